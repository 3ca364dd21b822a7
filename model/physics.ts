// What machines and stocks do at given rates. The solver and the twin both read it from here.
import type { MachineStatus } from './modes.js';
import type { Machine, Plant, Speed, Stock } from './plant.js';

export function topRate(machine: Machine): number {
  return machine.speeds.at(-1)!.upTo;
}

/** The band that a rate lies in. The lowest band includes standing idle. */
export function speedAt(machine: Machine, rate: number): Speed {
  return machine.speeds.find((speed) => rate <= speed.upTo) ?? machine.speeds.at(-1)!;
}

/** Null for a machine that stands still. */
export function speedNameAt(machine: Machine, rate: number): string | null {
  return rate > 0 ? speedAt(machine, rate).name : null;
}

export function failureRateAt(machine: Machine, rate: number): number {
  const { failureRate, failureFactor } = speedAt(machine, rate);
  if (failureRate === null) throw new Error(`${machine.name} fails by wear, not at a fixed rate`);
  return failureRate * failureFactor;
}

/** The mean time from one failure to the next, flat out; infinite if there is none. */
export function failureCycle(machine: Machine): number {
  return 1 / failureRateAt(machine, topRate(machine)) + 1 / (machine.repairs[0]?.rate ?? 0);
}

/** How fast a machine's status changes: it fails if it is up, and is repaired if it is down. */
export function eventRateOf(machine: Machine, status: MachineStatus, rate: number): number {
  return status === 'up' ? failureRateAt(machine, rate) : machine.repairs[0]!.rate;
}

/** Rates that balance to within rounding hold a stock still. */
const BALANCE_TOLERANCE = 1e-9;

/** How fast a stock's level moves while the machines run at `rates`. */
export function driftOf(plant: Plant, stockIndex: number, rates: ArrayLike<number>): number {
  const stock = plant.stocks[stockIndex]!;
  let entering = stock.inflow;
  let leaving = stock.demand + stock.disposal;
  for (let index = 0; index < plant.machines.length; index++) {
    const machine = plant.machines[index]!;
    if (machine.makes === stockIndex) entering += machine.yield * rates[index]!;
    if (machine.takes === stockIndex) leaving += rates[index]!;
  }
  const drift = entering - leaving;
  return Math.abs(drift) <= BALANCE_TOLERANCE * leaving ? 0 : drift;
}

/**
 * The time average of `valuesAt` while alternating between `rising` and `falling` rates in just the
 * proportion that holds the first stock still.
 */
export function averageWhileAlternating(
  plant: Plant,
  rising: number[],
  falling: number[],
  valuesAt: (rates: number[]) => number[],
): number[] {
  const fall = -driftOf(plant, 0, falling);
  const risingShare = fall / (fall + driftOf(plant, 0, rising));
  const whileRising = valuesAt(rising);
  return valuesAt(falling).map(
    (value, index) => value + risingShare * (whileRising[index]! - value),
  );
}

export function stockCostRate(stock: Stock, level: number): number {
  return level >= 0 ? stock.holdingCost * level : -(stock.backlogCost ?? 0) * level;
}
