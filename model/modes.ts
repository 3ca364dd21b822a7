// A mode is the discrete part of a plant's state. Modes are numbered in mixed radix: one digit a
// machine, the first machine lowest, then one a stock for its regime. Mode 0 is how a plant starts.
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

function statusesOf(machine: Machine): MachineStatus[] {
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

export function initialState(plant: Plant): PlantState {
  return { ...new ModeSpace(plant).modeAt(0), levels: plant.stocks.map((stock) => stock.initial) };
}

export class ModeSpace {
  readonly count: number;
  /** How many values each digit takes: the machines, then the stocks. */
  readonly radices: number[];
  readonly #statuses: MachineStatus[][];

  constructor(plant: Plant) {
    this.#statuses = plant.machines.map(statusesOf);
    this.radices = [
      ...plant.machines.map(
        (machine, index) => this.#statuses[index]!.length * wearLevels(machine),
      ),
      ...plant.stocks.map((stock) => Math.max(stock.regimes.length, 1)),
    ];
    this.count = this.radices.reduce((product, radix) => product * radix, 1);
  }

  indexOf({ machines, regimes }: Mode): number {
    let index = 0;
    for (let stock = regimes.length - 1; stock >= 0; stock--) {
      index = index * this.radices[machines.length + stock]! + regimes[stock]!;
    }
    for (let machine = machines.length - 1; machine >= 0; machine--) {
      const statuses = this.#statuses[machine]!;
      const { status, wear } = machines[machine]!;
      const digit = (wear - 1) * statuses.length + statuses.indexOf(status);
      index = index * this.radices[machine]! + digit;
    }
    return index;
  }

  modeAt(index: number): Mode {
    let rest = index;
    const digits = this.radices.map((radix) => {
      const digit = rest % radix;
      rest = (rest - digit) / radix;
      return digit;
    });
    const machines = this.#statuses.map((statuses, machine) => ({
      status: statuses[digits[machine]! % statuses.length]!,
      wear: Math.floor(digits[machine]! / statuses.length) + 1,
    }));
    return { machines, regimes: digits.slice(machines.length) };
  }

  all(): Mode[] {
    return Array.from({ length: this.count }, (_, index) => this.modeAt(index));
  }
}
