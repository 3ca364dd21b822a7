// Finds the range and the step, so that the user gives neither.
import { countAtOrBelow } from '../model/numbers.js';
import { formatNumber } from '../model/words.js';
import { Chain, type EdgeCharges, type Problem } from './chain.js';
import { NoConvergenceError } from './errors.js';
import { sustainableOutput } from './feasibility.js';
import { stretchedLevels, type Levels, type Range } from './grid.js';
import { MAX_STATES } from './limits.js';
import { solveChain, type ChainSolution } from './policy-iteration.js';
import { stopsInEveryMode, zoningsOf, type Zoning } from './thresholds.js';

export interface GridResult {
  finest: ChainSolution;
  /** The part of the grid that its edges do not disturb. */
  sound: Range;
  zonings: Zoning[];
  costFrom: (mode: number, level: number) => number;
  /** Of the cost from the initial state. */
  error: number;
  /** The largest estimated error of a threshold, as a share of the levels in its mode. */
  thresholdError: number;
}

/**
 * Thresholds settle more slowly than the cost, and being a little off costs next to nothing. They are
 * brought within the tolerance where that is quick, and within four times it where memory allows.
 */
const THRESHOLD_GOALS = [
  { tolerances: 1, mostStates: 150_000 },
  { tolerances: 4, mostStates: 2_000_000 },
];
const MAX_WIDENINGS = 4;
/** The share of the tolerance that the edges may take. */
const EDGE_SHARE = 0.02;

/** Wide enough, as a rule, that no plant ever gets near its ends. The edge cost then checks that. */
function firstSoundRange({ plant, scales }: Problem): Range {
  const { initial, holdingCost, backlogCost } = plant.stocks[0]!;
  const start = plant.discount === null ? 0 : initial;
  const hedge = (Math.log1p(backlogCost! / holdingCost) + 6) * scales.tail;
  // Sparing the machines can be worth any level that costs less than their repairs do.
  return {
    from: Math.min(start, 0) - 16 * scales.tail - scales.repairCostRate / backlogCost!,
    to: Math.max(start, 0) + hedge + scales.repairCostRate / holdingCost,
  };
}

function widened({ from, to }: Range, factor: number): Range {
  return { from: from * factor, to: to * factor };
}

/**
 * An item past an edge costs its holding or backlog cost until the stock is back at 0. One that is
 * owed must also be made, and the repairs that causes paid for, or idling at the edge would be a bargain.
 */
export function chargesUntilReturn({ plant, scales }: Problem, { from, to }: Range): EdgeCharges {
  const { demand, holdingCost, backlogCost } = plant.stocks[0]!;
  const discount = plant.discount ?? 0;
  const discounted = (time: number): number =>
    discount === 0 ? time : -Math.expm1(-discount * time) / discount;
  const high = holdingCost * discounted(Math.abs(to) / demand);
  const spare = sustainableOutput(plant) - demand;
  const forEver = backlogCost! / discount;
  if (spare <= 0) return { low: forEver, high };
  const low =
    backlogCost! * discounted(Math.abs(from) / spare) +
    scales.repairCostRate / Math.min(spare, demand);
  return { low: Math.min(low, forEver), high };
}

function stepAt(levels: Levels, level: number): number {
  const node = Math.min(Math.max(countAtOrBelow(levels, level), 1), levels.length - 1);
  return levels[node]! - levels[node - 1]!;
}

/** The error is first order, so a threshold has as far to go as it has just moved, give or take a step. */
export function thresholdErrorOf(chain: Chain, fine: Zoning[], coarse: Zoning[]): number {
  const { core } = chain.problem.scales;
  const highest = fine.reduce(
    (most, { thresholds }) => Math.max(most, thresholds.at(-1)?.level ?? 0),
    0,
  );
  const errors = fine.flatMap(({ thresholds }, mode) =>
    thresholds.map(({ level }) => {
      // Nothing is known to within a share of 0, so levels near it are measured against the plant's other lengths.
      const leastSize = Math.max(highest / 8, level === 0 ? core / 2 : core / 40);
      const size = Math.max(Math.abs(level), Math.abs(thresholds.at(-1)!.level), leastSize);
      const moves = coarse[mode]!.thresholds.map((earlier) => Math.abs(earlier.level - level));
      return (Math.min(size, ...moves) + stepAt(chain.levels, level)) / size;
    }),
  );
  return errors.reduce((worst, error) => Math.max(worst, error), 0);
}

