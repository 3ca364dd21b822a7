// A policy as it is applied to sampled levels: with deadbands, and so with memory.
import { Latch } from './deadband.js';
import { flowsThrough } from './flow.js';
import { ModeSpace, type PlantState } from './modes.js';
import { ceilingOf, effectOn, floorOf } from './physics.js';
import { pointOf, type Action, type Policy, type Swing, type Table } from './policy.js';
import type { Point } from './regions.js';

/** What the policy wants now. It may be more than flows through: see `limitToFlow`. */
export interface Intent {
  table: Table;
  action: Action;
  /** By machine. */
  rates: number[];
  upkeep: number[];
}

interface Memory {
  mode: number;
  rates: Latch;
  upkeep: (Latch | null)[];
  /** The machines that swing, and are at their higher rate. */
  high: Set<number>;
}

export class LivePolicy {
  readonly #space: ModeSpace;
  #memory: Memory | null = null;

  constructor(private readonly policy: Policy) {
    this.#space = new ModeSpace(policy.plant);
  }

  /** For when readings were missed. */
  forget(): void {
    this.#memory = null;
  }

  /** `deadbands` are by stock. */
  follow(state: PlantState, deadbands: number[]): Intent {
    const { policy } = this;
    const memory = this.#memoryOf(this.#space.indexOf(state));
    const table = policy.tables[memory.mode]!;
    const point = pointOf(policy, state.levels);
    const widths = pointOf(policy, deadbands);
    const flows = (choice: number): boolean =>
      flowsThrough(policy.plant, state, table.actions[choice]!.rates);
    const action = table.actions[memory.rates.move(point, widths, flows)]!;

    let { rates } = action;
    for (const swing of action.swings) {
      this.#switchIfDue(memory, swing, point, widths);
      rates = rates.with(swing.machine, memory.high.has(swing.machine) ? swing.high : swing.low);
    }
    const upkeep = memory.upkeep.map((latch) => latch?.move(point, widths) ?? 0);
    return { table, action, rates, upkeep };
  }

  #memoryOf(mode: number): Memory {
    if (this.#memory?.mode === mode) return this.#memory;
    const { actions, rates, upkeep } = this.policy.tables[mode]!;
    return (this.#memory = {
      mode,
      rates: new Latch(rates, (choice) => actions[choice]!.holds),
      upkeep: upkeep.map((regions) => regions && new Latch(regions)),
      high: new Set(),
    });
  }

  /** The level swings by one deadband round the one that it is held at, as far as the stock has room. */
  #switchIfDue(memory: Memory, { machine, axis }: Swing, point: Point, widths: Point): void {
    const { plant, axes } = this.policy;
    const { stock } = axes[axis]!;
    const level = point[axis]!;
    const offset = level - memory.rates.anchor(point, widths)[axis]!;
    const isLow = offset < -widths[axis]! / 2 || level <= floorOf(plant.stocks[stock]!);
    const isHigh = offset > widths[axis]! / 2 || level >= ceilingOf(plant.stocks[stock]!);
    if (isLow === isHigh) return;
    const raises = effectOn(stock, plant.machines[machine]!) > 0;
    if (isLow === raises) memory.high.add(machine);
    else memory.high.delete(machine);
  }
}
