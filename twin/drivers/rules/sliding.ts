// The rates at which a rule holds stocks on the levels where it would switch back and forth.
import { balanceFlows } from '../../../model/plant/flow-limits.js';
import { controlledStockOf, disposes } from '../../../model/plant/flows.js';
import type { Running } from '../../../model/plant/jumps.js';
import type { PlantState } from '../../../model/plant/modes.js';
import { driftOf } from '../../../model/plant/physics.js';
import type { Plant } from '../../../model/plant/plant.js';
import { sum } from '../../../model/support/numbers.js';

/**
 * `below` and `above` are each machine's rates just below and just above the present level of its stock. `now` is
 * from `plantAt`.
 */
export function runningBetween(
  now: Plant,
  state: PlantState,
  below: number[],
  above: number[],
): Running {
  const disposers = now.machines.flatMap((machine, index) =>
    disposes(machine) && above[index] !== below[index] ? index : [],
  );
  const { rates, isSetByOutput } = balanceFlows(
    now,
    state,
    below,
    above.map((rate, machine) => (disposers.includes(machine) ? below[machine]! : rate)),
  );
  // Machines that dispose take only what would still lift a stock, once those that fill it have done their part.
  now.stocks.forEach((_, stock) => {
    const own = disposers.filter((machine) => controlledStockOf(now.machines[machine]!) === stock);
    const excess = own.length > 0 ? driftOf(now, stock, state.regimes, rates) : 0;
    if (excess <= 0) return;
    const room = sum(own.map((machine) => above[machine]! - rates[machine]!));
    for (const machine of own) {
      if (room <= excess) rates[machine] = above[machine]!;
      else rates[machine]! += (excess / room) * (above[machine]! - rates[machine]!);
    }
  });
  const swings = rates.flatMap((rate, machine): Running['swings'] => {
    const low = Math.min(below[machine]!, above[machine]!);
    const high = Math.max(below[machine]!, above[machine]!);
    const isHolding = isSetByOutput[machine]! || disposers.includes(machine);
    return isHolding && rate > low && rate < high ? [{ machine, low, high }] : [];
  });
  return { rates, swings };
}
