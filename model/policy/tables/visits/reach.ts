// How high a stock can ever rise under a policy's tables.
import { outputStocksOf } from '../../../plant/flows.js';
import { ceilingOf, driftOf, floorOf, topRate } from '../../../plant/physics.js';
import { plantAt } from '../../../plant/week.js';
import { modesOfTables } from '../mode-tables.js';
import type { Policy } from '../policy.js';
import { piecesIn, type Point, type Stretch } from '../regions.js';

/** From its initial level, a stock rises through every stretch in which some table lets it rise, up to the first gap. */
export function highestReachable(policy: Policy, axis: number): number {
  const { plant, axes, tables } = policy;
  const [floors, ceilings] = [floorOf, ceilingOf].map((limitOf): Point => {
    const [first, second = 0] = axes.map(({ stock }) => limitOf(plant.stocks[stock]!));
    return [first!, second];
  });
  const { stock } = axes[axis]!;
  // A dwell delays every change but a stop, so a machine that should slow down may still be at its top rate.
  const liveRates = (rates: number[]): number[] =>
    plant.machines.map((machine, index) =>
      machine.minDwell > 0 && rates[index]! > 0 && outputStocksOf(machine).includes(stock)
        ? topRate(machine)
        : rates[index]!,
    );
  const rising = modesOfTables(policy)
    .flatMap((mode, index): Stretch[] => {
      const { actions, rates } = tables[index]!;
      const present = plantAt(plant, mode);
      const rises = actions.map(
        (action) => driftOf(present, stock, mode.regimes, liveRates(action.rates)) > 0,
      );
      return piecesIn(rates, floors!, ceilings!).flatMap((piece) =>
        rises[piece[0]!.choice] ? piece[axis]! : [],
      );
    })
    .sort((a, b) => (a.low === b.low ? 0 : a.low - b.low));
  const { initial, deadband } = plant.stocks[stock]!;
  // At a hedging point of 0, the level swings up by a deadband.
  let highest = deadband ? Math.max(initial, deadband) : initial;
  for (const { low, high } of rising) if (low <= highest) highest = Math.max(highest, high);
  return Math.min(highest, ceilings![axis]!);
}
