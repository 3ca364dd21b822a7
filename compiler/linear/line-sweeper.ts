// Line Gauss–Seidel for ρ − A (discount minus generator) with two stocks. Each mode of each line is
// solved exactly along the first stock, as a tridiagonal system, with the latest values of the
// other modes and lines.
import type { Generator } from './generator.js';

export class LineSweeper {
  /** By state: 1 over its pivot, once the nodes below are eliminated. */
  readonly #inverses: Float64Array;

  constructor(
    private readonly generator: Generator,
    private readonly discount: number,
  ) {
    this.#inverses = new Float64Array(generator.stateCount);
  }

  /** Factors for the present rates. As in line-solver.ts, pivots are found without subtraction. */
  factor(): void {
    const { modeCount, lineStride, stateCount, jumpsPerMode, jumpRates, rows } = this.generator;
    const { ups, downs, aheads, backs } = this.generator;
    const inverses = this.#inverses;
    // By mode: the probability that, from the node below, the chain leaves this line or mode, or is
    // discounted away, before it comes back up.
    const escapes = new Float64Array(modeCount);
    for (let first = 0; first < stateCount; first += modeCount) {
      if (first % lineStride === 0) escapes.fill(0);
      for (let mode = 0; mode < modeCount; mode++) {
        const state = first + mode;
        const row = rows[state]! * jumpsPerMode;
        let leak = this.discount + aheads[state]! + backs[state]! + downs[state]! * escapes[mode]!;
        for (let jump = 0; jump < jumpsPerMode; jump++) leak += jumpRates[row + jump]!;
        escapes[mode] = leak * (inverses[state] = 1 / (leak + ups[state]!));
      }
    }
  }

  /** Improves `x`, line by line in the given direction. */
  sweep(rightSide: Float64Array, x: Float64Array, direction: 'ahead' | 'back'): void {
    const { modeCount, lineCount } = this.generator;
    for (let step = 0; step < lineCount; step++) {
      // Wear leads only to later modes, so one sweep from the last mode to the first accounts for
      // it.
      for (let mode = modeCount - 1; mode >= 0; mode--) {
        this.#solveRow(rightSide, x, direction === 'ahead' ? step : lineCount - 1 - step, mode);
      }
    }
  }

  #solveRow(rightSide: Float64Array, x: Float64Array, line: number, mode: number): void {
    const { modeCount, lineCount, lineStride, jumpsPerMode, targets, jumpRates, rows } =
      this.generator;
    const { ups, downs, aheads, backs } = this.generator;
    const inverses = this.#inverses;
    const first = line * lineStride + mode;
    const end = first + lineStride;
    // The rate of moving off the grid is 0, so an edge line may read its own values instead.
    const toAhead = line < lineCount - 1 ? lineStride : 0;
    const toBack = line > 0 ? -lineStride : 0;
    const firstTarget = mode * jumpsPerMode;
    let neighbour = 0;
    for (let state = first; state < end; state += modeCount) {
      const row = rows[state]! * jumpsPerMode;
      let known =
        rightSide[state]! +
        aheads[state]! * x[state + toAhead]! +
        backs[state]! * x[state + toBack]!;
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        known += jumpRates[row + jump]! * x[state - mode + targets[firstTarget + jump]!]!;
      }
      x[state] = neighbour = (known + downs[state]! * neighbour) * inverses[state]!;
    }
    for (let state = end - 2 * modeCount; state >= first; state -= modeCount) {
      neighbour = x[state]! += ups[state]! * inverses[state]! * neighbour;
    }
  }
}
