// A machine is starved by an empty stock that it takes from, and blocked by a full one that it fills.
import type { PlantState } from './modes.js';
import { roundToDigits } from './numbers.js';
import { ceilingOf, driftOf, effectOn, floorOf } from './physics.js';
import type { Plant } from './plant.js';

/** A loop of machines with scrap in it runs down by a share on each pass. */
const MAX_PASSES = 1000;

/** -1 if `rates` would take a stock below its floor, 1 if they would overfill it, and otherwise 0. */
export function overstepOf(
  plant: Plant,
  stock: number,
  { levels, regimes }: PlantState,
  rates: number[],
): -1 | 0 | 1 {
  const level = levels[stock]!;
  if (level <= floorOf(plant.stocks[stock]!)) {
    return driftOf(plant, stock, regimes, rates) < 0 ? -1 : 0;
  }
  if (level < ceilingOf(plant.stocks[stock]!)) return 0;
  // Inflow that does not fit is lost, which is no machine's doing.
  const isFilled = plant.machines.some(({ makes }, index) => makes === stock && rates[index]! > 0);
  return isFilled && driftOf(plant, stock, regimes, rates) > 0 ? 1 : 0;
}

export function flowsThrough(plant: Plant, state: PlantState, rates: number[]): boolean {
  return plant.stocks.every((_, stock) => overstepOf(plant, stock, state, rates) === 0);
}

/** The `wanted` rates, with starved and blocked machines held to what flows through, pro rata. */
export function limitToFlow(plant: Plant, state: PlantState, wanted: number[]): number[] {
  let rates = wanted;
  for (let pass = 0; !flowsThrough(plant, state, rates); pass++) {
    for (let stock = 0; stock < plant.stocks.length; stock++) {
      const side = overstepOf(plant, stock, state, rates);
      if (side === 0) continue;
      const flows = plant.machines.map((machine, index) =>
        Math.max(0, side * effectOn(stock, machine) * rates[index]!),
      );
      const excess = side * driftOf(plant, stock, state.regimes, rates);
      const total = flows.reduce((sum, flow) => sum + flow);
      const share = pass < MAX_PASSES && excess < total * (1 - 1e-12) ? 1 - excess / total : 0;
      rates = rates.map((rate, index) =>
        flows[index]! > 0 ? roundToDigits(rate * share, 12) : rate,
      );
    }
  }
  return rates;
}
