// A policy's table for any mode. A policy stores one table for each lumped mode, which identical machines share.
import { lumpedSpaceOf, ModeSpace } from '../../plant/mode-space.js';
import type { Mode } from '../../plant/modes.js';
import { ordinaryTimeLike, stretchAt, type Moment } from '../../plant/week.js';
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
export function slotAt({ plant, slots }: Policy, moment: Moment): number {
  return slots ? stretchAt(plant, slots, ordinaryTimeLike(plant, moment)) : 0;
}

/** The mode of each of a policy's tables, with the time at which its slot starts if the plant is weekly. */
export function modesOfTables({ plant, slots }: Pick<Policy, 'plant' | 'slots'>): Mode[] {
  const modes = lumpedSpaceOf(plant).all();
  return slots?.flatMap((time) => modes.map((mode) => ({ ...mode, time }))) ?? modes;
}

/** A mode in a slot of the week, and its table. */
interface ModeTable {
  /** Shared by all who ask, so that what is worked out from it can be cached. */
  mode: Mode;
  table: Table;
}

export class ModeTables {
  /** The modes, with no machines lumped. */
  readonly all: ModeSpace;
  readonly #own: ModeSpace;
  readonly #kept = new Map<number, ModeTable>();

  constructor(private readonly policy: Policy) {
    this.all = new ModeSpace(policy.plant);
    this.#own = lumpedSpaceOf(policy.plant);
  }

  tableIn(mode: Mode): Table {
    const [index, slot] = [this.all.indexOf(mode), slotAt(this.policy, mode)];
    return this.#own.count === this.all.count
      ? this.policy.tables[slot * this.all.count + index]!
      : this.at(index, slot).table;
  }

  at(index: number, slot: number): ModeTable {
    const key = slot * this.all.count + index;
    let known = this.#kept.get(key);
    if (known) return known;
    const { slots, tables } = this.policy;
    const mode = { ...this.all.modeAt(index), ...(slots ? { time: slots[slot]! } : {}) };
    const lumped = tables[slot * this.#own.count + this.#own.indexOf(mode)]!;
    known = { mode, table: withPlaces(lumped, this.#own.placesIn(mode)) };
    if (this.#kept.size >= MOST_KEPT) this.#kept.clear();
    this.#kept.set(key, known);
    return known;
  }
}

const KNOWN = new WeakMap<Policy, ModeTables>();

export function modeTablesOf(policy: Policy): ModeTables {
  let tables = KNOWN.get(policy);
  if (!tables) KNOWN.set(policy, (tables = new ModeTables(policy)));
  return tables;
}

export function tableIn(policy: Policy, mode: Mode): Table {
  return modeTablesOf(policy).tableIn(mode);
}
