// The preconditioner: an approximate inverse of ρ − A (discount minus generator). With two stocks,
// a sweep carries information only a short way along the second, too little when the discount is
// small. So a multigrid merges neighbouring lines in pairs, repeatedly, down to one line, and each
// coarser generator corrects the error that the sweeps leave on the finer one.
//
// The two states of a pair are weighted by the time that the chain spends in each. With any other
// weights, the merged chain drifts otherwise than the real one, and where time scales lie far apart
// its correction adds more error than it removes. The same levels find those times (multilevel
// aggregation, after Horton and Leutenegger).
import { Generator } from './generator.js';
import { LevelCorrection } from './level-correction.js';
import { LineSolver } from './line-solver.js';
import { LineSweeper, type Starts } from './line-sweeper.js';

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
  if (generator.lineCount > 1) return multigridOf(generator, discount);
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

/** The chain also starts in every other state, this often in all, so that no state's occupancy is 0. */
const STRAY_STARTS = 1e-6;

/** The finest level, whose occupancy is the chain's own. */
function multigridOf(generator: Generator, discount: number): Preconditioner {
  const { chain } = generator;
  const starts = { state: chain.stateNearStart, elsewhere: STRAY_STARTS / chain.stateCount };
  const finest = new Multigrid(generator, discount, chain.occupancy, starts);
  let isFirst = true;
  return {
    // Each factoring also improves the occupancy, which the first one starts from nothing.
    factor: () => {
      if (isFirst) finest.factor();
      isFirst = false;
      finest.factor();
    },
    solve: (rightSide, x) => finest.solve(rightSide, x),
  };
}

/** The coarsest level, of one line. */
function lastLevelOf(
  generator: Generator,
  discount: number,
  occupancy: Float64Array,
  starts: Starts,
): Preconditioner {
  const [sweeper, inverse] = [
    new LineSweeper(generator, discount),
    preconditionerOf(generator, discount),
  ];
  return {
    factor: () => {
      sweeper.factor();
      sweeper.sweepOccupancy(starts, occupancy, 'ahead');
      inverse.factor(0);
    },
    solve: (rightSide, x) => inverse.solve(rightSide, x),
  };
}

class Multigrid implements Preconditioner {
  readonly #sweeper: LineSweeper;
  readonly #merged: Generator;
  readonly #coarser: Preconditioner;
  readonly #mergedRightSide: Float64Array;
  readonly #mergedSolution: Float64Array;
  readonly #mergedOccupancy: Float64Array;
  /** By state: its weight in the pair of states that are merged. A pair's weights add up to 1. */
  readonly #weights: Float64Array;

  constructor(
    private readonly generator: Generator,
    discount: number,
    private readonly occupancy: Float64Array,
    private readonly starts: Starts,
  ) {
    this.#sweeper = new LineSweeper(generator, discount);
    this.#merged = new Generator(generator.chain, Math.ceil(generator.lineCount / 2));
    this.#mergedOccupancy = new Float64Array(this.#merged.stateCount);
    const line = Math.floor(starts.state / generator.lineStride);
    const coarser = [
      this.#merged,
      discount,
      this.#mergedOccupancy,
      {
        state: starts.state - (line - (line >> 1)) * generator.lineStride,
        elsewhere: 2 * starts.elsewhere,
      },
    ] as const;
    this.#coarser =
      this.#merged.lineCount > 1 ? new Multigrid(...coarser) : lastLevelOf(...coarser);
    this.#mergedRightSide = new Float64Array(this.#merged.stateCount);
    this.#mergedSolution = new Float64Array(this.#merged.stateCount);
    this.#weights = new Float64Array(generator.stateCount);
  }

  factor(): void {
    this.#sweeper.factor();
    this.#sweeper.sweepOccupancy(this.starts, this.occupancy, 'ahead');
    this.#sweeper.sweepOccupancy(this.starts, this.occupancy, 'back');
    this.#weigh();
    this.#merge(this.#weights, this.#merged);
    this.#coarser.factor(0);
    this.#shareOutOccupancy();
  }

  solve(rightSide: Float64Array, x: Float64Array): void {
    const { lineCount, lineStride } = this.generator;
    const [weights, merged, solution] = [
      this.#weights,
      this.#mergedRightSide.fill(0),
      this.#mergedSolution,
    ];
    for (let line = 0, state = 0; line < lineCount; line++) {
      const first = (line >> 1) * lineStride;
      for (let pair = first; pair < first + lineStride; pair++, state++)
        merged[pair]! += weights[state]! * rightSide[state]!;
    }
    this.#coarser.solve(merged, solution);
    for (let line = 0; line < lineCount; line++) {
      const first = (line >> 1) * lineStride;
      x.set(solution.subarray(first, first + lineStride), line * lineStride);
    }
    this.#sweeper.sweep(rightSide, x, 'ahead');
    this.#sweeper.sweep(rightSide, x, 'back');
  }

  /** Adds up each pair's occupancy, and weighs each state by its share. */
  #weigh(): void {
    const { stateCount, lineStride } = this.generator;
    const [occupancy, weights, merged] = [this.occupancy, this.#weights, this.#mergedOccupancy];
    for (let lower = 0, pair = 0; lower < stateCount; lower += 2 * lineStride) {
      const isPair = lower + lineStride < stateCount;
      for (let state = lower; state < lower + lineStride; state++, pair++) {
        const upper = isPair ? occupancy[state + lineStride]! : 0;
        const both = (merged[pair] = occupancy[state]! + upper);
        weights[state] = occupancy[state]! / both;
        if (isPair) weights[state + lineStride] = upper / both;
      }
    }
  }

  #shareOutOccupancy(): void {
    const { lineCount, lineStride } = this.generator;
    const [occupancy, weights, merged] = [this.occupancy, this.#weights, this.#mergedOccupancy];
    for (let line = 0, state = 0; line < lineCount; line++) {
      const first = (line >> 1) * lineStride;
      for (let pair = first; pair < first + lineStride; pair++, state++)
        occupancy[state] = weights[state]! * merged[pair]!;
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
