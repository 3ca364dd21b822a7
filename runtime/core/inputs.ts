// All that a decision depends on, beside the policy and the decisions before it.
import { plannedStatus, type MachineStatus, type PlantState } from '../../model/modes.js';
import type { Override } from '../../model/operations.js';
import type { Plant } from '../../model/plant.js';

/** By stock and by machine; null where unknown. */
export interface Observation {
  levels: (number | null)[];
  regimes: (number | null)[];
  statuses: (MachineStatus | null)[];
  wear: (number | null)[];
}

export type Forced = Pick<Override, 'rate'> & Partial<Override>;

export interface Inputs extends Observation {
  /** Whether there is a broker to command through. */
  isConnected: boolean;
  /** By machine. It is replaced, not changed. */
  overrides: (Forced | null)[];
}

export function noInputs({ stocks, machines }: Plant): Inputs {
  return {
    levels: stocks.map(() => null),
    regimes: stocks.map(({ regimes }) => (regimes.length > 1 ? null : 0)),
    statuses: machines.map(() => null),
    wear: machines.map(() => 1),
    isConnected: false,
    overrides: machines.map(() => null),
  };
}

function isSameList<Item>(a: Item[], b: Item[]): boolean {
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

export function differOnlyInLevels(a: Inputs, b: Inputs): boolean {
  return (
    a.isConnected === b.isConnected &&
    isSameList(a.statuses, b.statuses) &&
    isSameList(a.wear, b.wear) &&
    isSameList(a.regimes, b.regimes) &&
    isSameList(a.overrides, b.overrides)
  );
}

export function isSameInputs(a: Inputs, b: Inputs): boolean {
  return isSameList(a.levels, b.levels) && differOnlyInLevels(a, b);
}

function isKnown<Value>(values: (Value | null)[]): values is Value[] {
  return !values.includes(null);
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
