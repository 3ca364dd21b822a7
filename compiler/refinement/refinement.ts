// Chooses the grid for the user: halves the step and widens the range until the tolerance is met.
import { formatNumber } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { Chain, type Problem } from '../chain/chain.js';
import { stretchedLevels, type Range } from '../chain/grid.js';
import { NoConvergenceError } from '../errors.js';
import { solveChain, type ChainSolution } from '../iteration/policy-iteration.js';
import { extrapolated, valuesOn, type GridValues } from '../iteration/prolongation.js';
import { MAX_STATES } from '../limits.js';
import { axesWithoutStop, zoningsOf, type Zoning } from '../thresholds/zoning.js';
import { chargesUntilReturn, firstSoundRange, widened, withinLimits } from './range.js';
import { thresholdErrorOf } from './threshold-error.js';

export interface GridResult {
  finest: ChainSolution;
  /** By axis: the part of the grid that its edges do not disturb. */
  sound: Range[];
  zonings: Zoning[];
  /** The values on the finest grid, extrapolated to step 0 unless the user gave the grid. */
  values: Float64Array;
  /** The estimated absolute error of the cost from the initial state. */
  error: number;
  /** The thresholds' relative error: the largest, or with two stocks the 90th percentile. */
  thresholdError: number;
}

export interface GridProgress {
  /** The number of states of the grid being solved. */
  states: number;
  /** The estimate so far, once there is one. */
  cost: { value: number; error: number } | null;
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
const MAX_WIDENINGS = 4;
/** The share of the tolerance allowed for the cost charged at the grid's edges. */
const EDGE_SHARE = 0.02;
/**
 * By the number of stocks, then by axis: how often the first grid's step is already halved. The
 * cost has its sharp kink along the first axis, so the second makes do with longer steps.
 */
const FIRST_HALVINGS = [[2], [1, 0]];
/** The discount counts as none if discount × the plant's memory time is below this. */
const SLIGHT_DISCOUNT = 0.1;

/**
 * A factor on the width of the evenly spaced part of the grid, around 0. Two stocks can afford few
 * levels each. With a discount the start counts most, so the levels crowd near 0; without one they
 * spread over the stocks' usual range.
 */
function coreShareOf({ plant, scales }: Problem, dimensions: number): number {
  if (dimensions === 1) return 1;
  return (plant.discount ?? 0) * scales.memory < SLIGHT_DISCOUNT ? 4 : 0.5;
}

/** The cost's error, from the last three extrapolated costs, since two can agree by chance. */
function costErrorOf(costs: number[]): number {
  if (costs.length < 3) return Infinity;
  const [third, second, last] = costs.slice(-3) as [number, number, number];
  return Math.max(Math.abs(last - second), Math.abs(second - third) / 4);
}

/** A cost below this is rounding error, as where nothing ever fails. */
export function negligibleCost({ plant, scales }: Problem): number {
  const costRate = plant.stocks[0]!.backlogCost! * scales.stocks[0]!.core;
  return (1e-10 * costRate) / (plant.discount ?? 1);
}

function lazily<Given extends unknown[], Result>(
  make: (...given: Given) => Result,
  ...given: Given
): () => Result {
  let result: Result | undefined;
  return () => (result ??= make(...given));
}

function chainOver(problem: Problem, sound: Range[], refinements: number): Chain {
  const plans = sound.map((range, axis) => {
    const levels = stretchedLevels(
      widened(range, 1.5),
      problem.scales.stocks[axis]!.core * coreShareOf(problem, sound.length),
      FIRST_HALVINGS[sound.length - 1]![axis]! + refinements,
      problem.plant.stocks[axis]!.capacity,
    );
    return {
      levels,
      charges: chargesUntilReturn(problem, axis, { from: levels[0]!, to: levels.at(-1)! }),
    };
  });
  return new Chain(problem, plans);
}

function refine(
  problem: Problem,
  sound: Range[],
  tolerance: number,
  onGrid: OnGrid,
): GridResult & { edgeCosts: number[] } {
  const costs: number[] = [];
  const solveAt = (refinements: number, guess?: GridValues): ChainSolution => {
    const chain = chainOver(problem, sound, refinements);
    const error = costErrorOf(costs);
    const cost = error < Infinity ? { value: costs.at(-1)!, error } : null;
    return solveChain(chain, {
      guess: guess && valuesOn(chain, guess),
      onRound: () => onGrid({ states: chain.stateCount, cost }),
    });
  };
  let coarse = solveAt(0);
  let guess: GridValues = coarse;
  // Lazy, because only the last grids' zonings are needed, and any grid may turn out to be last.
  let coarseZonings = lazily(zoningsOf, coarse, null, sound);
  for (let refinements = 1; ; refinements++) {
    const fine = solveAt(refinements, guess);
    const { values } = extrapolated(fine, coarse, 1);
    const cost = fine.chain.costFrom(values, 0, fine.chain.start);
    costs.push(cost);
    const error = costErrorOf(costs);
    const zonings = lazily(zoningsOf, fine, coarse, sound);
    const nextStates = 2 ** sound.length * fine.chain.stateCount;
    if (error <= (1 - EDGE_SHARE) * tolerance * cost + negligibleCost(problem)) {
      const thresholdError = thresholdErrorOf(fine.chain, zonings(), coarseZonings());
      const areThresholdsSettled = THRESHOLD_GOALS[sound.length - 1]!.every(
        ({ tolerances, mostStates }) =>
          thresholdError <= tolerances * tolerance || nextStates > mostStates,
      );
      // The coarser grid has more numerical diffusion, so its edge costs err on the safe side.
      if (areThresholdsSettled)
        return {
          finest: fine,
          sound,
          zonings: zonings(),
          values,
          error,
          thresholdError,
          edgeCosts: coarse.edgeCosts(),
        };
    }
    if (nextStates > MAX_STATES) {
      throw new NoConvergenceError(
        `at ${formatNumber(fine.chain.stateCount)} states the cost is still uncertain by ${formatNumber((100 * error) / Math.abs(cost), 2)}%`,
        'allow a wider tolerance, or check that demand leaves some capacity to spare',
      );
    }
    guess = extrapolated(fine, coarse, 1 / 2);
    [coarse, coarseZonings] = [fine, zonings];
  }
}

export function solveToTolerance(
  problem: Problem,
  tolerance: number,
  onGrid: OnGrid = () => undefined,
): GridResult {
  let sound = problem.plant.stocks.map((_, axis) => firstSoundRange(problem, axis));
  for (let widenings = 0; widenings <= MAX_WIDENINGS; widenings++) {
    const { edgeCosts, ...result } = refine(problem, sound, tolerance, onGrid);
    const allowed = EDGE_SHARE * tolerance * result.finest.cost + negligibleCost(problem);
    const unstopped = axesWithoutStop(result.finest.chain, result.zonings);
    const isNarrow = (axis: number): boolean =>
      edgeCosts[axis]! > allowed / sound.length || unstopped.includes(axis);
    if (!sound.some((_, axis) => isNarrow(axis))) {
      return { ...result, error: result.error + sum(edgeCosts) };
    }
    sound = sound.map((range, axis) =>
      isNarrow(axis) ? withinLimits(problem, axis, widened(range, 4)) : range,
    );
  }
  throw new NoConvergenceError(
    'no range of stock levels is wide enough',
    'check that demand leaves capacity to spare, and that standing idle does not cost more than producing for ever',
  );
}
