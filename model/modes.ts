// A mode is the discrete part of a plant's state. Modes are numbered in mixed radix, with what
// changes most often lowest: each machine's status, then each stock's regime, then each machine's
// wear. Mode 0 is how a plant starts.
import type { Machine, Plant } from './plant.js';

export const MACHINE_STATUSES = ['up', 'down', 'maintenance'] as const;
export type MachineStatus = (typeof MACHINE_STATUSES)[number];

export interface MachineCondition {
  status: MachineStatus;
  /** 1 is new. */
  wear: number;
}

export interface Mode {
  machines: MachineCondition[];
  /** For each stock, the index of its regime; 0 where it has none. */
  regimes: number[];
}

export interface PlantState extends Mode {
  levels: number[];
}

export function isMachineStatus(value: unknown): value is MachineStatus {
  return MACHINE_STATUSES.some((status) => status === value);
}

export function statusesOf(machine: Machine): MachineStatus[] {
  const statuses: MachineStatus[] = ['up'];
  if (machine.repairs.length > 0) statuses.push('down');
  if (machine.maintenance) statuses.push('maintenance');
  return statuses;
}

/**
 * The status that a policy plans for when a machine reports `reported`. Maintenance that the plant
 * file does not describe counts as being down. Null if the file rules out any stop.
 */
export function plannedStatus(machine: Machine, reported: MachineStatus): MachineStatus | null {
  const statuses = statusesOf(machine);
  if (statuses.includes(reported)) return reported;
  return statuses.includes('down') ? 'down' : null;
}

export function wearLevels(machine: Machine): number {
  return machine.wear?.levels ?? 1;
}

/** The wear level of a machine that comes up again after being `stopped`. */
export function wearAfter(machine: Machine, stopped: MachineStatus, wear: number): number {
  return stopped === 'maintenance' ? 1 : Math.min(wear + 1, wearLevels(machine));
}

export function initialState({ machines, stocks }: Plant): PlantState {
  return {
    machines: machines.map(() => ({ status: 'up', wear: 1 })),
    regimes: stocks.map(() => 0),
    levels: stocks.map(({ initial }) => initial),
  };
}

export class ModeSpace {
  readonly count: number;
  /** How many values each digit takes, the lowest first. */
  readonly radices: number[];
  readonly #statuses: MachineStatus[][];
  /** What one step of each digit adds to a mode's number. */
  readonly #strides: number[] = [];

  constructor({ machines, stocks }: Plant) {
    this.#statuses = machines.map(statusesOf);
    this.radices = [
      ...this.#statuses.map(({ length }) => length),
      ...stocks.map(({ regimes }) => Math.max(regimes.length, 1)),
      ...machines.map(wearLevels),
    ];
    this.count = this.radices.reduce((stride, radix) => {
      this.#strides.push(stride);
      return stride * radix;
    }, 1);
  }

  indexOf({ machines, regimes }: Mode): number {
    const strides = this.#strides;
    const firstWear = machines.length + regimes.length;
    let index = 0;
    for (let machine = 0; machine < machines.length; machine++) {
      const { status, wear } = machines[machine]!;
      if (status !== 'up') index += this.#statuses[machine]!.indexOf(status) * strides[machine]!;
      index += (wear - 1) * strides[firstWear + machine]!;
    }
    for (let stock = 0; stock < regimes.length; stock++) {
      index += regimes[stock]! * strides[machines.length + stock]!;
    }
    return index;
  }

  modeAt(index: number): Mode {
    const digits = this.radices.map(
      (radix, digit) => Math.floor(index / this.#strides[digit]!) % radix,
    );
    const count = this.#statuses.length;
    const wears = digits.slice(-count);
    const machines = this.#statuses.map((statuses, machine) => ({
      status: statuses[digits[machine]!]!,
      wear: wears[machine]! + 1,
    }));
    return { machines, regimes: digits.slice(count, -count) };
  }

  all(): Mode[] {
    return Array.from({ length: this.count }, (_, index) => this.modeAt(index));
  }
}
