// The feedback law from a plant's state to its machines' rates: the policy, applied with deadbands and
// `min_dwell`, and cut where a stock starves or blocks a machine. The live controller and the twin's closed
// loop both use it.
import { z } from 'zod';
import { produces } from '../plant/automaton.js';
import { withinCrews } from '../plant/crews.js';
import { limitToFlow } from '../plant/flow-limits.js';
import type { PlantState } from '../plant/modes.js';
import { allowedRate, ceilingOf, floorOf, topRate } from '../plant/physics.js';
import { plantAt } from '../plant/week.js';
import {
  trackerMemorySchema,
  type FeedbackPolicy,
  type PolicyTracker,
} from '../policy/feedback.js';
import type { OrderReason } from './order-reason.js';

/** What a control law remembers. Journals store it under the key `pilot`, and its own keys must not change. */
export const controlLawMemorySchema = z.object({
  /** By machine: the rate last given, and the time from which it may change; null if no rate was given. */
  dwells: z.array(z.tuple([z.number(), z.number()]).nullable()),
  /** By stock: the levels at the last decision, if that decision cut a starved or blocked machine's rate. */
  cutAt: z.array(z.number()).nullable(),
  /** The policy tracker's memory. `follower` is the key that journals store. */
  follower: trackerMemorySchema.nullable(),
});

export type ControlLawMemory = z.infer<typeof controlLawMemorySchema>;

/** A rate that is imposed on a machine in place of the policy's; null where the policy decides. */
export type Forcing = { rate: number | null } | null;

export interface ControlOutput {
  /** By machine. */
  rates: number[];
  upkeep: number[];
  /** When the first change that waits for `min_dwell` falls due; infinite if none waits. */
  dueAt: number;
  reasonFor: (machine: number) => OrderReason;
}

export class ControlLaw {
  readonly #tracker: PolicyTracker;
  /** By machine: the rate last given, and the time from which `min_dwell` lets it change. */
  readonly #rates: number[];
  readonly #freeAt: number[];
  /** By stock: the levels at the last decision, if that decision cut a starved or blocked machine's rate. */
  #cutAt: number[] | null = null;

  /** Times may be in any unit. `perTimeUnit` is the plant's time unit, measured in that unit. */
  constructor(
    private readonly policy: FeedbackPolicy,
    private readonly perTimeUnit = 1,
  ) {
    this.#tracker = policy.tracker();
    this.#rates = policy.plant.machines.map(() => NaN);
    this.#freeAt = policy.plant.machines.map(() => -Infinity);
  }

  /** Drops the tracker's hysteresis after readings were missed. Dwell times and cuts stay in force. */
  forget(): void {
    this.#tracker.forget?.();
  }

  /** Plain data, from which another control law can go on. */
  memory(): ControlLawMemory {
    return {
      dwells: this.#rates.map((rate, machine) =>
        Number.isNaN(rate) ? null : [rate, this.#freeAt[machine]!],
      ),
      cutAt: this.#cutAt,
      follower: this.#tracker.memory(),
    };
  }

