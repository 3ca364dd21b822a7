// A ladder of grids over one range of levels, each with half the last one's step.
import { actionProblems } from '../chain/action-limits.js';
import { Chain, type Problem } from '../chain/chain.js';
import { stretchedLevels, type Range } from '../chain/grid.js';
import { solveChain, type ChainSolution } from '../iteration/policy-iteration.js';
import { copyPolicy, extrapolated, valuesOn, type GridValues } from '../iteration/prolongation.js';
import { axisRangesOf } from './echelon.js';
import { errorOf, shareToCome, type CostEstimate } from './extrapolation.js';
import { spacingsFittedTo, type Spacing } from './fitted-grid.js';
import { edgeChargesOf, widened } from './range.js';

/** A first grid of stretched levels. */
interface Stretch {
  /** By axis: how often the coarsest step is already halved. */
  halvings: number[];
  /** By axis: how many times as far as its sound range the grid reaches. */
  reach: number[];
  /** The width of the evenly spaced part, in the stock's `core`. */
  coreShare: number;
  /** The number of pilot grids. Each has half the first step, and is fitted to the one before. */
  pilots: number;
}

const ONE_STOCK: Stretch = { halvings: [2], reach: [1.5], coreShare: 1, pilots: 0 };
/**
 * A pilot keeps its items where the grid is finer, or has room, and the next grid is fitted to that. So both stocks
 * start with the same steps, and a buffer has room for the far larger hedge that a pilot's noise calls for.
 */
const FITTED: Stretch = { halvings: [1, 1], reach: [1.5, 6], coreShare: 1, pilots: 3 };
/** An echelon grid's first pilot is far from the plant's levels, so it takes one pilot more. */
const ECHELON: Stretch = { ...FITTED, reach: [1.5, 1.5], pilots: 4 };
/**
 * Under a steep discount the cost arises near the start, and says little of the levels at which the plant will run.
 * The levels then crowd near 0, and most along the first stock, where the cost has its sharp kink.
 */
const NEAR_ZERO: Stretch = { halvings: [1, 0], reach: [1.5, 1.5], coreShare: 0.5, pilots: 0 };
/** A discount is steep if its rate × the time of a stop exceeds this. */
const STEEP_DISCOUNT = 0.05;

/** A later pilot is fitted to better knowledge, so it replaces an earlier one unless it costs this many times as much. */
const WORSE_FIT = 1.1;

function stretchFor({ plant, scales, shear }: Problem): Stretch {
  if (shear !== 0) return ECHELON;
  if (plant.stocks.length === 1) return ONE_STOCK;
  return (plant.discount ?? 0) * scales.time > STEEP_DISCOUNT ? NEAR_ZERO : FITTED;
}

/** A solved grid, with what it and the one before say of step 0. */
export interface Rung {
  fine: ChainSolution;
  coarse: ChainSolution;
  /** The share of the change from `coarse` to `fine` that is still to come. */
  share: number;
  /** The values on the fine grid, extrapolated to step 0. */
  values: Float64Array;
  /** Its error is infinite on the first two rungs. */
  cost: CostEstimate;
}

export const isFitted = (problem: Problem): boolean => stretchFor(problem).pilots > 0;

export class Ladder {
  /** The lowest rung so far. */
  rung: Rung;
  readonly #holdsAnywhere: boolean;
  readonly #costs: number[] = [];
  readonly #estimates: number[] = [];
  #spacings: Spacing[];

  /** Solves the two coarsest grids. With two stocks, that first fits the ladder's levels to the plant. */
  constructor(
    private readonly problem: Problem,
    sound: Range[],
    private readonly onRound: (states: number) => void,
  ) {
    const { halvings, reach, coreShare, pilots } = stretchFor(problem);
    // Switching between two bands does as well as a steady rate between them, unless the faster band fails less.
    this.#holdsAnywhere = !isFitted(problem) || actionProblems(problem.plant).length > 0;
    const ranges = sound.map((range, axis) => widened(range, reach[axis]!));
    this.#spacings = axisRangesOf(problem, ranges).map(
      (range, axis) => (more) =>
        stretchedLevels(
          range,
          problem.scales.stocks[axis]!.core * coreShare,
          halvings[axis]! + more,
          axis === 0 && problem.shear !== 0 ? null : problem.plant.stocks[axis]!.capacity,
        ),
    );
    const pilot = pilots > 0 ? this.#fit(pilots) : undefined;
    const first = this.#solve(0, pilot);
    this.#costs.push(first.cost);
    this.rung = this.#rungBelow(first, pilot ?? first);
  }

  /** Takes the spacings of the best pilot, and returns that pilot. Where noise rules the pilots, the fits do not settle. */
  #fit(pilots: number): ChainSolution {
    let pilot = this.#solve(0);
    let best: { pilot: ChainSolution; spacings: Spacing[] } | undefined;
    for (let count = 0; count < pilots; count++) {
      this.#spacings = spacingsFittedTo(pilot);
      pilot = this.#solve(1, pilot);
      if (!best || pilot.cost < WORSE_FIT * best.pilot.cost)
        best = { pilot, spacings: this.#spacings };
    }
    this.#spacings = best!.spacings;
    return best!.pilot;
  }

  /** Solves the next finer grid. */
  descend(): void {
    const { fine, coarse } = this.rung;
    this.rung = this.#rungBelow(fine, extrapolated(fine, coarse, 1 / 2));
  }

  #rungBelow(coarse: ChainSolution, guess: GridValues): Rung {
    const fine = this.#solve(this.#costs.length, guess);
    this.#costs.push(fine.cost);
    const share = shareToCome(this.#costs, fine.chain.dimensions);
    const { values } = extrapolated(fine, coarse, share);
    const value = fine.chain.costFrom(values, 0, fine.chain.start);
    // An estimate from grids that are far too coarse can be negative, and would overstate the later error.
    this.#estimates.push(Math.max(value, 0));
    const error = errorOf(this.#estimates, this.#costs, isFitted(this.problem));
    return { fine, coarse, share, values, cost: { value, error } };
  }

  #solve(halvings: number, guess?: GridValues): ChainSolution {
    const levels = this.#spacings.map((levelsAfter) => levelsAfter(halvings));
    const ranges = levels.map((own) => ({ from: own[0]!, to: own.at(-1)! }));
    const plans = edgeChargesOf(this.problem, ranges).map((charges, axis) => ({
      levels: levels[axis]!,
      charges,
      holdsAnywhere: this.#holdsAnywhere,
    }));
    const chain = new Chain(this.problem, plans);
    if (guess && chain.dimensions > 1) copyPolicy(chain, guess.chain);
    return solveChain(chain, {
      guess: guess && valuesOn(chain, guess),
      onRound: () => this.onRound(chain.stateCount),
    });
  }
}
