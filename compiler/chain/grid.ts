// The grid: the stock levels of the chain's nodes, in ascending order.
import { clamp, countAtOrBelow } from '../../model/support/numbers.js';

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
 * Levels at core·sinh(k·step): evenly spaced near 0 and geometrically far from it, so a range ten times as
 * wide needs few more levels. Each further halving keeps all levels of the coarser grid. A grid that would
 * reach the capacity ends exactly on it.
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
  const { from, to, step } = grid;
  const levels = new Float64Array(fixedLevelCount(grid));
  for (let node = 0; node < levels.length; node++) levels[node] = from + node * step;
  for (const exact of [to, 0]) {
    const node = Math.round((exact - from) / step);
    if (Math.abs(levels[node]! - exact) < 1e-6 * step) levels[node] = exact;
  }
  return levels;
}

export function nodeNearest(levels: Levels, level: number): number {
  const { below, share } = placeAmong(levels, level);
  return share > 0.5 ? below + 1 : below;
}

/** Keeps one level in every `ratio`, and always both ends and the level nearest 0. */
export function coarsen(levels: Levels, ratio: number): Levels {
  const kept = [levels[0]!];
  for (let node = nodeNearest(levels, 0) % ratio || ratio; node < levels.length - 1; node += ratio)
    kept.push(levels[node]!);
  return Float64Array.from([...kept, levels.at(-1)!]);
}

/**
 * The node below `level`, and the share of the way to the next node. Outside the grid, the end step is
 * extrapolated.
 */
export function placeAmong(levels: Levels, level: number): { below: number; share: number } {
  if (levels.length === 1) return { below: 0, share: 0 };
  const below = clamp(countAtOrBelow(levels, level) - 1, 0, levels.length - 2);
  return { below, share: (level - levels[below]!) / (levels[below + 1]! - levels[below]!) };
}

/** The four nodes around `level`, from `first` on, and their weights in the cubic through them. */
export function cubicAt(levels: Levels, level: number): { first: number; weights: number[] } {
  const first = clamp(countAtOrBelow(levels, level) - 2, 0, levels.length - 4);
  const near = Array.from(levels.subarray(first, first + 4));
  const weights = near.map((own) =>
    near.reduce(
      (weight, other) => (other === own ? weight : (weight * (level - other)) / (own - other)),
      1,
    ),
  );
  return { first, weights };
}

export function stepAt(levels: Levels, level: number): number {
  const node = clamp(countAtOrBelow(levels, level), 1, levels.length - 1);
  return levels[node]! - levels[node - 1]!;
}
