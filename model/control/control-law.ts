// From a plant's state to what its machines are told: deadbands, `min_dwell`, and no more than flows
// through. The live controller and the twin's closed loop both steer with this.
import { z } from 'zod';
import { produces } from '../plant/automaton.js';
import { limitToFlow } from '../plant/flow-limits.js';
import type { PlantState } from '../plant/modes.js';
import { ceilingOf, floorOf, topRate } from '../plant/physics.js';
import {
  trackerMemorySchema,
  type FeedbackPolicy,
  type PolicyTracker,
} from '../policy/feedback.js';
import type { OrderReason } from './order-reason.js';

export const controlLawMemorySchema = z.object({
  /** By machine: the rate last given, and when it may change; null if none was. */
  dwells: z.array(z.tuple([z.number(), z.number()]).nullable()),
  cutAt: z.array(z.number()).nullable(),
  follower: trackerMemorySchema.nullable(),
});

export type ControlLawMemory = z.infer<typeof controlLawMemorySchema>;

/** Null where the policy decides. */
export type Forcing = { rate: number | null } | null;

export interface Steering {
  /** By machine. */
  rates: number[];
  upkeep: number[];
  /** When a change that waits for `min_dwell` falls due. */
  dueAt: number;
  reasonFor: (machine: number) => OrderReason;
}

export class ControlLaw {
  readonly #tracker: PolicyTracker;
  /** By machine: the rate last given, and when it may change. */
  readonly #rates: number[];
  readonly #freeAt: number[];
  /** The levels at which machines were last held to what flows through; null if none was. */
  #cutAt: number[] | null = null;

  /** Times may be in any unit; `perTimeUnit` is how many of it the plant's own time unit has. */
  constructor(
    private readonly policy: FeedbackPolicy,
    private readonly perTimeUnit = 1,
  ) {
    this.#tracker = policy.tracker();
    this.#rates = policy.plant.machines.map(() => NaN);
    this.#freeAt = policy.plant.machines.map(() => -Infinity);
  }

  /** For when readings were missed. It does not restart a dwell, or end a cut. */
  forget(): void {
    this.#tracker.forget?.();
  }

  /** Plain data, from which another pilot can go on. */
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
      // Under another policy's plant, the rate that was given may be out of range.
      if (dwell && dwell[0] <= topRate(machine)) [this.#rates[index], this.#freeAt[index]] = dwell;
    });
    this.recallLevels({ cutAt, follower });
  }

  /** All but the dwells, which are about what machines were really told. */
  recallLevels({ cutAt, follower }: Omit<ControlLawMemory, 'dwells'>): void {
    this.#cutAt = cutAt;
    if (follower) this.#tracker.recall(follower);
    else this.forget();
  }

  /** Notes a rate that a machine is given, by the pilot or past it. */
  note(machine: number, rate: number, now: number): void {
    if (rate === this.#rates[machine]) return;
    this.#rates[machine] = rate;
    this.#freeAt[machine] = now + this.policy.plant.machines[machine]!.minDwell * this.perTimeUnit;
  }

  /**
   * `deadbands` are by stock, and `forced` rates by machine. A forced rate does not wait for the dwell, nor
   * does a stop or a cut to what flows through. A null rate is local control, which cannot be counted on to
   * feed or drain a stock.
   */
  steer(read: PlantState, deadbands: number[], now: number, forced?: Forcing[]): Steering {
    const state = this.#stillAtLimits(read, deadbands);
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
    return { rates, upkeep: intent.upkeep, dueAt, reasonFor };
  }

  /** Holds rates that come from elsewhere to what flows through. It reads only the levels and regimes. */
  limit(read: PlantState, deadbands: number[], wanted: number[]): number[] {
    return this.#limit(this.#stillAtLimits(read, deadbands), wanted);
  }

  #limit(state: PlantState, wanted: number[]): number[] {
    const rates = limitToFlow(this.policy.plant, state, wanted);
    this.#cutAt = rates === wanted ? null : [...state.levels];
    return rates;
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
