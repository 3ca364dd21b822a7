// An approximate inverse of ρ − A. Sweeps carry news only a few turns along the second stock, which
// is too little where the discount is small. So neighbouring lines are merged in pairs, again and
// again down to one, and each coarser generator corrects what the sweeps on the finer one leave.
import { Generator } from './generator.js';
import { LevelCorrection } from './level-correction.js';
import { LineSolver } from './line-solver.js';
import { LineSweeper } from './line-sweeper.js';

export interface Preconditioner {
  /** Prepares for the generator's present rates. With one line, those below `fromNode` are as they were. */
  factor: (fromNode: number) => void;
  /** Writes the approximate solution to `x`. It may overwrite `rightSide`. */
  solve: (rightSide: Float64Array, x: Float64Array) => void;
}

export function preconditionerOf(generator: Generator, discount: number): Preconditioner {
  if (generator.lineCount > 1) return new Multigrid(generator, discount);
  const lines = new LineSolver(generator, discount);
  if (generator.chain.problem.blockSize === generator.modeCount) return lines;
  const correction = new LevelCorrection(generator, discount);
  return {
    factor: (fromNode) => {
      lines.factor(fromNode);
      correction.factor(fromNode);
    },
    solve: (rightSide, x) => {
      correction.takeFrom(rightSide);
      lines.solve(rightSide, x);
      correction.addTo(x);
    },
  };
}

class Multigrid implements Preconditioner {
  readonly #sweeper: LineSweeper;
  readonly #merged: Generator;
  readonly #coarser: Preconditioner;
  readonly #mergedSide: Float64Array;
  readonly #mergedSolution: Float64Array;
  /** By state: its share in its pair. */
  readonly #weights: Float64Array;

  constructor(
    private readonly generator: Generator,
    discount: number,
  ) {
    this.#sweeper = new LineSweeper(generator, discount);
    this.#merged = new Generator(generator.chain, Math.ceil(generator.lineCount / 2));
    this.#coarser = preconditionerOf(this.#merged, discount);
    this.#mergedSide = new Float64Array(this.#merged.stateCount);
    this.#mergedSolution = new Float64Array(this.#merged.stateCount);
    this.#weights = new Float64Array(generator.stateCount);
  }

  factor(): void {
    this.#sweeper.factor();
    this.#weigh(this.#weights);
    this.#merge(this.#weights, this.#merged);
    this.#coarser.factor(0);
  }

  solve(rightSide: Float64Array, x: Float64Array): void {
    const { lineCount, lineStride } = this.generator;
    const solution = this.#mergedSolution;
    this.#sweeper.sweep(rightSide, x.fill(0), 'ahead');
    this.#mergeResidual(x, this.#mergedSide.fill(0));
    this.#coarser.solve(this.#mergedSide, solution);
    for (let line = 0, state = 0; line < lineCount; line++) {
      const first = (line >> 1) * lineStride;
      for (let pair = first; pair < first + lineStride; pair++) x[state++]! += solution[pair]!;
    }
    this.#sweeper.sweep(rightSide, x, 'back');
  }

  /** A sweep from 0 leaves just what it had not yet solved for: the line ahead, and the earlier modes. */
  #mergeResidual(x: Float64Array, merged: Float64Array): void {
    const { lineCount, lineStride, modeCount, jumpsPerMode, targets, jumpRates, rows, aheads } =
      this.generator;
    const weights = this.#weights;
    for (let line = 0; line < lineCount; line++) {
      const toAhead = line < lineCount - 1 ? lineStride : 0;
      const toPair = ((line >> 1) - line) * lineStride;
      for (let first = line * lineStride; first < (line + 1) * lineStride; first += modeCount) {
        for (let mode = 0; mode < modeCount; mode++) {
          const state = first + mode;
          let residual = aheads[state]! * x[state + toAhead]!;
          for (let jump = 0; jump < jumpsPerMode; jump++) {
            const target = targets[mode * jumpsPerMode + jump]!;
            if (target < mode)
              residual += jumpRates[rows[state]! * jumpsPerMode + jump]! * x[first + target]!;
          }
          merged[state + toPair]! += weights[state]! * residual;
        }
      }
    }
  }

  /** A state counts by how long the plant stays on its line: one that holds the stock counts most. */
  #weigh(weights: Float64Array): void {
    const { stateCount, lineStride, aheads, backs, chain } = this.generator;
    const least = 1 / chain.problem.scales.time;
    weights.fill(1);
    for (let lower = 0; lower + lineStride < stateCount; lower += 2 * lineStride) {
      for (let state = lower; state < lower + lineStride; state++) {
        const upper = state + lineStride;
        const leavesLower = least + aheads[state]! + backs[state]!;
        const leavesUpper = least + aheads[upper]! + backs[upper]!;
        weights[state] = leavesUpper / (leavesLower + leavesUpper);
        weights[upper] = 1 - weights[state]!;
      }
    }
  }

  #merge(weights: Float64Array, merged: Generator): void {
    const { lineCount, lineStride, jumpsPerMode, ups, downs, aheads, backs, rows, jumpRates } =
      this.generator;
    for (const rates of [merged.ups, merged.downs, merged.aheads, merged.backs, merged.jumpRates]) {
      rates.fill(0);
    }
    for (let line = 0, state = 0; line < lineCount; line++) {
      // A move to the other line of the pair is no move at all.
      const [outward, mergedOutward] =
        line % 2 === 0 ? [backs, merged.backs] : [aheads, merged.aheads];
      for (let pair = (line >> 1) * lineStride; state < (line + 1) * lineStride; state++, pair++) {
        const weight = weights[state]!;
        merged.ups[pair]! += weight * ups[state]!;
        merged.downs[pair]! += weight * downs[state]!;
        if (merged.lineCount > 1) mergedOutward[pair] = weight * outward[state]!;
        for (let jump = 0; jump < jumpsPerMode; jump++) {
          merged.jumpRates[pair * jumpsPerMode + jump]! +=
            weight * jumpRates[rows[state]! * jumpsPerMode + jump]!;
        }
      }
    }
  }
}
