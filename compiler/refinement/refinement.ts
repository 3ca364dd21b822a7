// Chooses the grid for the user: halves the step and widens the range until the tolerance is met.
import { disposes } from '../../model/plant/flows.js';
import { formatNumber } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import type { Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';
import { difficultyOf } from '../difficulty.js';
import { NoConvergenceError } from '../errors.js';
import type { ChainSolution } from '../iteration/policy-iteration.js';
import type { GridValues } from '../iteration/prolongation.js';
import { MAX_STATES } from '../limits.js';
import { axesWithoutStop, zoningsOf, type Zoning } from '../thresholds/zoning.js';
import { bestLadderOf } from './best-ladder.js';
import { inStockLevels } from './echelon.js';
import { errorWhenShort, type CostEstimate } from './extrapolation.js';
import { isFitted, type Rung } from './ladder.js';
import { firstSoundRange, MAX_WIDENINGS, widened, withinLimits } from './range.js';
import { levelErrorsOf, summaryOf, type LevelError } from './threshold-error.js';

export interface GridResult {
  finest: ChainSolution;
  /** A figure of a solved chain, extrapolated like the cost. */
  measure: (figureOf: (solution: ChainSolution) => number) => number;
  /** By axis: the part of the grid that its edges do not disturb. */
  sound: Range[];
  zonings: Zoning[];
  /** The values on the finest grid, extrapolated to step 0 unless the user gave the grid. */
  values: Float64Array;
  /** The estimated absolute error of the cost from the initial state. */
  error: number;
  levelErrors: LevelError[];
}

export interface GridProgress {
  /** The number of states of the grid being solved. */
  states: number;
  /** The estimate so far, once there is one. */
  cost: CostEstimate | null;
}

export interface Effort {
  /** The relative error to aim at. */
  tolerance: number;
  /** Rather than go beyond so many states, refinement settles for an error up to `LOOSEST_ERROR`. */
  mostStates: number;
}

export type OnGrid = (progress: GridProgress) => void;

/**
 * By the number of stocks: refinement goes on until the thresholds' error is within `tolerances`
 * times the tolerance, unless the next grid would exceed `mostStates`. Thresholds converge more
 * slowly than the cost, and a small error in them costs almost nothing, so the strict goal applies
 * only while it is quick. Two stocks, where halving the step takes four times the states, get only
 * the loose goal.
 */
const THRESHOLD_GOALS = [
  [
    { tolerances: 1, mostStates: 150_000 },
    { tolerances: 4, mostStates: 2_000_000 },
  ],
  [{ tolerances: 4, mostStates: 250_000 }],
];
const LOOSEST_ERROR = 0.05;
/**
 * The share of a fitted grid's edge cost that counts. Its long outer steps carry the stock to the edges far more often
 * than the plant goes there, and a wider range would only add more such steps.
 */
const FITTED_EDGE_SHARE = 0.05;
/** The share of the tolerance allowed for the cost charged at the grid's edges. */
const EDGE_SHARE = 0.02;

/** A cost below this is rounding error, as where nothing ever fails. */
export function negligibleCost({ plant, scales }: Problem): number {
  const costRate = scales.stocks[0]!.shortageCost * scales.stocks[0]!.core;
  return (1e-10 * costRate) / (plant.discount ?? 1);
}

/** The axes along which the cost charged at the grid's edges is more than its share of the tolerance. */
function narrowAxesOf(
  { chain, cost }: ChainSolution,
  edgeCosts: number[],
  tolerance: number,
): number[] {
  const allowed = EDGE_SHARE * tolerance * cost + negligibleCost(chain.problem);
  return [...edgeCosts.keys()].filter((axis) => edgeCosts[axis]! > allowed / edgeCosts.length);
}

/** Returns a function that traces a rung's zonings when first called: any rung may turn out to be the last. */
function lazyZoningsOf(
  problem: Problem,
  { fine, coarse, share }: Rung,
  sound: Range[],
): () => Zoning[] {
  // Only the values are kept, not the solvers' memory.
  const [own, coarser] = [fine, coarse].map(({ chain, values }) => ({ chain, values })) as [
    GridValues,
    GridValues,
  ];
  let zonings: Zoning[] | undefined;
  return () =>
    (zonings ??= zoningsOf(
      inStockLevels(problem, own),
      { ...inStockLevels(problem, coarser), share },
      sound,
    ));
}

/** With two stocks, a machine that disposes of items doubles the candidate actions, and so a state's work. */
const weightOf = ({ plant }: Problem): number =>
  plant.stocks.length > 1 && plant.machines.some(disposes) ? 2 : 1;

/** Refines the grid over the ranges `sound`. Gives the axes whose ranges are too narrow instead, if there are any. */
function refine(
  problem: Problem,
  sound: Range[],
  effort: Effort,
  onGrid: OnGrid,
): GridResult | number[] {
  const { tolerance } = effort;
  let known: CostEstimate | null = null;
  const ladder = bestLadderOf(problem, sound, (states) => onGrid({ states, cost: known }));
  let zonings = lazyZoningsOf(problem, ladder.rung, sound);
  for (;;) {
    ladder.descend();
    const { fine, coarse, share, values, cost } = ladder.rung;
    const { value, error } = cost;
    if (error < Infinity) known = cost;
    const coarseZonings = zonings;
    zonings = lazyZoningsOf(problem, ladder.rung, sound);
    const nextStates = 2 ** sound.length * fine.chain.stateCount;
    const isSpent = nextStates > effort.mostStates && error <= LOOSEST_ERROR * value;
    const isMet = error <= (1 - EDGE_SHARE) * tolerance * value + negligibleCost(problem);
    if (isSpent || isMet) {
      const best = inStockLevels(problem, { chain: fine.chain, values });
      const levelErrors = levelErrorsOf(best.chain, zonings(), coarseZonings());
      // A backlog in the outer half of the range is too rare for its thresholds to be worth a finer grid.
      const nearer = levelErrors.filter(({ axis, level }) => level >= sound[axis]!.from / 2);
      const thresholdError = summaryOf(nearer, sound.length);
      const areThresholdsSettled = THRESHOLD_GOALS[sound.length - 1]!.every(
        ({ tolerances, mostStates }) =>
          isSpent ||
          thresholdError <= tolerances * tolerance ||
          nextStates * weightOf(problem) > mostStates,
      );
      if (areThresholdsSettled) {
        // A coarser stretched grid has more numerical diffusion, so its edge costs err on the safe side.
        const edgeCosts = isFitted(problem)
          ? fine.edgeCosts().map((own) => FITTED_EDGE_SHARE * own)
          : coarse.edgeCosts();
        const narrow = [
          ...narrowAxesOf(fine, edgeCosts, tolerance),
          ...axesWithoutStop(problem.plant, sound, zonings()),
        ];
        if (narrow.length > 0) return narrow;
        return {
          finest: { ...fine, ...inStockLevels(problem, fine) },
          measure: (figureOf) => (1 + share) * figureOf(fine) - share * figureOf(coarse),
          sound,
          zonings: zonings(),
          values: best.values,
          error:
            Math.max(error, isMet ? 0 : errorWhenShort(value, fine.cost - value, share)) +
            sum(edgeCosts),
          levelErrors,
        };
      }
    }
    if (nextStates > MAX_STATES) {
      throw new NoConvergenceError(
        `at ${formatNumber(fine.chain.stateCount)} states the cost is still uncertain by ${formatNumber((100 * error) / Math.abs(value), 2)}%`,
        [
          difficultyOf(problem),
          `no finer grid fits, so allow a tolerance wider than ${formatNumber(100 * tolerance)}%`,
        ]
          .filter(Boolean)
          .join('; '),
      );
    }
  }
}

export function solveToTolerance(
  problem: Problem,
  effort: Effort,
  onGrid: OnGrid = () => undefined,
): GridResult {
  let sound = problem.plant.stocks.map((_, axis) => firstSoundRange(problem, axis));
  for (let widenings = 0; widenings <= MAX_WIDENINGS; widenings++) {
    const result = refine(problem, sound, effort, onGrid);
    if (!Array.isArray(result)) return result;
    sound = sound.map((range, axis) =>
      result.includes(axis) ? withinLimits(problem, axis, widened(range, 4)) : range,
    );
  }
  throw new NoConvergenceError('no range of stock levels is wide enough', difficultyOf(problem));
}
