// How large a plant may be. Sizes are worked out, and refused, before anything is allocated.
import type { PlantProblem } from '../model/errors.js';
import { ModeSpace } from '../model/modes.js';
import type { Plant } from '../model/plant.js';
import { formatNumber } from '../model/words.js';

const MAX_MODES = 1024;
const MAX_SPEED_COMBINATIONS = 100_000;
export const MAX_STATES = 4_000_000;

export function sizeProblems(plant: Plant): PlantProblem[] {
  const combinations = plant.machines.reduce(
    (product, { speeds, repairs }) => product * (speeds.length + Math.min(repairs.length, 1)),
    1,
  );
  const sizes = [
    { size: new ModeSpace(plant).count, limit: MAX_MODES, what: 'modes (ways to be up or down)' },
    { size: combinations, limit: MAX_SPEED_COMBINATIONS, what: 'combinations of speeds and stops' },
  ];
  return sizes
    .filter(({ size, limit }) => size > limit)
    .slice(0, 1)
    .map(({ size, limit, what }) => ({
      severity: 'error',
      message: `the plant is too large to solve: its machines have ${size < 1e15 ? formatNumber(size) : 'over 10^15'} ${what}, and the limit is ${formatNumber(limit)}`,
      help: 'describe small machines together as one, use fewer speeds, or split the plant',
      place: { kind: 'plant', name: plant.name },
    }));
}
