// All that a decision depends on, beside the policy and the decisions before it.
import type { Override } from '../../model/contracts/operations.js';
import { INITIAL_STATUS, plannedStatus, type MachineStatus } from '../../model/plant/automaton.js';
import type { PlantState } from '../../model/plant/modes.js';
import { ceilingOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';

/** By stock and by machine; null where unknown. */
export interface Observation {
  levels: (number | null)[];
  regimes: (number | null)[];
  statuses: (MachineStatus | null)[];
  wear: (number | null)[];
  /** For a machine whose state is unknown, and was not up when last heard of: what it was then. */
  lastStops: (MachineStatus | null)[];
}

/** A reading further from the last than the plant's flows can take a stock. It is a spike until the next bears it out. */
export type Spike = [from: number, to: number];

/** Whether the reading after a spike goes back on it. */
export function contradicts(level: number | null, spike: Spike | null): boolean {
  return (
    level !== null && spike !== null && Math.abs(level - spike[0]) < Math.abs(level - spike[1])
  );
}

export type Forced = Pick<Override, 'rate'> & Partial<Override>;

export interface Inputs extends Observation {
  /** Whether there is a broker to command through. */
  isConnected: boolean;
  /** By machine. It is replaced, not changed. */
  overrides: (Forced | null)[];
  /** By stock: a spike that no reading has followed yet. */
  spikes: (Spike | null)[];
}

export function noInputs({ stocks, machines }: Plant): Inputs {
  return {
    levels: stocks.map(() => null),
    regimes: stocks.map(({ regimes }) => (regimes.length > 1 ? null : 0)),
    statuses: machines.map(() => null),
    wear: machines.map(() => 1),
    lastStops: machines.map(() => null),
    spikes: stocks.map(() => null),
    isConnected: false,
    overrides: machines.map(() => null),
  };
}

function isSameList<Item>(a: Item[], b: Item[]): boolean {
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Spikes count as part of the levels. */
export function differOnlyInLevels(a: Inputs, b: Inputs): boolean {
  return (
    a.isConnected === b.isConnected &&
    isSameList(a.statuses, b.statuses) &&
    isSameList(a.lastStops, b.lastStops) &&
    isSameList(a.wear, b.wear) &&
    isSameList(a.regimes, b.regimes) &&
    isSameList(a.overrides, b.overrides)
  );
}

export function isSameInputs(a: Inputs, b: Inputs): boolean {
  return (
    isSameList(a.levels, b.levels) && isSameList(a.spikes, b.spikes) && differOnlyInLevels(a, b)
  );
}

function isKnown<Value>(values: (Value | null)[]): values is Value[] {
  return !values.includes(null);
}

/** What a machine is taken to be, for a command that does not wait for its state. */
export function presumedStatus({ statuses, lastStops }: Inputs, machine: number): MachineStatus {
  return statuses[machine] ?? lastStops[machine] ?? INITIAL_STATUS;
}

/**
 * For holding machines to what flows through, while not everything is known. A stock whose level is unknown is
 * neither full nor empty. One whose regime is unknown has that which lets the least through.
 */
export function presumedFlowState({ stocks }: Plant, inputs: Inputs): PlantState {
  const levels = stocks.map(
    ({ capacity }, stock) => inputs.levels[stock] ?? (capacity ?? Number.MAX_VALUE) / 2,
  );
  const regimes = stocks.map((own, stock) => {
    const sign = levels[stock]! >= ceilingOf(own) ? 1 : -1;
    const room = own.regimes.map(({ demand, inflow }) => sign * (demand - inflow));
    return inputs.regimes[stock] ?? room.indexOf(Math.min(...room));
  });
  return { levels, regimes, machines: [] };
}

export function isAllKnown({ levels, regimes, statuses, wear }: Observation): boolean {
  return isKnown(levels) && isKnown(regimes) && isKnown(statuses) && isKnown(wear);
}

/** Null unless all of it is known. */
export function plantStateOf(plant: Plant, inputs: Inputs): PlantState | null {
  const { levels, regimes, statuses, wear, isConnected } = inputs;
  if (!(isConnected && isKnown(levels) && isKnown(regimes) && isKnown(statuses) && isKnown(wear)))
    return null;
  const machines = [];
  for (let index = 0; index < statuses.length; index++) {
    const machine = plant.machines[index]!;
    const status = plannedStatus(machine, statuses[index]!);
    if (!status) return null;
    machines.push({ status, wear: Math.min(wear[index]!, machine.wear?.levels ?? 1) });
  }
  return { levels, machines, regimes };
}
