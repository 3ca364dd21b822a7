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

/** The ways to have fewer than `stopped` machines stopped, in either of two ways. */
const triangle = (stopped: number): number => (stopped * (stopped + 1)) / 2;

export class ModeSpace {
  readonly count: number;
  /** How many values each digit takes, the lowest first. */
  readonly radices: number[];
  /** By group. */
  readonly #statuses: MachineStatus[][];
  /** What one step of each digit adds to a mode's number. */
  readonly #strides: number[] = [];

  /** The machines of a group are not told apart: its digit counts how many have each status. */
  constructor(
    { machines, stocks }: Plant,
    readonly groups: number[][] = machines.map((_, index) => [index]),
  ) {
    this.#statuses = groups.map(([first]) => statusesOf(machines[first!]!));
    this.radices = [
      ...groups.map(
        ({ length }, group) =>
          [1, length + 1, triangle(length + 1)][this.#statuses[group]!.length - 1]!,
      ),
      ...stocks.map(({ regimes }) => Math.max(regimes.length, 1)),
      ...machines.map(wearLevels),
    ];
    this.count = this.radices.reduce((stride, radix) => {
      this.#strides.push(stride);
      return stride * radix;
    }, 1);
  }

  indexOf({ machines, regimes }: Mode): number {
    const { groups } = this;
    const strides = this.#strides;
    const firstWear = groups.length + regimes.length;
    let index = 0;
    for (let group = 0; group < groups.length; group++) {
      const members = groups[group]!;
      let stopped = 0;
      let maintained = 0;
      for (let member = 0; member < members.length; member++) {
        const { status, wear } = machines[members[member]!]!;
        if (status !== 'up') stopped++;
        if (status === 'maintenance') maintained++;
        index += (wear - 1) * strides[firstWear + members[member]!]!;
      }
      if (stopped > 0)
        index +=
          strides[group]! *
          (this.#statuses[group]!.length > 2 ? triangle(stopped) + maintained : stopped);
    }
    for (let stock = 0; stock < regimes.length; stock++)
      index += regimes[stock]! * strides[groups.length + stock]!;
    return index;
  }

  /** In a group, those that are up come first, and those in maintenance last. */
  modeAt(index: number): Mode {
    const digits = this.radices.map(
      (radix, digit) => Math.floor(index / this.#strides[digit]!) % radix,
    );
    const firstWear = digits.length - this.groups.reduce((count, { length }) => count + length, 0);
    const machines = digits
      .slice(firstWear)
      .map((wear): MachineCondition => ({ status: 'up', wear: wear + 1 }));
    this.groups.forEach((members, group) => {
      const [digit, statuses] = [digits[group]!, this.#statuses[group]!];
      const stopped = statuses.length > 2 ? Math.floor((Math.sqrt(8 * digit + 1) - 1) / 2) : digit;
      const maintained = statuses.length > 2 ? digit - triangle(stopped) : 0;
      for (let last = 0; last < stopped; last++)
        machines[members.at(-1 - last)!]!.status = statuses[last < maintained ? 2 : 1]!;
    });
    return { machines, regimes: digits.slice(this.groups.length, firstWear) };
  }

  /** By machine: the one that has its part in the mode as `modeAt` gives it. */
  placesIn({ machines }: Mode): number[] {
    const places = machines.map((_, machine) => machine);
    const rankOf = (machine: number): number => MACHINE_STATUSES.indexOf(machines[machine]!.status);
    for (const members of this.groups)
      members
        .toSorted((a, b) => rankOf(a) - rankOf(b))
        .forEach((machine, at) => (places[machine] = members[at]!));
    return places;
  }

  all(): Mode[] {
    return Array.from({ length: this.count }, (_, index) => this.modeAt(index));
  }
}
