// Numbers a plant's modes in mixed radix, with what changes most often lowest: the machines' states, then each
// stock's regime, then each machine's wear. Mode 0 is how a plant starts. Policy files depend on these numbers.
import { canonicalJson } from '../support/json.js';
import { multisets } from '../support/numbers.js';
import {
  INITIAL_STATUS,
  situationNumber,
  situationsOf,
  wearLevels,
  type Situation,
} from './automaton.js';
import { conditionOf, type MachineCondition, type Mode } from './modes.js';
import type { Machine, Plant } from './plant.js';

/** The same text for identical machines. `minDwell` and `fallback` matter only to live control. */
export function designOf(machine: Machine): string {
  const { name: _name, minDwell: _minDwell, fallback: _fallback, ...design } = machine;
  return canonicalJson(design);
}

/**
 * Groups of identical machines. Each group is sorted by name, so that the order of a file's blocks changes
 * nothing.
 */
export function alikeMachines({ machines }: Plant): number[][] {
  const groups = new Map<string, number[]>();
  machines.forEach((machine, index) => {
    // A machine that wears is never grouped, as it has its own wear level.
    const key = machine.wear ? machine.name : designOf(machine);
    groups.set(key, [...(groups.get(key) ?? []), index]);
  });
  return [...groups.values()].map((group) =>
    group.sort((a, b) => (machines[a]!.name < machines[b]!.name ? -1 : 1)),
  );
}

/** The modes with identical machines lumped together: thirty of them then make 31 modes, and not a billion. */
export function lumpedSpaceOf(plant: Plant): ModeSpace {
  return new ModeSpace(plant, alikeMachines(plant));
}

/**
 * A situation's place among a machine's. A simulated plant may stop in a way that the planned plant cannot, and that
 * counts as the planned plant's first stop.
 */
function plannedRankOf(
  { status, failure = 0, isRunning = false }: Situation,
  situations: Situation[],
): number {
  const rank = situations.findIndex(
    (own) =>
      own.status === status &&
      (own.failure ?? 0) === failure &&
      (own.isRunning ?? false) === isRunning,
  );
  if (rank >= 0) return rank;
  const alike = situations.findIndex((own) => own.status === status);
  return alike < 0 ? 1 : alike;
}

export class ModeSpace {
  readonly count: number;
  /** How many values each digit takes, the lowest digit first. */
  readonly radices: number[];
  /** By group: the situations that its machines have. */
  readonly #situations: Situation[][];
  /** By group, then by `situationNumber`: a cache of `plannedRankOf`, as the twin asks at every event. */
  readonly #ranks: number[][];
  /** What one step of each digit adds to a mode's number. */
  readonly #strides: number[] = [];

  /** The machines of a group are not told apart: the group's digit says only how many are in each state. */
  constructor(
    { machines, stocks }: Plant,
    readonly groups: number[][] = machines.map((_, index) => [index]),
  ) {
    this.#situations = groups.map(([first]) => situationsOf(machines[first!]!));
    this.#ranks = groups.map(() => []);
    this.radices = [
      ...groups.map(({ length }, group) =>
        multisets(length + 1, this.#situations[group]!.length - 1),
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
    for (let group = 0; group < groups.length; group++)
      index += strides[group]! * this.#digitOf(group, machines);
    for (let stock = 0; stock < regimes.length; stock++)
      index += regimes[stock]! * strides[groups.length + stock]!;
    for (let machine = 0; machine < machines.length; machine++)
      index += (machines[machine]!.wear - 1) * strides[firstWear + machine]!;
    return index;
  }

  /**
   * A group's digit: the counts of its machines in each state or a later one, in the combinatorial number
   * system.
   */
  #digitOf(group: number, machines: MachineCondition[]): number {
    const members = this.groups[group]!;
    if (members.length === 1) return this.#rankIn(group, machines[members[0]!]!);
    const situations = this.#situations[group]!;
    let digit = 0;
    for (let rank = situations.length - 1, count = 0; rank > 0; rank--) {
      for (const member of members) if (this.#rankIn(group, machines[member]!) === rank) count++;
      digit += multisets(count, situations.length - rank);
    }
    return digit;
  }

  #rankIn(group: number, situation: Situation): number {
    return (this.#ranks[group]![situationNumber(situation)] ??= plannedRankOf(
      situation,
      this.#situations[group]!,
    ));
  }

  /**
   * The mode with this number. Within a group, situations go to the machines in the order of `situationsOf`.
   */
  modeAt(index: number): Mode {
    const digits = this.radices.map(
      (radix, digit) => Math.floor(index / this.#strides[digit]!) % radix,
    );
    const firstWear = digits.length - this.groups.reduce((count, { length }) => count + length, 0);
    const machines = digits
      .slice(firstWear)
      .map((wear): MachineCondition => ({ status: INITIAL_STATUS, wear: wear + 1 }));
    this.groups.forEach((members, group) => {
      const situations = this.#situations[group]!;
      for (let rank = 1, rest = digits[group]!; rank < situations.length; rank++) {
        const size = situations.length - rank;
        let count = 0;
        for (; multisets(count + 1, size) <= rest; count++) {
          const member = members.at(-1 - count)!;
          machines[member] = conditionOf(situations[rank]!, machines[member]!.wear);
        }
        rest -= multisets(count, size);
      }
    });
    return { machines, regimes: digits.slice(this.groups.length, firstWear) };
  }

  /**
   * Maps a mode to its lumped form from `modeAt`. By machine: the group member that has the machine's role
   * there.
   */
  placesIn({ machines }: Mode): number[] {
    const places = machines.map((_, machine) => machine);
    this.groups.forEach((members, group) => {
      const rankAt = (machine: number): number => this.#rankIn(group, machines[machine]!);
      members
        .toSorted((a, b) => rankAt(a) - rankAt(b))
        .forEach((machine, at) => (places[machine] = members[at]!));
    });
    return places;
  }

  all(): Mode[] {
    return Array.from({ length: this.count }, (_, index) => this.modeAt(index));
  }
}
