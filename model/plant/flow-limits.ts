// Flow limits: a machine is starved when a stock that it takes from is empty, and blocked when a stock that
// it fills is full.
import { roundToDigits } from '../support/numbers.js';
import { controlledStockOf, effectOn, inputStocksOf, outputStocksOf } from './flows.js';
import type { PlantState } from './modes.js';
import { ceilingOf, driftOf, floorOf } from './physics.js';
import type { Plant } from './plant.js';
import { plantAt } from './week.js';

/** Where machines form a loop with scrap, the rates converge only geometrically, over many passes. */
const MAX_PASSES = 500;
const MAX_SECANTS = 60;

function violatesLimit(
  plant: Plant,
  stock: number,
  { levels, regimes }: PlantState,
  rates: number[],
): boolean {
  const level = levels[stock]!;
  const way =
    level <= floorOf(plant.stocks[stock]!) ? -1 : level < ceilingOf(plant.stocks[stock]!) ? 0 : 1;
  return (
    way !== 0 &&
    way * driftOf(plant, stock, regimes, rates) > 0 &&
    isPushed(plant, stock, rates, way)
  );
}

/**
 * Whether some machine fills a stock (`way` 1), or takes from it (-1). Only then does the stock's limit hold anything
 * back: inflow that overflows a stock by itself is simply lost, and so is demand that finds it empty.
 */
export function isPushed(
  { machines }: Plant,
  stock: number,
  rates: number[],
  way: number,
): boolean {
  return machines.some((machine, index) => way * effectOn(stock, machine) > 0 && rates[index]! > 0);
}

/** Whether `rates` neither take a stock below its floor nor overfill one. */
export function flowsThrough(written: Plant, state: PlantState, rates: number[]): boolean {
  const plant = plantAt(written, state);
  for (let stock = 0; stock < plant.stocks.length; stock++) {
    if (violatesLimit(plant, stock, state, rates)) return false;
  }
  return true;
}

/** The root of the increasing function `excess` between 0 and 1, or the end that is nearest to the root. */
function rootInUnitInterval(excess: (share: number) => number): number {
  let [low, high] = [0, 1];
  let [atLow, atHigh] = [excess(0), excess(1)];
  if (atLow <= 0 && atHigh <= 0) return 1;
  if (atLow >= 0) return 0;
  // The function is piecewise linear with few corners, so the Illinois method usually hits the root at once.
  for (let secant = 0; secant < MAX_SECANTS; secant++) {
    const share = low + ((high - low) * atLow) / (atLow - atHigh);
    const found = excess(share);
    if (found === 0) return share;
    if (found < 0) [low, atLow, atHigh] = [share, found, atHigh / 2];
    else [high, atHigh, atLow] = [share, found, atLow / 2];
  }
  return low;
}

function lowestOf(shares: number[], stocks: number[]): number {
  let lowest = 1;
  for (const stock of stocks) lowest = Math.min(lowest, shares[stock]!);
  return lowest;
}

/** By machine: its rate, and whether its output stock sets that rate, as opposed to an empty input stock. */
export interface Balance {
  rates: number[];
  isSetByOutput: boolean[];
}

/**
 * The highest rates that the stocks allow all machines at once. `below` and `above` are each machine's rates
 * just below and just above the present level of its output stock, and differ only on a threshold. A machine
 * runs at its rate in `below`, or between the two if that holds the stock still. Machines on one stock share
 * pro rata.
 */
export function balanceFlows(
  written: Plant,
  state: PlantState,
  below: number[],
  above: number[],
): Balance {
  const plant = plantAt(written, state);
  const { machines, stocks } = plant;
  const [inputs, outputs] = [machines.map(inputStocksOf), machines.map(outputStocksOf)];
  const least = outputs.map((filled, index) =>
    filled.some((stock) => state.levels[stock]! >= ceilingOf(stocks[stock]!)) ? 0 : above[index]!,
  );
  // By stock: the share of their range that the machines filling it, and those taking from it, can use.
  const making = stocks.map(() => 1);
  const taking = stocks.map(() => 1);
  const byOutput = (index: number): number =>
    least[index]! + lowestOf(making, outputs[index]!) * (below[index]! - least[index]!);
  const rates = (): number[] =>
    inputs.map((drawn, index) =>
      Math.min(
        byOutput(index),
        drawn.length === 0
          ? Infinity
          : lowestOf(taking, drawn) * Math.max(below[index]!, least[index]!),
      ),
    );
  const solveFor = (shares: number[], stock: number, sign: number): number =>
    (shares[stock] = rootInUnitInterval((share) => {
      shares[stock] = share;
      return sign * driftOf(plant, stock, state.regimes, rates());
    }));

  for (let pass = 0, hasChanged = true; hasChanged && pass < MAX_PASSES; pass++) {
    hasChanged = false;
    for (let stock = 0; stock < stocks.length; stock++) {
      const [made, taken] = [making[stock]!, taking[stock]!];
      taking[stock] = 1;
      if (outputs.some((filled, index) => filled.includes(stock) && least[index] !== below[index]))
        solveFor(making, stock, 1);
      if (state.levels[stock]! <= floorOf(stocks[stock]!)) solveFor(taking, stock, -1);
      hasChanged ||= Math.abs(making[stock]! - made) + Math.abs(taking[stock]! - taken) > 1e-14;
    }
  }
  const found = rates();
  const tidy = found.map((rate, index) =>
    rate < 1e-10 * below[index]! ? 0 : roundToDigits(rate, 12),
  );
  const isKept = (rate: number, index: number): number =>
    rate === below[index] || rate === above[index] ? rate : tidy[index]!;
  const balanced = found.map(isKept);
  return {
    rates: flowsThrough(plant, state, balanced)
      ? balanced
      : balanced.map((rate, index) => (inputs[index]!.length === 0 ? rate : 0)),
    isSetByOutput: found.map((rate, index) => rate === byOutput(index)),
  };
}

/**
 * The `wanted` rates, cut where machines are starved or blocked. A machine that would get less than its `min_rate`
 * stops, the last first, and leaves its share to the others. Returns the same array if none is cut.
 */
export function limitToFlow(plant: Plant, state: PlantState, wanted: number[]): number[] {
  if (flowsThrough(plant, state, wanted)) return wanted;
  const { rates } = balanceFlows(plant, state, wanted, wanted);
  const slow = plant.machines.findLastIndex(
    ({ minRate = 0 }, machine) =>
      rates[machine]! > 0 && rates[machine]! < Math.min(minRate, wanted[machine]!),
  );
  return slow < 0 ? rates : limitToFlow(plant, state, wanted.with(slow, 0));
}

/** The stock that holds a machine back. */
export interface FlowLimit {
  kind: 'starved' | 'blocked';
  stock: number;
}

/** Why a machine's rate was cut: an empty input stock if there is one, or else its full output stock. */
export function flowLimitOn(
  { machines, stocks }: Plant,
  levels: number[],
  index: number,
): FlowLimit {
  const machine = machines[index]!;
  const empty = inputStocksOf(machine).find((stock) => levels[stock]! <= floorOf(stocks[stock]!));
  if (empty !== undefined) return { kind: 'starved', stock: empty };
  const full = outputStocksOf(machine).find((stock) => levels[stock]! >= ceilingOf(stocks[stock]!));
  return { kind: 'blocked', stock: full ?? controlledStockOf(machine) };
}