  recall({ dwells, cutAt, follower }: ControlLawMemory): void {
    this.policy.plant.machines.forEach((machine, index) => {
      const dwell = dwells[index];
      // The memory may come from an earlier policy, whose machine had a higher top rate.
      if (dwell && dwell[0] <= topRate(machine)) [this.#rates[index], this.#freeAt[index]] = dwell;
    });
    this.recallLevels({ cutAt, follower });
  }

  /**
   * Recalls only what follows from the levels. The dwells stay, as they record what machines were really
   * told.
   */
  recallLevels({ cutAt, follower }: Omit<ControlLawMemory, 'dwells'>): void {
    this.#cutAt = cutAt;
    if (follower) this.#tracker.recall(follower);
    else this.forget();
  }

  /** Records a rate that a machine is given, by this law or by its caller. A new rate starts a new dwell. */
  note(machine: number, rate: number, now: number): void {
    if (rate === this.#rates[machine]) return;
    this.#rates[machine] = rate;
    this.#freeAt[machine] = now + this.policy.plant.machines[machine]!.minDwell * this.perTimeUnit;
  }

  /**
   * Decides every machine's rate and upkeep. `deadbands` are by stock, and `forced` is by machine. A forced
   * rate, a stop and a cut for a starved or blocked machine do not wait for `min_dwell`. A forced rate of
   * null means local control, and counts as 0: such a machine cannot be relied on to feed or drain a stock.
   */
  steer(read: PlantState, deadbands: number[], now: number, forced?: Forcing[]): ControlOutput {
    const state = this.#withStarts(this.#stillAtLimits(read, deadbands));
    const intent = this.#tracker.follow(state, deadbands);
    let dueAt = Infinity;
    const due = intent.rates.map((rate, machine) => {
      const fixed = forced?.[machine];
      if (fixed) return produces(state.machines[machine]!.status) ? (fixed.rate ?? 0) : 0;
      if (rate === 0 || rate === this.#rates[machine] || now >= this.#freeAt[machine]!) return rate;
      dueAt = Math.min(dueAt, this.#freeAt[machine]!);
      return this.#rates[machine]!;
    });
    const rates = this.#limit(state, due);
    rates.forEach((rate, machine) => {
      if (forced?.[machine]?.rate !== null) this.note(machine, rate, now);
    });
    const reasonFor = (machine: number): OrderReason => {
      const waitsForDwell =
        rates[machine] === due[machine] && due[machine] !== intent.rates[machine];
      const rate = (waitsForDwell ? intent.rates : rates)[machine]!;
      return { by: 'policy', reason: intent.reasonFor(machine, rate), waitsForDwell };
    };
    return {
      rates,
      upkeep: withinCrews(plantAt(this.policy.plant, state), state, intent.upkeep),
      dueAt,
      reasonFor,
    };
  }

  /**
   * Cuts `wanted` rates that are not the policy's where machines are starved or blocked. Ignores machines'
   * states.
   */
  limit(read: PlantState, deadbands: number[], wanted: number[]): number[] {
    return this.#limit(this.#stillAtLimits(read, deadbands), wanted);
  }

  #limit(state: PlantState, wanted: number[]): number[] {
    const plant = plantAt(this.policy.plant, state);
    const allowed = wanted.map((rate, machine) => allowedRate(plant.machines[machine]!, rate));
    const rates = limitToFlow(plant, state, allowed);
    this.#cutAt = rates === allowed ? null : [...state.levels];
    return rates;
  }

  /** The state, with each machine that has a start cost marked as running if it was last given a rate. */
  #withStarts(state: PlantState): PlantState {
    const { machines } = this.policy.plant;
    if (!machines.some(({ startCost }) => startCost)) return state;
    const conditions = state.machines.map(({ isRunning: _, ...condition }, machine) =>
      machines[machine]!.startCost && produces(condition.status) && this.#rates[machine]! > 0
        ? { ...condition, isRunning: true }
        : condition,
    );
    return { ...state, machines: conditions };
  }

  /** A stock that starves or blocks a machine counts as empty or full until it has moved by its deadband. */
  #stillAtLimits(state: PlantState, deadbands: number[]): PlantState {
    const cutAt = this.#cutAt;
    if (!cutAt) return state;
    const levels = this.policy.plant.stocks.map((stock, index) => {
      const [level, floor, ceiling] = [state.levels[index]!, floorOf(stock), ceilingOf(stock)];
      if (cutAt[index]! <= floor && level < floor + deadbands[index]!)
        return Math.min(level, floor);
      return cutAt[index]! >= ceiling && level > ceiling - deadbands[index]!
        ? Math.max(level, ceiling)
        : level;
    });
    return { ...state, levels };
  }
}
