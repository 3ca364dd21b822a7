// Combines a policy's replications into estimates.
import type { Machine, Plant, Stock } from '../../model/plant/plant.js';
import { machineOverWeek } from '../../model/plant/week.js';
import { clamp, sum } from '../../model/support/numbers.js';
import { COST_PARTS, costPartsOf, type CostPart } from '../engine/cost-meter.js';
import { sumOfTallies } from '../engine/tally.js';
import type { Replication } from './replication.js';

export const REPLICATIONS = 32;
/** Student's t at 97.5%, with one degree of freedom fewer than there are replications. */
const T_QUANTILE = 2.0395;

export interface Estimate {
  mean: number;
  /** The half-width of the 95% confidence interval. */
  halfWidth: number;
}

/**
 * One policy's results. All but the costs are long-run means, even with a discount. Rates are per time unit.
 */
export interface Outcome {
  /** "optimal", or the rule's name. */
  policy: string;
  cost: Estimate;
  /**
   * What the first policy saves against this policy, paired on the same failures; null for the first policy.
   */
  saving: Estimate | null;
  /** With `inferFailures`: how much of the cost would go if machines reported their kinds of failure. */
  inferenceCost?: Estimate;
  /** Items, starts and lost sales are listed only for a plant that has them. */
  split: Record<'holding' | 'backlog' | 'repair' | 'maintenance', number> &
    Partial<Record<CostPart, number>>;
  /** The share of the demand that is met from stock at once. */
  fillRate: number;
  /** A stock has its own `fillRate` only if the plant file promises one. */
  stocks: Record<string, { meanStock: number; meanBacklog: number; fillRate?: Estimate }>;
  /** `availability` is a share of the time that the machine is open. */
  machines: Record<string, { availability: number; failureRate: number; changeRate: number }>;
}

/** The mean and its confidence interval, from one value for each replication. */
export function estimateOf(values: number[]): Estimate {
  const mean = sum(values) / values.length;
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
  return { mean, halfWidth: T_QUANTILE * Math.sqrt(variance / values.length) };
}

const ROUNDING_SHARE = 1e-10;

/** How much more one policy's replications cost than another's, on the same failures. */
export function excessOver(own: Replication[], others: Replication[]): Estimate {
  return estimateOf(
    own.map(({ costs }, index) => {
      const excess = sum(costs) - sum(others[index]!.costs);
      // The same path, cut into other segments, differs by rounding.
      return Math.abs(excess) <= ROUNDING_SHARE * sum(costs) ? 0 : excess;
    }),
  );
}

function fillRateOf(own: Replication[], stock: number): Estimate {
  const demand = sum(own.map(({ tally }) => tally.demanded[stock]!)) / own.length;
  if (demand === 0) return { mean: 1, halfWidth: 0 };
  const { mean, halfWidth } = estimateOf(
    own.map(({ tally }) => (tally.demanded[stock]! - tally.filled[stock]!) / demand),
  );
  return { mean: clamp(1 - mean, 0, 1), halfWidth };
}

/** A policy may leave this much more of the demand unmet than a `fill_rate` allows, as a share of what it allows. */
const FILL_RATE_SLACK = 0.02;

/** The stocks whose `fill_rate` a policy misses, beyond doubt. */
export function missedFillRatesOf({ stocks }: Plant, outcome: Outcome): Stock[] {
  return stocks.filter(({ name, fillRate: promised }) => {
    const found = outcome.stocks[name]!.fillRate;
    return (
      promised &&
      found &&
      found.mean + 1.5 * found.halfWidth < promised - FILL_RATE_SLACK * (1 - promised)
    );
  });
}

function openShareOf(machine: Machine): number {
  return 1 - sum(machineOverWeek(machine).map(({ form, share }) => (form.isClosed ? share : 0)));
}

export function outcomeOf(
  plant: Plant,
  policy: string,
  own: Replication[],
  first: Replication[],
): Outcome {
  const totals = own.map(({ costs }) => sum(costs));
  const tally = sumOfTallies(own.map((replication) => replication.tally));
  const { time } = tally;
  // A control variate can take a figure that is close to a bound just past it.
  const perTime = (total: number): number => Math.max(0, total / time);
  const meanCostOf = (part: CostPart): number =>
    Math.max(0, sum(own.map(({ costs }) => costs[COST_PARTS.indexOf(part)]!)) / own.length);
  return {
    policy,
    cost: estimateOf(totals),
    saving: own === first ? null : excessOver(own, first),
    split: Object.fromEntries(
      costPartsOf(plant).map((part) => [part, meanCostOf(part)]),
    ) as Outcome['split'],
    fillRate: sum(tally.demanded) > 0 ? clamp(sum(tally.filled) / sum(tally.demanded), 0, 1) : 1,
    stocks: Object.fromEntries(
      plant.stocks.map(({ name, fillRate }, stock) => [
        name,
        {
          meanStock: perTime(tally.held[stock]!),
          meanBacklog: perTime(tally.owed[stock]!),
          ...(fillRate && { fillRate: fillRateOf(own, stock) }),
        },
      ]),
    ),
    machines: Object.fromEntries(
      plant.machines.map((stated, machine) => [
        stated.name,
        {
          availability: perTime(tally.upTime[machine]!) / openShareOf(stated),
          failureRate: perTime(tally.failures[machine]!),
          changeRate: perTime(tally.changes[machine]!),
        },
      ]),
    ),
  };
}
