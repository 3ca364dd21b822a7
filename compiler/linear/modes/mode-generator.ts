// The generator matrix A of a chain of one line, for plants with many modes. A policy keeps one action
// over long runs of nodes, so rates are stored once a run. A vector is kept as one row for each
// mode, which makes every loop a plain pass along the stock.
import type { GridAxis } from '../../chain/chain.js';

/**
 * Consecutive nodes, from `from` up to but not including `to`, at which a mode has the same rates. A step of
 * length h has the rate (speed + diffusion × the mean of 1/h over the node's two steps) / h.
 */
export class Run {
  // NaN, not 0: V8 would store 0 as an integer, and recompile the code at the first fraction.
  /** The stock's mean speed up, and down. Only a merged mode has both, or any diffusion. */
  rising = NaN;
  falling = NaN;
  diffusion = NaN;

  constructor(
    readonly from: number,
    readonly to: number,
    /** By jump. */
    readonly rates: Float64Array,
  ) {}

  moving(rising: number, falling: number, diffusion: number): this {
    this.rising = rising;
    this.falling = falling;
    this.diffusion = diffusion;
    return this;
  }
}

export interface ModeGenerator {
  axis: GridAxis;
  nodeCount: number;
  /** By mode, then jump: the mode that the jump leads to. */
  targets: number[][];
  /** By mode: its runs, which cover every node in ascending order. A list is replaced, never changed. */
  runs: Run[][];
}

export function modeGeneratorOf(axis: GridAxis, targets: number[][]): ModeGenerator {
  return { axis, nodeCount: axis.levels.length, targets, runs: targets.map(() => []) };
}

/** By mode, then node. */
export type Rows = Float64Array[];

/** Views `vector` as rows of `nodeCount` entries. */
export function rowsIn(vector: Float64Array, nodeCount: number): Rows {
  const rows: Rows = [];
  for (let first = 0; first < vector.length; first += nodeCount)
    rows.push(vector.subarray(first, first + nodeCount));
  return rows;
}

export function newRows({ targets, nodeCount }: ModeGenerator): Rows {
  return rowsIn(new Float64Array(targets.length * nodeCount), nodeCount);
}

export function addOver(
  { from, to }: Run,
  target: Float64Array,
  factor: number,
  source: Float64Array,
): void {
  for (let node = from; node < to; node++) target[node]! += factor * source[node]!;
}