/** From the last three extrapolated costs: two of them can agree by chance. */
function costErrorOf(extrapolated: number[]): number {
  if (extrapolated.length < 3) return Infinity;
  const [third, second, last] = extrapolated.slice(-3) as [number, number, number];
  return Math.max(Math.abs(last - second), Math.abs(second - third) / 4);
}

/** A cost below this is rounding error, as where nothing ever fails. */
export function negligibleCost({ plant, scales }: Problem): number {
  const costRate = plant.stocks[0]!.backlogCost! * scales.core;
  return (1e-10 * costRate) / (plant.discount ?? 1);
}

function refine(problem: Problem, sound: Range, tolerance: number): GridResult {
  const range = widened(sound, 1.5);
  const solveAt = (halvings: number, coarser?: ChainSolution): ChainSolution => {
    const levels = stretchedLevels(range, problem.scales.core, halvings);
    const charges = chargesUntilReturn(problem, { from: levels[0]!, to: levels.at(-1)! });
    return solveChain(new Chain(problem, levels, charges), coarser);
  };
  const extrapolated: number[] = [];
  let coarse = solveAt(0);
  let coarseZonings = zoningsOf(coarse, sound);
  for (let halvings = 1; ; halvings++) {
    const [previous, fine] = [coarse, solveAt(halvings, coarse)];
    const cost = 2 * fine.cost - previous.cost;
    extrapolated.push(cost);
    const error = costErrorOf(extrapolated);
    const zonings = zoningsOf(fine, sound);
    const thresholdError = thresholdErrorOf(fine.chain, zonings, coarseZonings);

    const isCostSettled = error <= (1 - EDGE_SHARE) * tolerance * cost + negligibleCost(problem);
    const nextStates = 2 * fine.chain.stateCount;
    const areThresholdsSettled = THRESHOLD_GOALS.every(
      ({ tolerances, mostStates }) =>
        thresholdError <= tolerances * tolerance || nextStates > mostStates,
    );
    if (isCostSettled && areThresholdsSettled) {
      const costFrom = (mode: number, level: number): number =>
        2 * fine.chain.costFrom(fine.values, mode, level) -
        previous.chain.costFrom(previous.values, mode, level);
      return { finest: fine, sound, zonings, costFrom, error, thresholdError };
    }
    if (nextStates > MAX_STATES) {
      throw new NoConvergenceError(
        `at ${formatNumber(fine.chain.stateCount)} states the cost is still uncertain by ${formatNumber((100 * error) / Math.abs(cost), 2)}%`,
        'allow a wider tolerance, or check that demand leaves some capacity to spare',
      );
    }
    [coarse, coarseZonings] = [fine, zonings];
  }
}

export function solveToTolerance(problem: Problem, tolerance: number): GridResult {
  for (let widenings = 0; widenings <= MAX_WIDENINGS; widenings++) {
    const result = refine(problem, widened(firstSoundRange(problem), 4 ** widenings), tolerance);
    const edgeCost = result.finest.edgeCost();
    const allowed = EDGE_SHARE * tolerance * result.finest.cost + negligibleCost(problem);
    if (edgeCost <= allowed && stopsInEveryMode(result.zonings)) {
      return { ...result, error: result.error + edgeCost };
    }
  }
  throw new NoConvergenceError(
    'no range of stock levels is wide enough',
    'check that demand leaves capacity to spare, and that standing idle does not cost more than producing for ever',
  );
}
