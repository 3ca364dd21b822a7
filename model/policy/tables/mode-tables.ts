// A policy's table for any mode. A policy stores one table for each lumped mode, which identical machines share.
import { lumpedSpaceOf, ModeSpace } from '../../plant/mode-space.js';
import type { Mode } from '../../plant/modes.js';
import { stretchAt, type Moment } from '../../plant/week.js';
import type { Policy, Table } from './policy.js';

const MOST_KEPT = 4096;

/** A table with its machines permuted: machine i does what machine `places[i]` does in `table`. */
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

/** The number of the slot of the week whose tables apply. */
export function slotAt({ plant, slots }: Policy, { time = 0 }: Moment): number {
  return slots ? stretchAt(plant, slots, time) : 0;
}

/** The mode of each of a policy's tables, with the time at which its slot starts if the plant is weekly. */
export function modesOfTables({ plant, slots }: Pick<Policy, 'plant' | 'slots'>): Mode[] {
  const modes = lumpedSpaceOf(plant).all();
  return slots?.flatMap((time) => modes.map((mode) => ({ ...mode, time }))) ?? modes;
}

class ModeTables {
  readonly #all: ModeSpace;
  readonly #own: ModeSpace;
  readonly #kept = new Map<number, Table>();

  constructor(private readonly policy: Policy) {
    this.#all = new ModeSpace(policy.plant);
    this.#own = lumpedSpaceOf(policy.plant);
  }

  tableIn(mode: Mode): Table {
    const slot = slotAt(this.policy, mode);
    const index = slot * this.#all.count + this.#all.indexOf(mode);
    if (this.#own.count === this.#all.count) return this.policy.tables[index]!;
    let table = this.#kept.get(index);
    if (table) return table;
    table = withPlaces(
      this.policy.tables[slot * this.#own.count + this.#own.indexOf(mode)]!,
      this.#own.placesIn(mode),
    );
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
