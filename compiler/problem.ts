// Puts a plant in the form that the solver works on.
import { ModeSpace } from '../model/modes.js';
import { failureCycle } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import type { Problem } from './chain.js';
import { scalesOf } from './scales.js';
import { buildTransitions } from './transitions.js';

/** Up to this many modes, solving them all together is quicker than iterating. */
const MODES_SOLVED_TOGETHER = 32;
const MODES_PER_BLOCK = 8;

/**
 * The machines that stop most often come first, so that they share the line solver's blocks. The
 * order does not depend on the plant file's, and so neither does any decision.
 */
function inSolvingOrder(plant: Plant): Plant {
  const machines = plant.machines.toSorted(
    (a, b) => 1 / failureCycle(b) - 1 / failureCycle(a) || (a.name < b.name ? -1 : 1),
  );
  return { ...plant, machines };
}

function blockSizeOf({ count, radices }: ModeSpace): number {
  if (count <= MODES_SOLVED_TOGETHER) return count;
  let size = 1;
  for (const radix of radices) {
    if (size * radix > MODES_PER_BLOCK) break;
    size *= radix;
  }
  return size;
}

export function problemOf(written: Plant, alternatesInPlace: boolean): Problem {
  const plant = inSolvingOrder(written);
  return {
    plant,
    transitions: buildTransitions(plant, alternatesInPlace),
    scales: scalesOf(plant),
    blockSize: blockSizeOf(new ModeSpace(plant)),
  };
}
