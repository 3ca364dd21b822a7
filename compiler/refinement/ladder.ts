// A ladder of grids over one range of levels, each with half the last one's step.
import { Chain, type Problem } from '../chain/chain.js';
import { stretchedLevels, type Range } from '../chain/grid.js';
import { solveChain, type ChainSolution } from '../iteration/policy-iteration.js';
import { copyPolicy, valuesOn, type GridValues } from '../iteration/prolongation.js';
import { spacingsFittedTo, type Spacing } from './fitted-grid.js';
import { chargesUntilReturn, widened } from './range.js';

/**
 * By the number of stocks, then by axis: how often the first stretched grid's step is already halved. The cost has
 * its sharp kink along the first axis, so the second makes do with longer steps.
 */
const FIRST_HALVINGS = [[2], [1, 0]];
/** By the number of stocks: the width of the evenly spaced part of a stretched grid, in the stock's `core`. */
const CORE_SHARES = [1, 0.5];
/**
 * If discount × the time of a stop exceeds this, the cost arises near the start, and says little of the levels at
 * which the plant will run. The stretched grid is then kept, and is fine enough.
 */
const STEEP_DISCOUNT = 0.05;
/** With two stocks: the pilot grids, as halvings of the first step. Each is fitted to the one before. */
const PILOTS = [1, 1];

export class Ladder {
  #spacings: Spacing[];

  constructor(
    private readonly problem: Problem,
    sound: Range[],
    private readonly onRound: (states: number) => void,
  ) {
    this.#spacings = sound.map(
      (range, axis) => (halvings) =>
        stretchedLevels(
          widened(range, 1.5),
          problem.scales.stocks[axis]!.core * CORE_SHARES[sound.length - 1]!,
          FIRST_HALVINGS[sound.length - 1]![axis]! + halvings,
          problem.plant.stocks[axis]!.capacity,
        ),
    );
  }

  /** Solves the coarsest grid. With two stocks, that first fits the ladder's levels to the plant. */
  solveFirst(): ChainSolution {
    let solution = this.solve(0);
    const { chain } = solution;
    const isFitted =
      chain.dimensions > 1 && chain.discount * this.problem.scales.time < STEEP_DISCOUNT;
    for (const halvings of isFitted ? [...PILOTS, 0] : []) {
      this.#spacings = spacingsFittedTo(solution);
      solution = this.solve(halvings, solution);
    }
    return solution;
  }

  solve(halvings: number, guess?: GridValues): ChainSolution {
    const plans = this.#spacings.map((levelsAfter, axis) => {
      const levels = levelsAfter(halvings);
      const range = { from: levels[0]!, to: levels.at(-1)! };
      return { levels, charges: chargesUntilReturn(this.problem, axis, range) };
    });
    const chain = new Chain(this.problem, plans);
    if (guess && chain.dimensions > 1) copyPolicy(chain, guess.chain);
    return solveChain(chain, {
      guess: guess && valuesOn(chain, guess),
      onRound: () => this.onRound(chain.stateCount),
    });
  }
}
