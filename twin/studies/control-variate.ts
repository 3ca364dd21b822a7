// A surrogate plant as a control variate. A run of the real plant is lucky or unlucky in its costly
// disruptions. The surrogate meets the same ones, and a far longer run of it shows how large the luck was.
// Repairs with a spread need no surrogate: a stop's backlog grows with the square of its length, whose mean is known.
import { sum } from '../../model/support/numbers.js';
import type { Tally } from '../engine/tally.js';
import { estimateOf } from './outcome.js';
import type { Replication } from './replication.js';

type Figure = (replication: Replication) => number;

/** A surrogate that costs over this many times as much as the real plant would add more noise than it removes. */
const MOST_COST_RATIO = 2;
/** A regression on few runs adds noise of its own, so it must narrow the interval to this share, or less. */
const MOST_WIDTH_REGRESSED = 0.6;
/** Each regression uses up some of the few runs, so only the machines with the widest luck in their repairs get one. */
const MOST_MACHINES_REGRESSED = 4;
const CORRECTED_TOTALS = ['held', 'owed', 'demanded', 'filled', 'upTime', 'failures'] as const;

const meanOf = (values: number[]): number => sum(values) / values.length;
const costOf: Figure = ({ costs }) => sum(costs);
const upShareOf: Figure = ({ tally }) => sum(tally.upTime) / tally.time;

function lucksOf(all: Replication[], figureOf: Figure): number[] {
  return all.map(({ control }) => figureOf(control!.paired) - figureOf(control!.long));
}

function hasUsableControl(all: Replication[]): boolean {
  if (all.some(({ control }) => !control)) return false;
  const paired = sum(all.map(({ control }) => costOf(control!.paired)));
  return paired <= MOST_COST_RATIO * sum(all.map(costOf));
}

function slopeOf(values: number[], lucks: number[]): number {
  const mean = meanOf(lucks);
  const deviations = lucks.map((luck) => luck - mean);
  const covariance = sum(deviations.map((deviation, run) => deviation * values[run]!));
  return covariance / sum(deviations.map((deviation) => deviation ** 2));
}

/** Removes what `lucks` explain of `values`. Each run's slope comes from the other runs, so it adds no bias. */
function regressed(values: number[], lucks: number[]): number[] {
  return values.map(
    (value, run) =>
      value - lucks[run]! * slopeOf(values.toSpliced(run, 1), lucks.toSpliced(run, 1)),
  );
}

/**
 * As `regressed`, by the jackknife's pseudo-values. Their scatter includes the doubt in the slope, which is large where
 * a few long repairs settle it.
 */
function jackknifed(values: number[], lucks: number[]): number[] {
  const fit = (own: number[], ownLucks: number[]): number =>
    own.length * (meanOf(own) - meanOf(ownLucks) * slopeOf(own, ownLucks));
  const whole = fit(values, lucks);
  return values.map((_, run) => whole - fit(values.toSpliced(run, 1), lucks.toSpliced(run, 1)));
}

/** Gives any figure's values by replication, less their luck. */
type Corrector = (figureOf: Figure) => number[];

/** `corrected`, and then regressed on `lucks` too if that narrows the cost's interval enough. */
function narrowedBy(corrected: Corrector, lucks: number[]): Corrector {
  const costs = corrected(costOf);
  const [plain, narrowed] = [estimateOf(costs), estimateOf(regressed(costs, lucks))];
  return narrowed.halfWidth < MOST_WIDTH_REGRESSED * plain.halfWidth
    ? (figureOf) => regressed(corrected(figureOf), lucks)
    : corrected;
}

/** Null if there is nothing to correct by. */
function correctorFor(all: Replication[]): Corrector | null {
  const hasControl = hasUsableControl(all);
  const lessSurrogate = (figureOf: Figure): number[] =>
    hasControl
      ? lucksOf(all, figureOf).map((luck, run) => figureOf(all[run]!) - luck)
      : all.map(figureOf);
  const repairLucks = all[0]!.tally.longRepairs
    .map((_, machine) => lessSurrogate(({ tally }) => tally.longRepairs[machine]! / tally.time))
    .filter((lucks) => lucks.every(Boolean))
    .sort((a, b) => estimateOf(b).halfWidth - estimateOf(a).halfWidth)
    .slice(0, MOST_MACHINES_REGRESSED);
  if (!hasControl && repairLucks.length === 0) return null;
  // Jams can cost more while a slow machine is down, which an averaged plant does not show. That cost grows
  // with the time down.
  const first = hasControl ? narrowedBy(lessSurrogate, lucksOf(all, upShareOf)) : lessSurrogate;
  // Runs that have all missed the longest repairs agree closely, so this does not wait for a narrower interval.
  return repairLucks.reduce<Corrector>(
    (corrected, lucks) => (figureOf) => jackknifed(corrected(figureOf), lucks),
    first,
  );
}

/** One policy's replications, with the luck taken out of their costs and totals where they have a control. */
export function withoutLuck(all: Replication[]): Replication[] {
  const corrected = correctorFor(all);
  if (!corrected) return all;
  const [first] = all as [Replication];
  const costs = first.costs.map((_, part) => corrected((own) => own.costs[part]!));
  const earlyRates = corrected((own) => own.earlyRate);
  const lateRates = corrected((own) => own.lateRate);
  const tallies = all.map(({ tally }): Tally => ({ ...tally }));
  for (const key of CORRECTED_TOTALS) {
    const rates = first.tally[key].map((_, index) =>
      corrected(({ tally }) => tally[key][index]! / tally.time),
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

/** How many times as long as the real plant's runs those of the surrogate were; 1 if they are of no use. */
export function boostOf(all: Replication[]): number {
  const [{ tally, control }] = all as [Replication];
  return hasUsableControl(all) ? control!.long.tally.time / tally.time : 1;
}

/**
 * Whether the runs have met their share of the costly events, within noise and precision. Until then the
 * correction would rest on the surrogate alone.
 */
export function isTypical(all: Replication[], precision: number): boolean {
  if (!hasUsableControl(all)) return true;
  const { mean, halfWidth } = estimateOf(lucksOf(all, costOf));
  return Math.abs(mean) <= 2 * halfWidth + precision * meanOf(all.map(costOf));
}

/** The cost of a lone replication, whose luck can be as large as its cost. A ratio keeps the result above 0. */
export function costWithoutLuck(replication: Replication): number {
  const { control } = replication;
  if (!control || !hasUsableControl([replication])) return costOf(replication);
  const [real, paired] = [costOf(replication), costOf(control.paired)];
  const unexplained = Math.max(0, real - paired);
  return unexplained + costOf(control.long) * (real < paired ? real / paired : 1);
}
