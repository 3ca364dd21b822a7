// A ladder of grids over one range of levels, each with half the last one's step.
import { actionProblems } from '../chain/action-limits.js';
import { Chain, type Problem } from '../chain/chain.js';
import { stretchedLevels, type Range } from '../chain/grid.js';
import { solveChain, type ChainSolution } from '../iteration/policy-iteration.js';
import { copyPolicy, valuesOn, type GridValues } from '../iteration/prolongation.js';
import { spacingsFittedTo, type Spacing } from './fitted-grid.js';
import { chargesUntilReturn, widened } from './range.js';

/** A first grid of stretched levels. */
interface Stretch {
  /** By axis: how often the coarsest step is already halved. */
  halvings: number[];
  /** The width of the evenly spaced part, in the stock's `core`. */
  coreShare: number;
}

const ONE_STOCK: Stretch = { halvings: [2], coreShare: 1 };
/** Both stocks start with the same steps, or the pilot would keep its items where the grid is finer. */
const FITTED: Stretch = { halvings: [1, 1], coreShare: 1 };
/**
 * Under a steep discount the cost arises near the start, and says little of the levels at which the plant will run.
 * The levels then crowd near 0, and most along the first stock, where the cost has its sharp kink.
 */
const NEAR_ZERO: Stretch = { halvings: [1, 0], coreShare: 0.5 };
/** A discount is steep if its rate × the time of a stop exceeds this. */
const STEEP_DISCOUNT = 0.05;

/** The pilot grids, as halvings of the first step, and the first grid itself. Each is fitted to the one before. */
const PILOTS = [1, 1, 0];

function stretchFor({ plant, scales }: Problem): Stretch {
  if (plant.stocks.length === 1) return ONE_STOCK;
  return (plant.discount ?? 0) * scales.time > STEEP_DISCOUNT ? NEAR_ZERO : FITTED;
}

export class Ladder {
  #spacings: Spacing[];

  constructor(
    private readonly problem: Problem,
    sound: Range[],
    private readonly onRound: (states: number) => void,
  ) {
    const stretch = stretchFor(problem);
    this.#spacings = sound.map(
      (range, axis) => (halvings) =>
        stretchedLevels(
          widened(range, 1.5),
          problem.scales.stocks[axis]!.core * stretch.coreShare,
          stretch.halvings[axis]! + halvings,
          problem.plant.stocks[axis]!.capacity,
        ),
    );
  }

  get isFitted(): boolean {
    return stretchFor(this.problem) === FITTED;
  }

  /** Solves the coarsest grid. With two stocks, that first fits the ladder's levels to the plant. */
  solveFirst(): ChainSolution {
    let solution = this.solve(0);
    for (const halvings of this.isFitted ? PILOTS : []) {
      this.#spacings = spacingsFittedTo(solution);
      solution = this.solve(halvings, solution);
    }
    return solution;
  }

  solve(halvings: number, guess?: GridValues): ChainSolution {
    // Switching between two bands does as well as a steady rate between them, unless the faster band fails less.
    const holdsAnywhere = !this.isFitted || actionProblems(this.problem.plant).length > 0;
    const plans = this.#spacings.map((levelsAfter, axis) => {
      const levels = levelsAfter(halvings);
      const range = { from: levels[0]!, to: levels.at(-1)! };
      return { levels, charges: chargesUntilReturn(this.problem, axis, range), holdsAnywhere };
    });
    const chain = new Chain(this.problem, plans);
    if (guess && chain.dimensions > 1) copyPolicy(chain, guess.chain);
    return solveChain(chain, {
      guess: guess && valuesOn(chain, guess),
      onRound: () => this.onRound(chain.stateCount),
    });
  }
}
