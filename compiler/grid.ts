// The stock levels that the chain lives on, ascending.
import { clamp, countAtOrBelow } from '../model/numbers.js';

export type Levels = Float64Array;

export interface Range {
  from: number;
  to: number;
}

export interface FixedGrid extends Range {
  step: number;
}

const COARSEST_STRETCH_STEP = 1;
/** However small a capacity is, the coarsest grid has a level between it and 0. */
const LEAST_STEPS_TO_CAPACITY = 2;

/**
 * Levels at core·sinh(k·step): evenly spaced near 0 and in proportion far from it, so a range ten
 * times as wide costs few more of them. Each `halvings` keeps all levels of the one before. If they
 * would reach the capacity, they end exactly on it.
 */
export function stretchedLevels(
  { from, to }: Range,
  core: number,
  halvings: number,
  capacity: number | null,
): Levels {
  const stepsTo = (level: number): number =>
    Math.ceil(Math.asinh(level / core) / COARSEST_STRETCH_STEP);
  const endsOnCapacity = capacity !== null && stepsTo(capacity) <= stepsTo(to);
  const split = 2 ** halvings;
  const below = stepsTo(-from) * split;
  const above =
    (endsOnCapacity ? Math.max(stepsTo(capacity), LEAST_STEPS_TO_CAPACITY) : stepsTo(to)) * split;
  const step = COARSEST_STRETCH_STEP / split;
  const stepAbove = endsOnCapacity ? Math.asinh(capacity / core) / above : step;
  return Float64Array.from({ length: below + above + 1 }, (_, node) =>
    endsOnCapacity && node === below + above
      ? capacity
      : core * Math.sinh((node - below) * (node > below ? stepAbove : step)),
  );
}

export function fixedLevelCount({ from, to, step }: FixedGrid): number {
  return Math.floor((to - from) / step + 1e-6) + 1;
}

export function fixedLevels(grid: FixedGrid): Levels {
  return Float64Array.from({ length: fixedLevelCount(grid) }, (_, node) => {
    const level = grid.from + node * grid.step;
    return [0, grid.to].find((exact) => Math.abs(level - exact) < 1e-6 * grid.step) ?? level;
  });
}

export function nodeNearestZero(levels: Levels): number {
  return levels.reduce(
    (best, level, node) => (Math.abs(level) < Math.abs(levels[best]!) ? node : best),
    0,
  );
}

/** Every other level, but always both ends and the one nearest 0. */
export function coarsen(levels: Levels): Levels {
  const origin = nodeNearestZero(levels);
  return levels.filter(
    (_, node) => (node - origin) % 2 === 0 || node === 0 || node === levels.length - 1,
  );
}

export function stepAt(levels: Levels, level: number): number {
  const node = clamp(countAtOrBelow(levels, level), 1, levels.length - 1);
  return levels[node]! - levels[node - 1]!;
}
