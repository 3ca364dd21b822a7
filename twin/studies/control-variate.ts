// The averaged plant as a control variate. A run of the real plant is lucky or unlucky in its slow
// disruptions. The averaged plant meets the same ones, and a far longer run of it shows how large the luck was.
import { sum } from '../../model/support/numbers.js';
import type { Tally } from '../engine/tally.js';
import { estimateOf } from './outcome.js';
import type { Replication } from './replication.js';

/** An averaged plant that costs over this many times as much as the real plant is no likeness of it. */
const MOST_COST_RATIO = 3;

const costOf = ({ costs }: Replication): number => sum(costs);
const meanOf = (values: number[]): number => sum(values) / values.length;

/**
 * The slope of `values` against `lucks`, which have a mean of 0 in the long run. Lucks that are all to one
 * side say little about the slope, which then tends to 1.
 */
function slopeOf(values: number[], lucks: number[]): number {
  const [value, luck] = [meanOf(values), meanOf(lucks)];
  const covariance = meanOf(lucks.map((own, run) => (own - luck) * (values[run]! - value)));
  return (covariance + luck ** 2) / meanOf(lucks.map((own) => own ** 2)) || 0;
}

/** By replication: a figure, less its luck. Each slope comes from the other replications, so it adds no bias. */
function corrected(all: Replication[], figureOf: (replication: Replication) => number): number[] {
  const values = all.map(figureOf);
  const lucks = all.map(({ control }) => figureOf(control!.paired) - figureOf(control!.long));
  return values.map(
    (value, run) =>
      value - lucks[run]! * slopeOf(values.toSpliced(run, 1), lucks.toSpliced(run, 1)),
  );
}

function hasUsableControl(all: Replication[]): boolean {
  if (all.some(({ control }) => !control)) return false;
  const paired = sum(all.map(({ control }) => costOf(control!.paired)));
  return paired <= MOST_COST_RATIO * sum(all.map(costOf));
}

const CORRECTED_TOTALS = ['held', 'owed', 'demanded', 'filled', 'upTime', 'failures'] as const;

/** One policy's replications, with the luck taken out of their costs and totals where they have a control. */
export function withoutLuck(all: Replication[]): Replication[] {
  if (!hasUsableControl(all)) return all;
  const [first] = all as [Replication];
  const costs = first.costs.map((_, part) => corrected(all, (own) => own.costs[part]!));
  const earlyRates = corrected(all, (own) => own.earlyRate);
  const lateRates = corrected(all, (own) => own.lateRate);
  const tallies = all.map(({ tally }): Tally => ({ ...tally }));
  for (const key of CORRECTED_TOTALS) {
    const rates = first.tally[key].map((_, index) =>
      corrected(all, ({ tally }) => tally[key][index]! / tally.time),
    );
    tallies.forEach((tally, run) => (tally[key] = rates.map((own) => own[run]! * tally.time)));
  }
  return all.map((own, run) => ({
    ...own,
    costs: costs.map((part) => part[run]!),
    earlyRate: earlyRates[run]!,
    lateRate: lateRates[run]!,
    tally: tallies[run]!,
  }));
}

/**
 * Whether the runs have met their share of the costly events, within noise and precision. Until then the
 * correction would rest on the averaged plant alone.
 */
export function isTypical(all: Replication[], precision: number): boolean {
  if (!hasUsableControl(all)) return true;
  const luck = estimateOf(
    all.map(({ control }) => costOf(control!.paired) - costOf(control!.long)),
  );
  return Math.abs(luck.mean) <= 2 * luck.halfWidth + precision * meanOf(all.map(costOf));
}

/** The cost of a lone replication, which has no others to give a slope. A ratio keeps the cost above 0. */
export function costWithoutLuck(replication: Replication): number {
  const { control } = replication;
  const isUsable = control && costOf(control.paired) > 0 && hasUsableControl([replication]);
  return costOf(replication) * (isUsable ? costOf(control.long) / costOf(control.paired) : 1);
}
