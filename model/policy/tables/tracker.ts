// Applies solved tables to sampled levels, with deadbands and therefore with memory.
import { flowsThrough } from '../../plant/flow-limits.js';
import { effectOn } from '../../plant/flows.js';
import type { Mode, PlantState } from '../../plant/modes.js';
import { ceilingOf, floorOf } from '../../plant/physics.js';
import type { Intent, PolicyTracker, TrackerMemory } from '../feedback.js';
import { pointOf } from './axes.js';
import { Latch } from './latch.js';
import { modeTablesOf, slotAt, type ModeTables } from './mode-tables.js';
import type { Policy, Swing, Table } from './policy.js';
import { reasonForChoice } from './reasons.js';
import type { Point } from './regions.js';

interface Memory {
  mode: number;
  slot: number;
  /** The mode that has the number `mode`. All reasons share this object, so that its description is cached. */
  own: Mode;
  table: Table;
  rates: Latch;
  upkeep: (Latch | null)[];
  /** The machines that swing, and are at their higher rate. */
  high: Set<number>;
}

/** A new slot of the week starts with the hysteresis of the last. */
function carryOver(earlier: Memory, memory: Memory, point: Point, widths: Point): void {
  const actions = memory.table.actions.map((action) => JSON.stringify(action));
  const renumber = (choice: number): number =>
    actions.indexOf(JSON.stringify(earlier.table.actions[choice]));
  memory.rates.takeOver(earlier.rates, renumber, point, widths);
  earlier.upkeep.forEach(
    (latch, machine) =>
      latch && memory.upkeep[machine]?.takeOver(latch, (choice) => choice, point, widths),
  );
  memory.high = earlier.high;
}

export class TableTracker implements PolicyTracker {
  readonly #tables: ModeTables;
  #memory: Memory | null = null;

  constructor(private readonly policy: Policy) {
    this.#tables = modeTablesOf(policy);
  }

  forget(): void {
    this.#memory = null;
  }

  memory(): TrackerMemory | null {
    if (!this.#memory) return null;
    const { mode, slot, rates, upkeep, high } = this.#memory;
    return {
      mode,
      ...(slot > 0 ? { slot } : {}),
      rates: rates.memory(),
      upkeep: upkeep.map((latch) => latch?.memory() ?? null),
      high: [...high],
    };
  }

  recall(kept: TrackerMemory): void {
    if (Array.isArray(kept)) return;
    const memory = this.#memoryOf(kept.mode, kept.slot ?? 0);
    memory.rates.recall(kept.rates);
    kept.upkeep.forEach((latch, machine) => latch && memory.upkeep[machine]?.recall(latch));
    memory.high = new Set(kept.high);
  }

  follow(state: PlantState, deadbands: number[]): Intent {
    const { policy } = this;
    const earlier = this.#memory;
    const memory = this.#memoryOf(this.#tables.all.indexOf(state), slotAt(policy, state));
    const { table } = memory;
    const point = pointOf(policy, state.levels);
    const widths = pointOf(policy, deadbands);
    if (earlier !== memory && earlier?.mode === memory.mode)
      carryOver(earlier, memory, point, widths);
    const flows = (choice: number): boolean =>
      flowsThrough(policy.plant, state, table.actions[choice]!.rates);
    const action = table.actions[memory.rates.move(point, widths, flows)]!;

    let { rates } = action;
    for (const swing of action.swings) {
      this.#switchIfDue(memory, swing, point, widths);
      rates = rates.with(swing.machine, memory.high.has(swing.machine) ? swing.high : swing.low);
    }
    const upkeep = memory.upkeep.map((latch) => latch?.move(point, widths) ?? 0);
    const choice = { mode: memory.own, table, action, rates, upkeep };
    return {
      rates,
      upkeep,
      reasonFor: (machine, rate) => reasonForChoice(policy, state, choice, machine, rate),
    };
  }

  #memoryOf(mode: number, slot: number): Memory {
    if (this.#memory?.mode === mode && this.#memory.slot === slot) return this.#memory;
    const { mode: own, table } = this.#tables.at(mode, slot);
    const { actions, rates, upkeep } = table;
    return (this.#memory = {
      mode,
      slot,
      own,
      table,
      rates: new Latch(rates, (choice) => actions[choice]!.holds),
      upkeep: upkeep.map((regions) => regions && new Latch(regions)),
      high: new Set(),
    });
  }

  /**
   * Switches a swinging machine between its two rates, so that the level oscillates over one deadband,
   * centred on the level that is held. At 0 the whole oscillation lies above, to avoid a backlog, and at a
   * capacity it lies below.
   */
  #switchIfDue(memory: Memory, { machine, axis }: Swing, point: Point, widths: Point): void {
    const { plant, axes } = this.policy;
    const { stock } = axes[axis]!;
    const level = point[axis]!;
    const anchor = memory.rates.anchor(point, widths)[axis]!;
    const width = widths[axis]!;
    const ceiling = ceilingOf(plant.stocks[stock]!);
    const bottom = anchor === 0 ? 0 : Math.min(anchor - width / 2, ceiling - width);
    const isLow = level <= Math.max(bottom, floorOf(plant.stocks[stock]!));
    const isHigh = level >= Math.min(bottom + width, ceiling);
    if (isLow === isHigh) return;
    const raises = effectOn(stock, plant.machines[machine]!) > 0;
    if (isLow === raises) memory.high.add(machine);
    else memory.high.delete(machine);
  }
}
