// The preconditioner: an approximate inverse of ρ − A (discount minus generator). With two stocks,
// a sweep carries information only a short way along the second, too little when the discount is
// small. So a multigrid merges neighbouring lines in pairs, repeatedly, down to one line, and each
// coarser generator corrects the error that the sweeps leave on the finer one.
import { Generator } from './generator.js';
import { LevelCorrection } from './level-correction.js';
import { LineSolver } from './line-solver.js';
import { LineSweeper } from './line-sweeper.js';

export interface Preconditioner {
  /**
   * Prepares for the generator's present rates. With one line, the rates below `fromNode` must be
   * unchanged since the last call.
   */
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
  readonly #mergedRightSide: Float64Array;
  readonly #mergedSolution: Float64Array;
  /** By state: its weight in the pair of states that are merged. A pair's weights add up to 1. */
  readonly #weights: Float64Array;

  constructor(
    private readonly generator: Generator,
    discount: number,
  ) {
    this.#sweeper = new LineSweeper(generator, discount);
    this.#merged = new Generator(generator.chain, Math.ceil(generator.lineCount / 2));
    this.#coarser = preconditionerOf(this.#merged, discount);
    this.#mergedRightSide = new Float64Array(this.#merged.stateCount);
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
    this.#restrictResidual(x, this.#mergedRightSide.fill(0));
    this.#coarser.solve(this.#mergedRightSide, solution);
    for (let line = 0, state = 0; line < lineCount; line++) {
      const first = (line >> 1) * lineStride;
      for (let pair = first; pair < first + lineStride; pair++) x[state++]! += solution[pair]!;
    }
    this.#sweeper.sweep(rightSide, x, 'back');
  }

  /**
   * Restricts the residual to the merged lines. After one sweep from x = 0, the residual is just
   * the terms that were still 0 when each state was solved: the line ahead, and the earlier modes.
   */
  #restrictResidual(x: Float64Array, merged: Float64Array): void {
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

  /**
   * Weighs each state by how long the chain stays on its line, so a state that holds the second
   * stock still weighs most.
   */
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
      // A move within a pair vanishes when the pair is merged; only the outward rate is kept.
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
