// What solving on one grid gives.
import type { Grid } from './grid.js';

export interface Valued {
  grid: Grid;
  /** By state, numbered node · modes + mode: the cost beyond that of the first mode with empty stocks. */
  values: Float64Array;
  /** The average cost or, with a discount, the discount times the cost of that same state. */
  gain: number;
}

/** By mode. */
export function valuesAt({ grid, values }: Valued, levels: number[]): number[] {
  const [corners, length] = [grid.around(levels), values.length / grid.size];
  return Array.from({ length }, (_, mode) =>
    corners.reduce((sum, { node, weight }) => sum + weight * values[node * length + mode], 0),
  );
}
