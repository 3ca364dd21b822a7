// A policy's table for any mode. Machines that are alike share their tables: only how many of them are stopped
// matters, so thirty of them need 31 tables and not a billion.
import { ModeSpace, type Mode } from '../../plant/modes.js';
import type { Plant } from '../../plant/plant.js';
import type { Policy, Table } from './policy.js';

const MOST_KEPT = 4096;

/** Each group in the order of its names, so that the order of a file's blocks changes nothing. */
export function alikeMachines({ machines }: Plant): number[][] {
  const groups = new Map<string, number[]>();
  machines.forEach((machine, index) => {
    const { makes, takes, speeds, repairs, maintenance, wear, name } = machine;
    const design = wear
      ? name
      : JSON.stringify([makes, takes, machine.yield, speeds, repairs, maintenance]);
    groups.set(design, [...(groups.get(design) ?? []), index]);
  });
  return [...groups.values()].map((group) =>
    group.sort((a, b) => (machines[a]!.name < machines[b]!.name ? -1 : 1)),
  );
}

/** The modes that have a table of their own. */
export function tableSpaceOf(plant: Plant): ModeSpace {
  return new ModeSpace(plant, alikeMachines(plant));
}

/** Each machine takes the part that the one in `places` has. */
export function withPlaces<Own extends Omit<Table, 'costs'>>(table: Own, places: number[]): Own {
  if (places.every((place, machine) => place === machine)) return table;
  return {
    ...table,
    actions: table.actions.map(({ rates, holds, swings }) => ({
      rates: places.map((place) => rates[place]!),
      holds,
      swings: swings.map((swing) => ({ ...swing, machine: places.indexOf(swing.machine) })),
    })),
    upkeep: places.map((place) => table.upkeep[place] ?? null),
  };
}

class ModeTables {
  readonly #all: ModeSpace;
  readonly #own: ModeSpace;
  readonly #kept = new Map<number, Table>();

  constructor(private readonly policy: Policy) {
    this.#all = new ModeSpace(policy.plant);
    this.#own = tableSpaceOf(policy.plant);
  }

  tableIn(mode: Mode): Table {
    const index = this.#all.indexOf(mode);
    if (this.#own.count === this.#all.count) return this.policy.tables[index]!;
    let table = this.#kept.get(index);
    if (table) return table;
    table = withPlaces(this.policy.tables[this.#own.indexOf(mode)]!, this.#own.placesIn(mode));
    if (this.#kept.size >= MOST_KEPT) this.#kept.clear();
    this.#kept.set(index, table);
    return table;
  }
}

const KNOWN = new WeakMap<Policy, ModeTables>();

export function tableIn(policy: Policy, mode: Mode): Table {
  let tables = KNOWN.get(policy);
  if (!tables) KNOWN.set(policy, (tables = new ModeTables(policy)));
  return tables.tableIn(mode);
}
