// What machines and stocks do at given rates. The solver and the twin both read it from here.
import { largest, sum } from '../support/numbers.js';
import { failureKindsOf, failureLawOf } from './failures.js';
import { effectOn } from './flows.js';
import type { Machine, Plant, Regime, Speed, Stock } from './plant.js';
import { meanLives } from './wear.js';
import { stockOverWeek } from './week.js';

/** The highest rate at any time of the week. For that of one moment, ask a machine of `plantAt`. */
export function topRate({ speeds, during }: Machine): number {
  const top = speeds.at(-1)!.upTo;
  return during
    ? largest(
        during.map(({ maxRate = 0 }) => maxRate),
        top,
      )
    : top;
}

/** The highest rate, up to `wanted`, that a machine can be set to. Below its `min_rate`, that is 0. */
export function allowedRate(machine: Machine, wanted: number): number {
  const rate = machine.isClosed ? 0 : Math.min(wanted, topRate(machine));
  return rate < (machine.minRate ?? 0) ? 0 : rate;
}

/** The speed band that a rate lies in. The lowest band includes standing idle. */
export function speedAt(machine: Machine, rate: number): Speed {
  const { speeds } = machine;
  let band = 0;
  while (band < speeds.length - 1 && rate > speeds[band]!.upTo) band++;
  return speeds[band]!;
}

/** Null for a machine that stands still. */
export function speedNameAt(machine: Machine, rate: number): string | null {
  return rate > 0 ? speedAt(machine, rate).name : null;
}

/** The hazard of one kind of failure. */
export function failureRateAt(machine: Machine, rate: number, wear: number, failure = 0): number {
  const speed = speedAt(machine, rate);
  const own =
    failure === 0
      ? (speed.failureRate ?? 1 / meanLives(machine.wear!)[wear - 1]!)
      : machine.moreFailures![failure - 1]!.failureRates[machine.speeds.indexOf(speed)]!;
  const hazard = own * speed.failureFactor;
  if (!failureLawOf(machine, failure).failsRunning) return hazard;
  return rate > 0 ? (hazard * rate) / speed.upTo : 0;
}

/** The hazard of a failure of any kind. */
export function totalFailureRateAt(machine: Machine, rate: number, wear: number): number {
  if (!machine.moreFailures) return failureRateAt(machine, rate, wear);
  return sum(failureKindsOf(machine).map((failure) => failureRateAt(machine, rate, wear, failure)));
}

/** What the items that are worked at these rates cost per time unit. */
export function itemCostRate({ machines }: Plant, rates: ArrayLike<number>): number {
  return machines.reduce((total, { itemCost = 0 }, index) => total + itemCost * rates[index]!, 0);
}

/** MTBF plus MTTR of a new machine at its top rate, for one kind of failure and its first repair; infinite if it never comes. */
export function failureCycle(machine: Machine, failure = 0): number {
  const { repairs } = failureLawOf(machine, failure);
  return 1 / failureRateAt(machine, topRate(machine), 1, failure) + 1 / (repairs[0]?.rate ?? 0);
}

type Flows = Pick<Regime, 'demand' | 'inflow'>;

export function flowsIn(stock: Stock, regime: number): Flows {
  return regime < stock.regimes.length ? stock.regimes[regime]! : stock;
}

/** Every demand and inflow that a stock can have, in any regime and at any time of the week. */
export function allFlowsOf(stock: Stock): Flows[] {
  return stockOverWeek(stock).flatMap(({ form }): Flows[] =>
    form.regimes.length > 0 ? form.regimes : [form],
  );
}

/** The most that can flow into and out of a stock in a time unit. */
export function topFlowOf({ stocks, machines }: Plant, stock: number): number {
  const own = stocks[stock]!;
  return (
    sum(machines.map((machine) => Math.abs(effectOn(stock, machine)) * topRate(machine))) +
    largest(allFlowsOf(own).map(({ demand, inflow }) => demand + inflow)) +
    own.disposal
  );
}

/** A stock's long-run mean demand and inflow, over its regimes and over the week. */
export function meanFlows(stock: Stock): Flows {
  if (stock.during) {
    const forms = stockOverWeek(stock);
    const meanOf = (key: keyof Flows): number =>
      sum(forms.map(({ form, share }) => share * meanFlows(form)[key]));
    return { demand: meanOf('demand'), inflow: meanOf('inflow') };
  }
  if (stock.regimes.length === 0) return stock;
  const total = (valueOf: (regime: Regime) => number): number =>
    stock.regimes.reduce((sum, regime) => sum + regime.lasts * valueOf(regime), 0);
  const cycle = total(() => 1);
  return {
    demand: total(({ demand }) => demand) / cycle,
    inflow: total(({ inflow }) => inflow) / cycle,
  };
}

/** Rates that balance to within rounding hold a stock still. */
const BALANCE_TOLERANCE = 1e-9;

/** How fast a stock's level would move while the machines run at `rates`, if it had no limits. A plant with calendars must come from `plantAt`. */
export function driftOf(
  plant: Plant,
  stockIndex: number,
  regimes: number[],
  rates: ArrayLike<number>,
): number {
  const stock = plant.stocks[stockIndex]!;
  const { inflow, demand } = flowsIn(stock, regimes[stockIndex]!);
  let entering = inflow;
  let leaving = demand + stock.disposal;
  for (let index = 0; index < plant.machines.length; index++) {
    const flow = effectOn(stockIndex, plant.machines[index]!) * rates[index]!;
    if (flow > 0) entering += flow;
    else leaving -= flow;
  }
  const drift = entering - leaving;
  return Math.abs(drift) <= BALANCE_TOLERANCE * leaving ? 0 : drift;
}

/** The lowest level that a stock can have. */
export function floorOf(stock: Stock): number {
  return stock.backlogCost === null ? 0 : -Infinity;
}

export function ceilingOf(stock: Stock): number {
  return stock.capacity ?? Infinity;
}

export function stockCostRate(stock: Stock, level: number): number {
  return level >= 0 ? stock.holdingCost * level : -(stock.backlogCost ?? 0) * level;
}
