// Combines a policy's replications into estimates.
import type { Machine, Plant } from '../../model/plant/plant.js';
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
  /** Items, starts and lost sales are listed only for a plant that has them. */
  split: Record<'holding' | 'backlog' | 'repair' | 'maintenance', number> &
    Partial<Record<CostPart, number>>;
  /** The share of the demand that is met from stock at once. */
  fillRate: number;
  stocks: Record<string, { meanStock: number; meanBacklog: number }>;
  /** `availability` is a share of the time that the machine is open. */
  machines: Record<string, { availability: number; failureRate: number; changeRate: number }>;
}

/** The mean and its confidence interval, from one value for each replication. */
export function estimateOf(values: number[]): Estimate {
  const mean = sum(values) / values.length;
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
  return { mean, halfWidth: T_QUANTILE * Math.sqrt(variance / values.length) };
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
    saving:
      own === first
        ? null
        : estimateOf(totals.map((total, index) => total - sum(first[index]!.costs))),
    split: Object.fromEntries(
      costPartsOf(plant).map((part) => [part, meanCostOf(part)]),
    ) as Outcome['split'],
    fillRate: sum(tally.demanded) > 0 ? clamp(sum(tally.filled) / sum(tally.demanded), 0, 1) : 1,
    stocks: Object.fromEntries(
      plant.stocks.map(({ name }, stock) => [
        name,
        { meanStock: perTime(tally.held[stock]!), meanBacklog: perTime(tally.owed[stock]!) },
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
