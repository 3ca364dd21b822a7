// A machine is starved by an empty stock that it takes from, and blocked by a full one that it fills.
import type { PlantState } from './modes.js';
import { roundToDigits } from '../support/numbers.js';
import { ceilingOf, driftOf, floorOf } from './physics.js';
import type { Plant } from './plant.js';

/** A loop of machines with scrap in it runs down by a share on each pass. */
const MAX_PASSES = 500;
const MAX_SECANTS = 60;

function oversteps(
  plant: Plant,
  stock: number,
  { levels, regimes }: PlantState,
  rates: number[],
): boolean {
  const level = levels[stock]!;
  if (level <= floorOf(plant.stocks[stock]!)) return driftOf(plant, stock, regimes, rates) < 0;
  if (level < ceilingOf(plant.stocks[stock]!)) return false;
  // Inflow that does not fit is lost, which is no machine's doing.
  const isFilled = plant.machines.some(({ makes }, index) => makes === stock && rates[index]! > 0);
  return isFilled && driftOf(plant, stock, regimes, rates) > 0;
}

/** Whether `rates` neither take a stock below its floor nor overfill one. */
export function flowsThrough(plant: Plant, state: PlantState, rates: number[]): boolean {
  for (let stock = 0; stock < plant.stocks.length; stock++) {
    if (oversteps(plant, stock, state, rates)) return false;
  }
  return true;
}

/** The share from 0 to 1 at which `excess` is 0, or the end that is nearest to that. */
function shareWithout(excess: (share: number) => number): number {
  let [low, high] = [0, 1];
  let [atLow, atHigh] = [excess(0), excess(1)];
  if (atLow <= 0 && atHigh <= 0) return 1;
  if (atLow >= 0) return 0;
  // It is straight but for a few corners, so a secant usually hits it at once (the Illinois method).
  for (let secant = 0; secant < MAX_SECANTS; secant++) {
    const share = low + ((high - low) * atLow) / (atLow - atHigh);
    const found = excess(share);
    if (found === 0) return share;
    if (found < 0) [low, atLow, atHigh] = [share, found, atHigh / 2];
    else [high, atHigh, atLow] = [share, found, atLow / 2];
  }
  return low;
}

/** By machine: its rate, and whether that is set by the stock that it makes, not the one that it takes. */
export interface Balance {
  rates: number[];
  isSetByOutput: boolean[];
}

/**
 * The most that machines can do at once. Each runs at its rate in `below`, or goes part of the way to
 * that in `above` if this holds the stock that it makes still. Machines on one stock share pro rata.
 */
export function balanceFlows(
  plant: Plant,
  state: PlantState,
  below: number[],
  above: number[],
): Balance {
  const { machines, stocks } = plant;
  const least = machines.map(({ makes }, index) =>
    state.levels[makes]! >= ceilingOf(stocks[makes]!) ? 0 : above[index]!,
  );
  const making = stocks.map(() => 1);
  const taking = stocks.map(() => 1);
  const byOutput = (index: number): number =>
    least[index]! + making[machines[index]!.makes]! * (below[index]! - least[index]!);
  const rates = (): number[] =>
    machines.map(({ takes }, index) =>
      Math.min(
        byOutput(index),
        takes === null ? Infinity : taking[takes]! * Math.max(below[index]!, least[index]!),
      ),
    );
  const solveFor = (shares: number[], stock: number, sign: number): number =>
    (shares[stock] = shareWithout((share) => {
      shares[stock] = share;
      return sign * driftOf(plant, stock, state.regimes, rates());
    }));

  for (let pass = 0, hasChanged = true; hasChanged && pass < MAX_PASSES; pass++) {
    hasChanged = false;
    for (let stock = 0; stock < stocks.length; stock++) {
      const [made, taken] = [making[stock]!, taking[stock]!];
      taking[stock] = 1;
      if (machines.some(({ makes }, index) => makes === stock && least[index] !== below[index]))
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
      : balanced.map((rate, index) => (machines[index]!.takes === null ? rate : 0)),
    isSetByOutput: found.map((rate, index) => rate === byOutput(index)),
  };
}

/** The `wanted` rates, with starved and blocked machines held to what flows through. */
export function limitToFlow(plant: Plant, state: PlantState, wanted: number[]): number[] {
  return flowsThrough(plant, state, wanted)
    ? wanted
    : balanceFlows(plant, state, wanted, wanted).rates;
}
