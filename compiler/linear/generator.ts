// The generator matrix A of the Markov chain under one policy, or a coarser copy with merged lines.
// Nodes, lines and the order of states are defined in ../chain/chain.ts.
import type { Chain } from '../chain/chain.js';

export class Generator {
  readonly modeCount: number;
  readonly nodeCount: number;
  readonly stateCount: number;
  /** The difference in state number between a node and the same node on the next line. */
  readonly lineStride: number;
  readonly jumpsPerMode: number;
  readonly targets: Int32Array;
  /** By state: the rates of moving one node up or down, and one line ahead or back. */
  readonly ups: Float64Array;
  readonly downs: Float64Array;
  readonly aheads: Float64Array;
  readonly backs: Float64Array;
  /**
   * By state: its row of `jumpRates`. On the finest grid, that is the row of the state's action.
   */
  readonly rows: Int32Array;
  readonly jumpRates: Float64Array;

  constructor(
    readonly chain: Chain,
    readonly lineCount: number,
  ) {
    const { modeCount, jumpsPerMode, targets, jumpRates } = chain.problem.transitions;
    this.modeCount = modeCount;
    this.nodeCount = chain.nodeCount;
    this.lineStride = chain.nodeCount * modeCount;
    const count = (this.stateCount = lineCount * this.lineStride);
    this.jumpsPerMode = jumpsPerMode;
    this.targets = targets;
    this.ups = new Float64Array(count);
    this.downs = new Float64Array(count);
    this.aheads = new Float64Array(lineCount > 1 ? count : 0);
    this.backs = new Float64Array(lineCount > 1 ? count : 0);
    const isOwn = lineCount === chain.lineCount;
    this.rows = isOwn ? chain.choices : new Int32Array(count).map((_, state) => state);
    this.jumpRates = isOwn ? jumpRates : new Float64Array(count * jumpsPerMode);
  }

  /**
   * Sets the rates from the chain's present policy, for the nodes from `fromNode` up. `fromNode`
   * must be 0 if there are several lines.
   */
  followChain(fromNode: number): void {
    const { axes, choices, problem } = this.chain;
    const [along, across] = problem.transitions.drifts;
    for (let line = 0, state = fromNode * this.modeCount; line < this.lineCount; line++) {
      const [ahead, back] = [axes[1].perStepUp[line]!, axes[1].perStepDown[line]!];
      for (let node = fromNode; node < this.nodeCount; node++) {
        const up = axes[0].perStepUp[node]!;
        const down = axes[0].perStepDown[node]!;
        for (const end = state + this.modeCount; state < end; state++) {
          const action = choices[state]!;
          this.ups[state] = Math.max(0, along[action]!) * up;
          this.downs[state] = Math.max(0, -along[action]!) * down;
          if (this.lineCount === 1) continue;
          this.aheads[state] = Math.max(0, across[action]!) * ahead;
          this.backs[state] = Math.max(0, -across[action]!) * back;
        }
      }
    }
  }

  /** Writes discount·x − A·x + offset to `result`. */
  apply(x: Float64Array, discount: number, offset: number, result: Float64Array): void {
    const { modeCount, lineStride, jumpsPerMode, targets, jumpRates, rows } = this;
    const { ups, downs, aheads, backs } = this;
    const hasLines = this.lineCount > 1;
    for (let first = 0; first < this.stateCount; first += modeCount) {
      for (let mode = 0; mode < modeCount; mode++) {
        const state = first + mode;
        const here = x[state]!;
        let change = 0;
        if (ups[state]! > 0) change += ups[state]! * (x[state + modeCount]! - here);
        if (downs[state]! > 0) change += downs[state]! * (x[state - modeCount]! - here);
        if (hasLines && aheads[state]! > 0)
          change += aheads[state]! * (x[state + lineStride]! - here);
        if (hasLines && backs[state]! > 0)
          change += backs[state]! * (x[state - lineStride]! - here);
        const row = rows[state]! * jumpsPerMode;
        for (let jump = 0; jump < jumpsPerMode; jump++) {
          change +=
            jumpRates[row + jump]! * (x[first + targets[mode * jumpsPerMode + jump]!]! - here);
        }
        result[state] = discount * here - change + offset;
      }
    }
  }
}
