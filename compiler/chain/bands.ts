// The ranges of rates that machines can be set to in a mode, and which machines are interchangeable within them.
import { canRun } from '../../model/plant/automaton.js';
import { failsWithRate } from '../../model/plant/failures.js';
import { flowsOf } from '../../model/plant/flows.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { groupedBy } from '../../model/support/lists.js';

export interface Band {
  /** The band's lower end. It is part of the band only if it is also `least`. */
  above: number;
  upTo: number;
  /** The lowest rate in the band that is itself a candidate. */
  least: number;
}

const STOPPED: Band = { above: 0, upTo: 0, least: 0 };

/** A `min_rate` cuts off the speed bands below it, and makes standing still a band of its own. */
export function bandsOf({ speeds, minRate = 0 }: Machine): Band[] {
  const bands = speeds
    .filter(({ upTo }) => upTo >= minRate)
    .map(({ upTo }, index, all) => ({
      above: all[index - 1]?.upTo ?? minRate,
      upTo,
      least: index === 0 ? minRate : upTo,
    }));
  return minRate > 0 ? [STOPPED, ...bands] : bands;
}

/** By machine: the same text for identical machines in the same condition. */
function designsIn({ machines }: Plant, mode: Mode): string[] {
  return machines.map((machine, index) =>
    JSON.stringify([mode.machines[index], { ...machine, name: '', minDwell: 0, fallback: null }]),
  );
}

/** Machines that move the stocks in the same direction. */
export function groupsOf({ machines }: Plant, mode: Mode): number[][] {
  const able = [...machines.keys()].filter((index) =>
    canRun(machines[index]!, mode.machines[index]!),
  );
  return groupedBy(able, (index) => {
    const flows = flowsOf(machines[index]!);
    // With a single flow, its size does not change the direction.
    return JSON.stringify(
      flows.length === 1 ? [flows[0]!.stock, Math.sign(flows[0]!.perItem)] : flows,
    );
  });
}

/** A band for each machine. Within those, it does not matter which machine of a group makes an item. */
export interface BandChoice {
  bands: Band[];
  groups: number[][];
}

/**
 * Every way to give each machine a band. Of two identical machines the earlier is never the slower, which
 * avoids ties.
 */
export function bandChoices(plant: Plant, mode: Mode): BandChoice[] {
  const designs = designsIn(plant, mode);
  const choices = plant.machines.reduce<Band[][]>(
    (earlier, machine, index) => {
      const bands = canRun(machine, mode.machines[index]!) ? bandsOf(machine) : [STOPPED];
      const lastIdentical = designs.slice(0, index).lastIndexOf(designs[index]!);
      return earlier.flatMap((chosen) =>
        bands
          .filter(({ upTo }) => upTo <= (chosen[lastIdentical]?.upTo ?? Infinity))
          .map((band) => [...chosen, band]),
      );
    },
    [[]],
  );
  const directions = groupsOf(plant, mode);
  // An item costs its price, and the risk of a failure where that grows with the rate.
  const priceOf = (index: number, { upTo }: Band): string | number => {
    const machine = plant.machines[index]!;
    if (failsWithRate(machine)) return `${designs[index]!} ${upTo}`;
    return (machine.itemCost ?? 0) / Math.abs(flowsOf(machine).at(-1)!.perItem);
  };
  return choices.map((bands) => ({
    bands,
    groups: directions.flatMap((group) =>
      groupedBy(group, (index) => priceOf(index, bands[index]!)),
    ),
  }));
}
