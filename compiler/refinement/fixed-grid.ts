// Solves on a grid that the user gives, for benchmarks and for comparing with other solvers.
import { ceilingOf, floorOf } from '../../model/plant/physics.js';
import type { Stock } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber, quote } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { suggest } from '../../model/support/spelling.js';
import { Chain, type AxisPlan, type Problem } from '../chain/chain.js';
import { coarsen, fixedLevelCount, fixedLevels, type FixedGrid } from '../chain/grid.js';
import { solveChain, type Accuracy, type ChainSolution } from '../iteration/policy-iteration.js';
import { valuesOn, type GridValues } from '../iteration/prolongation.js';
import { MAX_STATES } from '../limits.js';
import { axesWithoutStop, zoningsOf } from '../thresholds/zoning.js';
import { chargesUntilReturn } from './range.js';
import type { GridResult, OnGrid } from './refinement.js';
import { levelErrorsOf } from './threshold-error.js';

const LEAST_LEVELS = 5;
/** By the number of stocks: grids are coarsened until they have at most this many nodes. */
const COARSEST_NODES = [100, 400];
/**
 * With one stock and more levels than this, each coarser grid keeps a quarter of them, not half.
 */
const LONG_LINE = 200;
const SETTLED_NODES = 4;
/**
 * By the number of stocks: the accuracy of the coarser grids, and of the last. Nothing is
 * so the last grid needs only the digits that are printed. But one stock can have so
 * many levels that a wrong policy changes only the seventh digit of the values.
 */
const ACCURACIES: { coarse: Accuracy; last: Accuracy }[] = [
  { coarse: { noDifference: 1e-10, aim: 1e-9 }, last: { noDifference: 1e-10, aim: 1e-10 } },
  { coarse: { noDifference: 1e-4, aim: 1e-5 }, last: { noDifference: 1e-7, aim: 1e-8 } },
];

/**
 * With one stock, moving a threshold by k of n nodes changes the values by about (k/n)² of their size. A
 * coarser grid may stop once its thresholds move by no more than `SETTLED_NODES`.
 */
function coarseAccuracyOf(rung: AxisPlan[]): Accuracy {
  const { coarse } = ACCURACIES[rung.length - 1]!;
  const slight = rung.length > 1 ? 0 : (SETTLED_NODES / rung[0]!.levels.length) ** 2;
  return {
    noDifference: Math.max(coarse.noDifference, slight),
    aim: Math.max(coarse.aim, slight / 100),
  };
}

function checkedGrid(stock: Stock, grid: FixedGrid | undefined): FixedGrid {
  const refuse = (fault: string): HedgelineError =>
    new HedgelineError(`the grid of ${stock.name} ${fault}`);
  if (!grid) throw refuse('is missing; give one for each stock, or for none');
  if (!(grid.step > 0 && fixedLevelCount(grid) >= LEAST_LEVELS)) {
    throw refuse(`needs a step above 0, and at least ${LEAST_LEVELS} levels`);
  }
  if (grid.from > Math.min(0, stock.initial) || grid.to < Math.max(0, stock.initial)) {
    throw refuse('must reach 0 and the initial level; widen it');
  }
  if (grid.from < floorOf(stock)) throw refuse('must start at 0, as the stock cannot go below it');
  if (grid.to > ceilingOf(stock)) {
    throw refuse(`must end at or below its capacity of ${formatNumber(ceilingOf(stock))}`);
  }
  return grid;
}

function checkedGrids(
  { plant, transitions }: Problem,
  given: Record<string, FixedGrid>,
): FixedGrid[] {
  const names = plant.stocks.map(({ name }) => name);
  const byName = new Map(Object.entries(given).map(([name, grid]) => [name.normalize(), grid]));
  const stray = [...byName.keys()].find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw new HedgelineError(
      `the grid is for ${quote(stray)}, which is no stock; ${suggest(stray, names)}`,
    );
  }
  const grids = plant.stocks.map((stock) => checkedGrid(stock, byName.get(stock.name)));
  const states = grids.reduce(
    (count, grid) => count * fixedLevelCount(grid),
    transitions.modeCount,
  );
  if (states > MAX_STATES) {
    throw new HedgelineError(
      `the grid has ${formatNumber(states)} states, and the limit is ${formatNumber(MAX_STATES)}; take a longer step`,
    );
  }
  return grids;
}

/**
 * The levels and edge charges of the given grids. With a discount, an item that leaves the grid
 * pays its holding or backlog cost for ever, as it does in other solvers of this chain.
 */
export function fixedPlans(problem: Problem, given: Record<string, FixedGrid>): AxisPlan[] {
  const { discount, stocks } = problem.plant;
  return checkedGrids(problem, given).map((grid, axis) => {
    const { backlogCost, holdingCost } = stocks[axis]!;
    const charges =
      discount === null
        ? chargesUntilReturn(problem, axis, grid)
        : { low: (backlogCost ?? 0) / discount, high: holdingCost / discount };
    return { levels: fixedLevels(grid), charges };
  });
}

/** The coarser grids that lead up to `plans`, coarsest first, without `plans` itself. */
function ladderTo(plans: AxisPlan[], ratio: number): AxisPlan[][] {
  const nodesOf = (rung: AxisPlan[]): number =>
    rung.reduce((count, { levels }) => count * levels.length, 1);
  const ladder: AxisPlan[][] = [];
  do {
    ladder.unshift(
      (ladder[0] ?? plans).map(({ levels, charges }) => ({
        levels: coarsen(levels, ratio),
        charges,
      })),
    );
  } while (nodesOf(ladder[0]!) > COARSEST_NODES[plans.length - 1]!);
  return ladder;
}

export function solveOnFixedGrid(problem: Problem, plans: AxisPlan[], onGrid: OnGrid): GridResult {
  const ratio = plans.length === 1 && plans[0]!.levels.length > LONG_LINE ? 4 : 2;
  // Each grid gives the next its starting values. The last two together give the error estimate.
  const solveRung = (rung: AxisPlan[], accuracy: Accuracy, below?: GridValues): ChainSolution => {
    const chain = new Chain(problem, rung);
    return solveChain(chain, {
      guess: below && valuesOn(chain, below),
      accuracy,
      onRound: () => onGrid({ states: chain.stateCount, cost: null }),
    });
  };
  const [coarsest, ...ladder] = ladderTo(plans, ratio);
  let below = solveRung(coarsest!, coarseAccuracyOf(coarsest!));
  for (const rung of ladder) below = solveRung(rung, coarseAccuracyOf(rung), below);
  const edgeCost = sum(below.edgeCosts());
  const coarse = { chain: below.chain, values: below.values, cost: below.cost };
  const finest = solveRung(plans, ACCURACIES[plans.length - 1]!.last, coarse);

  const sound = plans.map(({ levels }) => ({ from: levels[0]! / 1.5, to: levels.at(-1)! }));
  const zonings = zoningsOf(finest, null, sound);
  const [short] = axesWithoutStop(problem.plant, sound, zonings);
  if (short !== undefined) {
    throw new HedgelineError(
      `the grid of ${problem.plant.stocks[short]!.name} ends below the level at which the machines would stop; raise its upper end`,
    );
  }
  return {
    finest,
    measure: (figureOf) => figureOf(finest),
    sound,
    zonings,
    values: finest.values,
    error: Math.abs(finest.cost - coarse.cost) / (ratio - 1) + edgeCost,
    levelErrors: levelErrorsOf(finest.chain, zonings, zoningsOf(coarse, null, sound)),
  };
}
