// Solves a plant of one stock whose lives or repairs are not exponential. A policy sees no ages, so it has the tables
// of an exponential plant, with their thresholds moved to suit the true laws.
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import { ceilingOf, floorOf, meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { PlantProblemError, type PlantProblem } from '../../model/plant/problems.js';
import { demandInAStop } from '../../model/plant/stops.js';
import { DEADBAND_SHARE } from '../../model/policy/levels.js';
import { tableIn } from '../../model/policy/tables/mode-tables.js';
import type { Axis, Policy } from '../../model/policy/tables/policy.js';
import { clamp, roundToDigits } from '../../model/support/numbers.js';
import type { OnGrid } from '../refinement/refinement.js';
import { COST_DIGITS } from '../thresholds/assemble-policy.js';
import { Effort } from './effort.js';
import { Evaluator, type Estimate } from './evaluation.js';
import { thresholdLevelsOf } from './moved-tables.js';
import { failedSearchProblem, roughProblems, unprovenProblems } from './problems.js';
import { withRenewals } from './renewal.js';
import { cheapestNear, leastShift, polished, PRECISION, shifted, sizeOf } from './search.js';
import { standInOf } from './stand-in.js';

interface Found {
  policy: Policy;
  states: number;
  thresholdError: number;
  warnings: PlantProblem[];
}

/** A plant that spends more of its time at the far edges than this does not keep up. */
const MOST_AT_EDGE = 1e-3;
/** With no tolerance asked for, a cost that is rougher than this gets a warning. */
const USUAL_ERROR = 0.02;
/** The share of the thresholds' size over which a fill rate's price is measured. */
const NUDGE = 0.01;

function cheapest(start: Policy, effort: Effort): { policy: Policy; figures: Estimate } {
  const starts = [start, withRenewals(start) ?? []].flat();
  const { policy } = starts
    .map((own) =>
      cheapestNear(own, (tried) => effort.rough(tried).cost, effort.allowance(1 / starts.length)),
    )
    .reduce((best, other) => (other.cost < best.cost ? other : best));
  const figures = effort.settle(policy);
  if (!effort.mayPolish) return { policy, figures };
  const better = polished(policy, figures.cost, (tried) => effort.careful(tried).cost);
  return { policy: better, figures: better === policy ? figures : effort.careful(better) };
}

function meetingFillRate(start: Policy, effort: Effort): { policy: Policy; figures: Estimate } {
  const stock = start.plant.stocks[0]!;
  const allowed = (1 - stock.fillRate!) * meanFlows(stock).demand;
  const shiftFor = (bias: number, from = 0): number => {
    const shift = leastShift(start, (tried) => bias * effort.rough(tried).unmet - allowed, from);
    if (shift !== null) return shift;
    throw new PlantProblemError([failedSearchProblem(start.plant, 'meet the fill rate')]);
  };
  // The rough evaluation finds the level, and is then corrected by a careful one there.
  const first = shiftFor(1);
  const near = shifted(start, first);
  const bias = effort.settle(near).unmet / effort.rough(near).unmet || 1;
  const least = shifted(start, shiftFor(bias, first));
  // A level that is held at 0 meets demand at once, and one just below it meets none.
  const offset = thresholdLevelsOf(least).find(
    (level) => Math.abs(level) < (PRECISION * sizeOf(start)) / 5,
  );
  const policy = offset !== undefined && offset < 0 ? shifted(least, -offset) : least;
  const [figures, own] = [effort.careful(policy), effort.rough(policy)];
  const higher = effort.rough(shifted(policy, NUDGE * sizeOf(policy)));
  const lower = effort.rough(shifted(policy, -NUDGE * sizeOf(policy)));
  const implied = Math.max((higher.cost - lower.cost) / (lower.backlog - higher.backlog) || 0, 0);
  // What is in doubt of the fill rate is in doubt of the level, and so of its cost.
  const costPerUnmet = Math.abs((higher.cost - lower.cost) / (higher.unmet - lower.unmet)) || 0;
  const doubt = (costPerUnmet * Math.abs(figures.unmet - own.unmet)) / 2;
  return {
    policy: { ...policy, impliedBacklogCosts: [roundToDigits(implied, 3)] },
    figures: { ...figures, error: figures.error + doubt },
  };
}

/** The exponential plant's axis, with room for the moved thresholds, and a deadband that suits them. */
function axisFor(policy: Policy, start: Policy): Axis {
  const [axis, stock] = [start.axes[0]!, start.plant.stocks[0]!];
  const [before, after] = [start, policy].map((own) => [0, ...thresholdLevelsOf(own)]);
  const widened = (end: number, pick: (...levels: number[]) => number): number =>
    roundToDigits(
      clamp(pick(end, end + pick(...after!) - pick(...before!)), floorOf(stock), ceilingOf(stock)),
      5,
    );
  const highest = Math.max(...after!);
  return {
    ...axis,
    from: widened(axis.from, Math.min),
    to: widened(axis.to, Math.max),
    deadband:
      stock.deadband ??
      roundToDigits(
        DEADBAND_SHARE * Math.min(Math.max(highest, demandInAStop(start.plant)), ceilingOf(stock)),
        2,
      ),
  };
}

/** `solveExponential` solves a plant with no spreads. `tolerance` is undefined if none was asked for. */
export function solveWithSpreads(
  plant: Plant,
  solveExponential: (plant: Plant) => Found,
  tolerance: number | undefined,
  onGrid: OnGrid,
): Found {
  const standIn = solveExponential(standInOf(plant)).policy;
  // Machines that differ only in their spreads may share tables there, and not here.
  const tables = lumpedSpaceOf(plant)
    .all()
    .map((mode) => tableIn(standIn, mode));
  const start = { ...standIn, plant, tables };
  const evaluator = new Evaluator(plant, (states) => onGrid({ states, cost: null }));
  const effort = new Effort(evaluator, start, tolerance);
  const search = plant.stocks[0]!.fillRate === undefined ? cheapest : meetingFillRate;
  const { policy, figures } = search(start, effort);
  if (
    !(figures.cost > -figures.error - 1e-9 && figures.cost < Infinity) ||
    figures.atEdge > MOST_AT_EDGE
  )
    throw new PlantProblemError([failedSearchProblem(plant, 'keep the stock from drifting away')]);

  const tidy = (cost: number): number => roundToDigits(Math.max(cost, 0), COST_DIGITS);
  const [cost, count] = [tidy(figures.cost), figures.costs.length / tables.length];
  const share = cost && figures.error / cost;
  return {
    policy: {
      ...policy,
      cost,
      error: roundToDigits(share * cost, 2),
      axes: [axisFor(policy, start)],
      tables: policy.tables.map((table, mode) => ({
        ...table,
        costs: count > 0 ? figures.costs.slice(mode * count, (mode + 1) * count).map(tidy) : [cost],
      })),
    },
    states: evaluator.states,
    thresholdError: Math.max(share, PRECISION),
    warnings: [
      ...unprovenProblems(plant),
      ...(share > (tolerance ?? USUAL_ERROR) ? roughProblems(plant, share) : []),
    ],
  };
}
