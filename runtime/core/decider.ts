// From inputs to what each machine is to do. The live controller and `replay` both decide with this.
import { z } from 'zod';
import { commandFor, type Command } from '../../model/decision.js';
import type { PlantState } from '../../model/modes.js';
import { topRate } from '../../model/physics.js';
import { Pilot, pilotMemorySchema } from '../../model/pilot.js';
import { explainCut } from '../../model/reasons.js';
import { deadbandOf, type Strategy } from '../../model/strategy.js';
import { toMilliseconds } from '../../model/time.js';
import { noInputs, plantStateOf, type Forced, type Inputs } from './inputs.js';

export interface Order {
  command: Command;
  /** Put into words only when it is sent or shown. */
  reason: () => string;
}

export const deciderMemorySchema = z.object({
  hasKnownState: z.boolean(),
  wholeReadings: z.array(z.number()),
  pilot: pilotMemorySchema,
});

export type DeciderMemory = z.infer<typeof deciderMemorySchema>;

const WHOLE_READINGS_OF_A_COUNT = 3;

export function describeOverride({ who, why }: Forced): string {
  return who === undefined ? 'manual override' : `manual override by ${who}: ${why!}`;
}

export class Decider {
  inputs: Inputs;
  /** Null while it is unknown. */
  state: PlantState | null = null;
  /** By machine; null where nothing is commanded. */
  orders: (Order | null)[];
  /** When to decide again though no input has changed. */
  dueAtMs = Infinity;
  /** A controller that has never known the plant's state has not taken charge. */
  hasKnownState = false;
  readonly #pilot: Pilot;
  /** By stock: how many of its latest changes in a row were to whole numbers, up to what proves a count. */
  #wholeReadings: number[];

  /** `plantSpeed` is how many times faster than real time the plant runs. */
  constructor(
    readonly strategy: Strategy,
    readonly plantSpeed: number,
    private readonly waitingFor: () => string = () => 'a signal',
  ) {
    const { plant } = strategy;
    this.#pilot = new Pilot(strategy, toMilliseconds(1, plant.timeUnit) / plantSpeed);
    this.#wholeReadings = plant.stocks.map(() => WHOLE_READINGS_OF_A_COUNT);
    this.inputs = noInputs(plant);
    this.orders = plant.machines.map(() => null);
  }

  memory(): DeciderMemory {
    return {
      hasKnownState: this.hasKnownState,
      wholeReadings: [...this.#wholeReadings],
      pilot: this.#pilot.memory(),
    };
  }

  /** Goes on from where a decider was. What that remembered of its tables is of use only if they are the same. */
  resume(memory: DeciderMemory, inputs: Inputs, isSameStrategy: boolean): void {
    this.inputs = inputs;
    this.hasKnownState = memory.hasKnownState;
    this.#wholeReadings = [...memory.wholeReadings];
    this.#pilot.recall(isSameStrategy ? memory.pilot : { ...memory.pilot, follower: null });
  }

  step(inputs: Inputs, nowMs: number): void {
    this.#countWholeReadings(inputs.levels);
    this.inputs = inputs;
    this.dueAtMs = Infinity;
    this.state = plantStateOf(this.strategy.plant, inputs);
    if (this.state) this.hasKnownState = true;
    else this.#pilot.forget();
    this.orders = this.state ? this.#steer(this.state, nowMs) : this.#ordersInDoubt(nowMs);
  }

  deadband(stock: number): number {
    return deadbandOf(
      this.strategy,
      stock,
      this.#wholeReadings[stock] === WHOLE_READINGS_OF_A_COUNT,
    );
  }

  #countWholeReadings(levels: Inputs['levels']): void {
    levels.forEach((level, stock) => {
      // A stock that stays empty or full reads the same whole number, however it is measured.
      if (level === null || level === this.inputs.levels[stock]) return;
      this.#wholeReadings[stock] = Number.isInteger(level)
        ? Math.min(this.#wholeReadings[stock]! + 1, WHOLE_READINGS_OF_A_COUNT)
        : 0;
    });
  }

  /** A policy that was swapped in may have lowered the machine's top rate. */
  #forcedRate(machine: number): number | null {
    const rate = this.inputs.overrides[machine]?.rate ?? null;
    return rate === null ? null : Math.min(rate, topRate(this.strategy.plant.machines[machine]!));
  }

  #steer(state: PlantState, nowMs: number): (Order | null)[] {
    const { plant } = this.strategy;
    const { statuses, overrides } = this.inputs;
    const deadbands = state.levels.map((_, stock) => this.deadband(stock));
    const forced = statuses.map((_, machine) => this.#forcedRate(machine));
    const { rates, upkeep, dueAt, explain } = this.#pilot.steer(state, deadbands, nowMs, forced);
    this.dueAtMs = Math.ceil(dueAt);
    return plant.machines.map((machine, index) => {
      const [status, override] = [statuses[index]!, overrides[index]];
      if (override?.rate === null) return null;
      const reason = (): string => {
        // Maintenance that the plant file does not describe is planned for as a stop.
        if (status === 'maintenance') return `${machine.name} is in maintenance`;
        if (!override || status === 'down') return explain(index);
        const cut =
          rates[index]! < forced[index]! ? `; but ${explainCut(plant, state, index)}` : '';
        return describeOverride(override) + cut;
      };
      return { command: commandFor(machine, status, rates[index]!, upkeep[index]), reason };
    });
  }

  /** A fallback replaces a rate that came from data now in doubt, so it does not wait for `min_dwell`. */
  #ordersInDoubt(nowMs: number): (Order | null)[] {
    const { statuses, overrides, isConnected } = this.inputs;
    return this.strategy.plant.machines.map((machine, index) => {
      const override = overrides[index];
      const fallback = this.hasKnownState ? machine.fallback : null;
      const rate = override ? this.#forcedRate(index) : fallback;
      if (rate === null || !isConnected) return null;
      const command = commandFor(machine, statuses[index] ?? 'up', rate);
      this.#pilot.note(index, command.rate, nowMs);
      return {
        command,
        reason: () =>
          override
            ? describeOverride(override)
            : `fallback, while waiting for ${this.waitingFor()}`,
      };
    });
  }
}
