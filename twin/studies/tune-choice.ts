// Where one stage of a search should move to, given how its trials did.
import type { Plant } from '../../model/plant/plant.js';
import { largest } from '../../model/support/numbers.js';
import { costWithoutLuck } from './control-variate.js';
import type { Replication } from './replication.js';
import { fitQuadratic, lowestPoint, type Box, type Point } from './response-surface.js';

export interface Trials {
  box: Box;
  points: Point[];
  results: Replication[];
  isValid: (point: Point) => boolean;
}

export interface Choice {
  /** The best point of the fitted surface, and the cost that the surface predicts there. */
  fitted: Point;
  cost: number;
  /** The point to go on from. */
  next: Point;
  /** How much more than the best trial the median trial cost, as a logarithm. */
  spread: number;
}

const medianOf = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1]!;

export function cheapest({ box, points, results, isValid }: Trials): Choice {
  const costs = results.map((result) => Math.log(costWithoutLuck(result) || Number.MIN_VALUE));
  const surface = fitQuadratic(box, points, costs);
  const lowest = Math.min(...costs);
  const observed = points[costs.indexOf(lowest)]!;
  const fitted = lowestPoint(surface, box, observed, isValid);
  const spread = medianOf(costs) - lowest;
  // A surface that predicts far less cost than any run had is a poor fit, and the best observed point is safer.
  const next = lowest - surface(fitted) > spread ? observed : fitted;
  return { fitted, cost: Math.exp(surface(fitted)), next, spread };
}

/** A trial that leaves less than this share of what it may unmet counts as leaving this share: 0 has no logarithm. */
const LEAST_SHORTFALL = 0.02;
/** What a surface adds for a missed fill rate, in median costs for each unit of `missOf`. It far outweighs the saving. */
const PENALTY = 3;

/** The logarithm of the demand that was not met at once, over what the `fill_rate` allows; for the worst stock. */
function missOf({ stocks }: Plant, { tally: { demanded, filled } }: Replication): number {
  const shortfalls = stocks.map(({ fillRate }, stock) =>
    fillRate && demanded[stock] ? (1 - filled[stock]! / demanded[stock]) / (1 - fillRate) : 0,
  );
  return Math.log(largest(shortfalls, LEAST_SHORTFALL));
}

/**
 * As `cheapest`, among the points that keep the plant's fill rates. Cost and shortfall each have a surface, as their
 * sum has a kink just where the best point lies. The cost is fitted as it is, since holding nothing costs 0.
 */
export function cheapestToKeepFillRates(
  plant: Plant,
  { box, points, results, isValid }: Trials,
): Choice {
  const costs = results.map(costWithoutLuck);
  const misses = results.map((result) => missOf(plant, result));
  const [costAt, missAt] = [fitQuadratic(box, points, costs), fitQuadratic(box, points, misses)];
  const scale = medianOf(costs) || 1;
  const meritOf = (cost: number, miss: number): number =>
    cost / scale + PENALTY * Math.max(0, miss);
  const merits = costs.map((cost, trial) => meritOf(cost, misses[trial]!));
  const observed = points[merits.indexOf(Math.min(...merits))]!;
  const fitted = lowestPoint(
    (point) => meritOf(costAt(point), missAt(point)),
    box,
    observed,
    isValid,
  );
  return {
    fitted,
    cost: costAt(fitted),
    next: fitted,
    spread: medianOf(merits) - Math.min(...merits),
  };
}
