// The generator matrix A of a chain of one line, for plants with many modes. A policy keeps one action
// over long runs of nodes, so rates are stored once a run. A vector is kept as one row for each
// mode, which makes every loop a plain pass along the stock. A pass costs little more for two
// jumps than for one, so the busiest passes take jumps in pairs.
import type { GridAxis } from '../../chain/chain.js';
import { sweepOrderOf } from './sweep-order.js';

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

  /** 0 past the last jump, so that a pass can always take two jumps at once. */
  rateOf(jump: number): number {
    return jump < this.rates.length ? this.rates[jump]! : 0;
  }
}

export interface ModeGenerator {
  axis: GridAxis;
  nodeCount: number;
  /** By mode, then jump: the mode that the jump leads to. */
  targets: number[][];
  /** The modes, in the order of a sweep. */
  order: number[];
  /** By mode: its runs, which cover every node in ascending order. A list is replaced, never changed. */
  runs: Run[][];
}

export function modeGeneratorOf(axis: GridAxis, targets: number[][]): ModeGenerator {
  return {
    axis,
    nodeCount: axis.levels.length,
    targets,
    order: sweepOrderOf(targets),
    runs: targets.map(() => []),
  };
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

/** The row that a jump leads to. Past the last jump, where the rate is 0, any row will do. */
export function rowAfter(jump: number, targets: number[], rows: Rows): Float64Array {
  return rows[jump < targets.length ? targets[jump]! : 0]!;
}

export function addOver(
  { from, to }: Run,
  target: Float64Array,
  factor: number,
  source: Float64Array,
): void {
  for (let node = from; node < to; node++) target[node]! += factor * source[node]!;
}
