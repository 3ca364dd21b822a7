// A run's undiscounted totals. They are plain data, so that they can pass between threads.
import type { Plant } from '../../model/plant/plant.js';
import { BACKLOG, COST_PARTS, HOLDING } from './cost-meter.js';

export interface Tally {
  time: number;
  /**
   * By stock: the time integrals of inventory and of backlog, the demand, and the demand that was met at
   * once.
   */
  held: number[];
  owed: number[];
  demanded: number[];
  filled: number[];
  /** By machine: its time up while open, its failures, and the changes of its setpoint. */
  upTime: number[];
  failures: number[];
  changes: number[];
  /** By machine: by how much the squares of its repair times exceeded their mean, for repairs with a spread. */
  longRepairs: number[];
  /** What was paid other than for the stocks' levels, in the order of `COST_PARTS`. */
  paid: number[];
  regimeChanges: number;
}

/** A level this near to 0 counts as 0: the difference is rounding. */
export const ROUNDING_LEVEL = 1e-9;

export function emptyTally({ stocks, machines }: Plant): Tally {
  const zeros = (parts: readonly unknown[]): number[] => parts.map(() => 0);
  return {
    time: 0,
    held: zeros(stocks),
    owed: zeros(stocks),
    demanded: zeros(stocks),
    filled: zeros(stocks),
    upTime: zeros(machines),
    failures: zeros(machines),
    changes: zeros(machines),
    longRepairs: zeros(machines),
    paid: zeros(COST_PARTS),
    regimeChanges: 0,
  };
}

const LISTS = [
  'held',
  'owed',
  'demanded',
  'filled',
  'upTime',
  'failures',
  'changes',
  'longRepairs',
  'paid',
] as const;

export function copyOfTally(tally: Tally): Tally {
  const copy = { ...tally };
  for (const key of LISTS) copy[key] = [...tally[key]];
  return copy;
}

/** Adds what the tally has gained since it was `earlier`, this many `times` more. */
export function repeatSince(tally: Tally, earlier: Tally, times: number): void {
  const repeated = (now: number, before: number): number => now + times * (now - before);
  tally.time = repeated(tally.time, earlier.time);
  tally.regimeChanges = repeated(tally.regimeChanges, earlier.regimeChanges);
  for (const key of LISTS)
    tally[key] = tally[key].map((now, index) => repeated(now, earlier[key][index]!));
}

export function sumOfTallies(tallies: Tally[]): Tally {
  return tallies.reduce((total, tally) => {
    const both = {
      ...total,
      time: total.time + tally.time,
      regimeChanges: total.regimeChanges + tally.regimeChanges,
    };
    for (const key of LISTS)
      both[key] = total[key].map((value, index) => value + tally[key][index]!);
    return both;
  });
}

/** Adds a straight piece of one stock's path, and returns the time within it that had no backlog. */
export function tallyPiece(
  tally: Tally,
  stock: number,
  from: number,
  to: number,
  duration: number,
): number {
  if (from >= 0 && to >= 0) {
    tally.held[stock]! += (duration * (from + to)) / 2;
    return duration;
  }
  const high = Math.max(from, to);
  const low = Math.min(from, to);
  const inStock =
    low > -ROUNDING_LEVEL ? duration : high < ROUNDING_LEVEL ? 0 : (duration * high) / (high - low);
  tally.held[stock]! += (inStock * (Math.max(high, 0) + Math.max(low, 0))) / 2;
  tally.owed[stock]! -= ((duration - inStock) * (Math.min(high, 0) + low)) / 2;
  return inStock;
}

/** The mean costs per time unit, in the order of `COST_PARTS`. */
export function costRatesOf({ stocks }: Plant, tally: Tally): number[] {
  const holding = stocks.reduce(
    (total, { holdingCost }, stock) => total + holdingCost * tally.held[stock]!,
    0,
  );
  const backlog = stocks.reduce(
    (total, { backlogCost }, stock) => total + (backlogCost ?? 0) * tally.owed[stock]!,
    0,
  );
  return tally.paid
    .with(HOLDING, holding)
    .with(BACKLOG, backlog)
    .map((cost) => cost / tally.time);
}
