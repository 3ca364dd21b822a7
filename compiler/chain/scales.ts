// The plant's characteristic lengths and times. The solver derives its numerical settings from them, so that
// users need give none.
import { INITIAL_STATUS, wearLevels, type Transition } from '../../model/plant/automaton.js';
import { controlledStockOf, effectOn } from '../../model/plant/flows.js';
import { allFlowsOf, meanFlows, topRate } from '../../model/plant/physics.js';
import type { Machine, Plant, Stock } from '../../model/plant/plant.js';
import { recoveryRatesOf, stopsOf, upkeepValues } from '../../model/plant/stops.js';
import { meanLives } from '../../model/plant/wear.js';
import { machineOverWeek } from '../../model/plant/week.js';
import { largest, sum } from '../../model/support/numbers.js';
import { SECONDS_PER } from '../../model/support/time.js';
import type { Margin } from '../capacity/flow-balance.js';

export interface StockScales extends Margin {
  /** About how many items pass through the stock per time unit. */
  flow: number;
  /** The smallest change of level that matters: the flow until the first repair ends, if all are under way. */
  core: number;
  /** The flow during the quickest kind of repair. */
  shortestStop: number;
  /** The decay length of backlogs: a backlog deeper by this much is about e times rarer. */
  tail: number;
  /** The decay length of surpluses that inflow builds up; 0 where there is no inflow. */
  surge: number;
  /** The largest economic lot of a machine with a start cost; 0 where there is none. */
  lot: number;
  /** The cost rate of an item that is short: its backlog cost, or a lost sale spread over a typical shortage. */
  shortageCost: number;
}

export interface Scales {
  stocks: StockScales[];
  /** The time scale of a stop: the mean length of the slowest kind, shortened by any discount. */
  time: number;
  /** The plant's longest time scale: that of a stop, of clearing a deep backlog, of a regime or of wear. */
  memory: number;
  /** The most that repairs and maintenance can cost per time unit. */
  upkeepCostRate: number;
  /** A bound on what the work on one good item can cost. */
  itemCost: number;
}

function highestHazard(machine: Machine, { hazard }: Transition): number {
  return largest(
    upkeepValues(machine, { status: INITIAL_STATUS }).flatMap((upkeep) =>
      machine.speeds.flatMap(({ upTo }) =>
        Array.from({ length: wearLevels(machine) }, (_, level) =>
          hazard(machine, upkeep, level + 1, upTo),
        ),
      ),
    ),
  );
}

/** Each way that a machine can stop: the highest hazard of its start, the hazard of its end, and its cost. */
function stopRatesOf(machine: Machine): { starts: number; ends: number; cost: number }[] {
  return stopsOf(machine).flatMap(({ start, ways }) => {
    const starts = highestHazard(machine, start);
    return ways.map(({ rate, cost }) => ({ starts, ends: rate, cost }));
  });
}

/**
 * The variance per time unit of an on-off flow. Stops end at the rate `ends`, and start at whichever rate up
 * to `starts` gives the most variance.
 */
function varianceOf(flow: number, starts: number, ends: number): number {
  const worstStarts = Math.min(starts, ends / 2);
  return (2 * flow * flow * worstStarts * ends) / (worstStarts + ends) ** 3;
}

/**
 * By regime: how far its demand and inflow lie from their means, how long it lasts, and its share of the
 * time.
 */
function regimeDeviationsOf(
  stock: Stock,
  discount: number,
): { excess: number; time: number; share: number }[] {
  const mean = meanFlows(stock);
  const cycle = sum(stock.regimes.map(({ lasts }) => lasts));
  return stock.regimes.map(({ demand, inflow, lasts }) => ({
    excess: Math.abs(demand - mean.demand) + Math.abs(inflow - mean.inflow),
    time: 1 / (1 / lasts + discount),
    share: lasts / cycle,
  }));
}

/**
 * The distance over which a discounted random walk's excursions against its drift, `margin`, become e times
 * rarer.
 */
function decayLength(variance: number, margin: number, discount: number): number {
  const root = Math.sqrt(margin * margin + 2 * variance * discount);
  if (margin > 0) return variance / (root + margin);
  return discount > 0 ? (root - margin) / (2 * discount) : Infinity;
}

