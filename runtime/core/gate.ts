// The one gate that every setpoint passes. It checks each against the promises in docs/control.md, using only the
// signals and the overrides, so that a bug in the decision logic cannot reach a machine.
import { produces } from '../../model/plant/automaton.js';
import { inputStocksOf, outputStocksOf } from '../../model/plant/flows.js';
import { ceilingOf, driftOf, floorOf, topRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import {
  isAllKnown,
  presentPlant,
  presumedFlowState,
  presumedStatus,
  type Inputs,
} from './inputs.js';

export interface Authority {
  /** Live, elected, and with a lease that has not run out. */
  isInCharge: boolean;
  /** Whether overrides may be lost, and nobody has acknowledged that. */
  isHolding: boolean;
}

/** Whether this controller may command the machine at all. While it is holding, only an operator's stop passes. */
export function isOpen(authority: Authority, { overrides }: Inputs, machine: number): boolean {
  return authority.isInCharge && (!authority.isHolding || overrides[machine]?.rate === 0);
}

function breachOfFlow(plant: Plant, inputs: Inputs, rates: number[], index: number): string | null {
  const machine = plant.machines[index]!;
  const full = outputStocksOf(machine).filter(
    (stock) => (inputs.levels[stock] ?? -Infinity) >= ceilingOf(plant.stocks[stock]!),
  );
  const empty = inputStocksOf(machine).filter(
    (stock) => (inputs.levels[stock] ?? Infinity) <= floorOf(plant.stocks[stock]!),
  );
  if (full.length + empty.length === 0) return null;
  const { regimes } = presumedFlowState(plant, inputs);
  const drift = (stock: number): number => driftOf(plant, stock, regimes, rates);
  if (full.some((stock) => drift(stock) > 0)) return 'it would overfill a full stock';
  return empty.some((stock) => drift(stock) < 0)
    ? 'it would take more than comes into an empty stock'
    : null;
}

/** The promise that a machine's setpoint would break, or null. `rates` are by machine, 0 where none is commanded. */
export function breachOf(
  written: Plant,
  inputs: Inputs,
  rates: number[],
  index: number,
): string | null {
  const plant = presentPlant(written, inputs);
  const [machine, rate, override] = [
    plant.machines[index]!,
    rates[index]!,
    inputs.overrides[index],
  ];
  if (!(rate >= 0 && rate <= topRate(machine))) return "it is outside the machine's range";
  if (rate > 0 && rate < (machine.minRate ?? 0)) return "it is below the machine's min_rate";
  if (rate > 0 && (machine.isClosed || inputs.moment === null))
    return 'the machine is not known to be open';
  if (inputs.manual[index]) return 'the machine is in manual mode';
  if (override) {
    if (override.rate === null || rate > override.rate) return 'it goes against an override';
  } else if (
    !machine.isClosed &&
    !isAllKnown(plant, inputs) &&
    !(rate <= (machine.fallback ?? -1))
  ) {
    return 'it is no fallback, and not every signal is known';
  }
  if (rate === 0) return null;
  if (!produces(presumedStatus(inputs, index))) return 'the machine is not up';
  return breachOfFlow(plant, inputs, rates, index);
}
