// One chain on a grid that is given by hand, for benchmarks and for comparing with other solvers.
import { HedgelineError } from '../model/errors.js';
import { suggest } from '../model/spelling.js';
import { formatNumber, quote } from '../model/words.js';
import { Chain, type EdgeCharges, type Problem } from './chain.js';
import { coarsen, fixedLevelCount, fixedLevels, type FixedGrid } from './grid.js';
import { MAX_STATES } from './limits.js';
import { solveChain, type ChainSolution } from './policy-iteration.js';
import { chargesUntilReturn, thresholdErrorOf, type GridResult } from './refinement.js';
import { stopsInEveryMode, zoningsOf } from './thresholds.js';

const LEAST_LEVELS = 5;
const COARSEST_LEVELS = 64;

function checkedGrid({ plant, transitions }: Problem, grids: Record<string, FixedGrid>): FixedGrid {
  const { name, initial } = plant.stocks[0]!;
  const stray = Object.keys(grids).find((key) => key.normalize() !== name);
  if (stray !== undefined) {
    throw new HedgelineError(
      `the grid is for ${quote(stray)}, which is no stock; ${suggest(stray, [name])}`,
    );
  }
  const grid = Object.values(grids)[0]!;
  const count = fixedLevelCount(grid);
  if (!(grid.step > 0 && count >= LEAST_LEVELS)) {
    throw new HedgelineError(
      `the grid of ${name} needs a step above 0, and at least ${LEAST_LEVELS} levels`,
    );
  }
  if (grid.from > Math.min(0, initial) || grid.to < Math.max(0, initial)) {
    throw new HedgelineError(`the grid of ${name} must reach 0 and the initial level; widen it`);
  }
  const states = count * transitions.modeCount;
  if (states > MAX_STATES) {
    throw new HedgelineError(
      `the grid has ${formatNumber(states)} states, and the limit is ${formatNumber(MAX_STATES)}; take a longer step`,
    );
  }
  return grid;
}

/** With a discount, an item that leaves is charged for ever, as other solvers of this chain do. */
function chargesOf(problem: Problem, grid: FixedGrid): EdgeCharges {
  const { discount, stocks } = problem.plant;
  if (discount === null) return chargesUntilReturn(problem, grid);
  return { low: stocks[0]!.backlogCost! / discount, high: stocks[0]!.holdingCost / discount };
}

export function solveOnFixedGrid(problem: Problem, grids: Record<string, FixedGrid>): GridResult {
  const grid = checkedGrid(problem, grids);
  const charges = chargesOf(problem, grid);
  const levels = fixedLevels(grid);
  // Coarser grids give each finer one its first policy, and the last of them the error estimate.
  const ladder = [coarsen(levels)];
  while (ladder[0]!.length > COARSEST_LEVELS) ladder.unshift(coarsen(ladder[0]!));
  const coarse = ladder.reduce<ChainSolution | undefined>(
    (coarser, rung) => solveChain(new Chain(problem, rung, charges), coarser),
    undefined,
  )!;
  const finest = solveChain(new Chain(problem, levels, charges), coarse);

  const sound = { from: grid.from / 1.5, to: grid.to };
  const zonings = zoningsOf(finest, sound);
  if (!stopsInEveryMode(zonings)) {
    throw new HedgelineError(
      'the grid ends below the level at which the machines would stop; raise its upper end',
    );
  }
  return {
    finest,
    sound,
    zonings,
    costFrom: (mode, level) => finest.chain.costFrom(finest.values, mode, level),
    error: Math.abs(finest.cost - coarse.cost) + finest.edgeCost(),
    thresholdError: thresholdErrorOf(finest.chain, zonings, zoningsOf(coarse, sound)),
  };
}