function peakOf(stock: Stock, key: 'demand' | 'inflow'): number {
  return largest(allFlowsOf(stock).map((flows) => flows[key]));
}

export function scalesOf(plant: Plant, margins: Margin[]): Scales {
  const { machines, stocks } = plant;
  const discount = plant.discount ?? 0;
  const stops = machines.flatMap(stopRatesOf);
  const deviations = stocks.flatMap((stock) => regimeDeviationsOf(stock, discount));
  const repairRates = machines.flatMap(recoveryRatesOf);
  // A plant that never stops has no time scale of its own, so an hour is used.
  const [endRates = [SECONDS_PER[plant.timeUnit] / SECONDS_PER.h]] = [
    repairRates,
    stops.map(({ ends }) => ends),
    deviations.map(({ time }) => 1 / time),
  ].filter(({ length }) => length > 0);
  const slowest = Math.min(...endRates, ...stops.map(({ ends }) => ends));
  const peakDemand = sum(stocks.map((stock) => peakOf(stock, 'demand')));
  const variance =
    sum(
      machines.flatMap((machine) =>
        stopRatesOf(machine).map(({ starts, ends }) =>
          varianceOf(
            Math.min(
              topRate(machine),
              (2 * peakDemand) / Math.abs(effectOn(controlledStockOf(machine), machine)),
            ),
            starts,
            ends,
          ),
        ),
      ),
    ) + sum(deviations.map(({ excess, time, share }) => 2 * share * excess * excess * time));

  const startCost = sum(machines.map((machine) => machine.startCost ?? 0));
  const byStock = stocks.map((stock, index): StockScales => {
    const { spare, drain } = margins[index]!;
    const inflow = peakOf(stock, 'inflow') - stock.disposal;
    const flow = Math.max(peakOf(stock, 'demand'), inflow) || peakDemand;
    const longestRun = largest(
      deviations.map(({ excess, time }) => excess * time),
      flow / slowest,
    );
    const lengthAgainst = (margin: number): number =>
      Math.max(longestRun, decayLength(variance, margin, discount));
    const { holdingCost, backlogCost, lostSaleCost, capacity } = stock;
    // Lost sales never pile up, so with no margin only the holding cost bounds the hedge.
    const mostTail =
      lostSaleCost === undefined
        ? Infinity
        : Math.max(
            longestRun,
            Math.min(Math.sqrt((variance * lostSaleCost) / holdingCost) || 0, capacity ?? Infinity),
          );
    const tail =
      peakOf(stock, 'demand') > 0 ? Math.min(lengthAgainst(spare), mostTail) : longestRun;
    const lotCost = Math.min(holdingCost || Infinity, backlogCost ?? Infinity);
    return {
      spare,
      drain,
      flow,
      core: flow / (sum(endRates) + discount),
      shortestStop: flow / (largest(endRates) + discount),
      tail,
      surge: inflow > 0 ? lengthAgainst(drain) : 0,
      lot: Math.sqrt((2 * startCost * flow) / lotCost),
      shortageCost: backlogCost ?? ((lostSaleCost ?? 0) * flow) / tail,
    };
  });
  const time = 1 / (slowest + discount);
  const memories = [
    ...byStock.flatMap(({ tail, spare, surge, drain, lot, flow }, index) => [
      tail / (stocks[index]!.lostSaleCost === undefined ? spare : Math.max(spare, variance / tail)),
      surge / drain,
      lot / flow,
    ]),
    ...deviations.map((deviation) => deviation.time),
    ...machines.map(({ wear }) => (wear ? sum(meanLives(wear)) : 0)),
  ];
  return {
    stocks: byStock,
    time,
    memory: largest(memories.filter(Number.isFinite), time),
    upkeepCostRate: sum(stops.map(({ starts, ends, cost }) => cost / (1 / starts + 1 / ends))),
    itemCost: sum(
      machines.flatMap((machine) =>
        largest(
          machineOverWeek(machine).map(
            ({ form }) => (form.itemCost ?? 0) / Math.abs(effectOn(controlledStockOf(form), form)),
          ),
        ),
      ),
    ),
  };
}
