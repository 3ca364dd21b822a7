// The feedback law from a plant's state to its machines' rates: the policy, applied with deadbands and
// `min_dwell`, and cut where a stock starves or blocks a machine. The live controller and the twin's closed
// loop both use it.
import { z } from 'zod';
import { produces, upkeepChoices } from '../plant/automaton.js';
import { withinCrews } from '../plant/crews.js';
import { limitToFlow } from '../plant/flow-limits.js';
import type { PlantState } from '../plant/modes.js';
import { allowedRate, ceilingOf, floorOf, topRate } from '../plant/physics.js';
import type { Plant } from '../plant/plant.js';
import { afterStarts, runningAt } from '../plant/starts.js';
import {
  trackerMemorySchema,
  type FeedbackPolicy,
  type Intent,
  type PolicyTracker,
} from '../policy/feedback.js';
import { servedIn, withCrewsStaying } from './crew-moves.js';
import { plantUnder, type Forcing } from './forcing.js';
import type { OrderReason } from './order-reason.js';

/** What a control law remembers. Journals store it under the key `pilot`, and its own keys must not change. */
export const controlLawMemorySchema = z.object({
  /** By machine: the rate last given, and the time from which it may change; null if no rate was given. */
  dwells: z.array(z.tuple([z.number(), z.number()]).nullable()),
  /** By stock: the levels at the last decision, if that decision cut a starved or blocked machine's rate. */
  cutAt: z.array(z.number()).nullable(),
  /** The policy tracker's memory. `follower` is the key that journals store. */
  follower: trackerMemorySchema.nullable(),
  /** The machines that crews are working on. Left out if there is none. */
  served: z.array(z.int()).optional(),
});

export type ControlLawMemory = z.infer<typeof controlLawMemorySchema>;

/** What a machine is doing that costs something to break off: it runs, or its crew works on it. */
export const ENGAGEMENTS = ['running', 'served', 'none'] as const;
export type Engagement = (typeof ENGAGEMENTS)[number];

/** What the policy makes of one state. `due` are the rates before any cut. */
interface Proposal {
  state: PlantState;
  intent: Intent;
  due: number[];
  rates: number[];
  isCut: boolean;
  dueAt: number;
}

export interface ControlOutput {
  /** The state that was decided for, which says of each machine with a start cost whether it runs. */
  state: PlantState;
  /** By machine. */
  rates: number[];
  upkeep: number[];
  /** When the first change that waits for `min_dwell` falls due; infinite if none waits. */
  dueAt: number;
  reasonFor: (machine: number) => OrderReason;
}

/** The `wanted` rates as far as machines and stocks allow them, and whether a stock cut one. */
function limited(
  plant: Plant,
  state: PlantState,
  wanted: number[],
): Pick<Proposal, 'rates' | 'isCut'> {
  const allowed = wanted.map((rate, machine) => allowedRate(plant.machines[machine]!, rate));
  const rates = limitToFlow(plant, state, allowed);
  return { rates, isCut: rates !== allowed };
}

export class ControlLaw {
  readonly #tracker: PolicyTracker;
  /** By machine: the rate last given, and the time from which `min_dwell` lets it change. */
  readonly #rates: number[];
  readonly #freeAt: number[];
  /** By stock: the levels at the last decision, if that decision cut a starved or blocked machine's rate. */
  #cutAt: number[] | null = null;
  #served: number[] = [];
  readonly #hasCrews: boolean;

  /** Times may be in any unit. `perTimeUnit` is the plant's time unit, measured in that unit. */
  constructor(
    private readonly policy: FeedbackPolicy,
    private readonly perTimeUnit = 1,
  ) {
    this.#tracker = policy.tracker();
    this.#hasCrews = policy.plant.machines.some(({ crew }) => crew);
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
      ...(this.#served.length > 0 ? { served: this.#served } : {}),
    };
  }

  recall({ dwells, cutAt, follower, served = [] }: ControlLawMemory): void {
    this.#served = served;
    this.policy.plant.machines.forEach((machine, index) => {
      const dwell = dwells[index];
      // The memory may come from an earlier policy, whose machine had a higher top rate. Such a rate is not kept
      // for its dwell, but still says that the machine runs.
      if (dwell && (dwell[0] <= topRate(machine) || machine.startCost))
        [this.#rates[index], this.#freeAt[index]] = dwell;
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

  /** Corrects what the law takes a machine to be doing, after a time in which something else has steered it. */
  presume(machine: number, engagement: Engagement, now: number): void {
    const { startCost, minRate = 0 } = this.policy.plant.machines[machine]!;
    const isRunning = engagement === 'running';
    if (startCost && isRunning !== this.#rates[machine]! > 0)
      [this.#rates[machine], this.#freeAt[machine]] = [isRunning ? minRate : 0, now];
    const others = this.#served.filter((other) => other !== machine);
    this.#served = engagement === 'served' ? [...others, machine] : others;
  }

  /**
   * Decides every machine's rate and upkeep. `deadbands` are by stock, and `forced` is by machine. A forced
   * rate, a stop and a cut for a starved or blocked machine do not wait for `min_dwell`. A forced rate of
   * null means local control, and counts as 0: such a machine cannot be relied on to feed or drain a stock.
   */
  steer(read: PlantState, deadbands: number[], now: number, forced?: Forcing[]): ControlOutput {
    const plant = plantUnder(this.policy.plant, read, forced);
    const first = runningAt(plant, this.stillAtLimits(read, deadbands), this.#rates);
    const { state, intent, due, rates, isCut, dueAt } = afterStarts(plant, first, (own) =>
      this.#propose(plant, own, deadbands, now, forced),
    );
    this.#cutAt = isCut ? [...state.levels] : null;
    const upkeep = this.#hasCrews ? this.#assignCrews(plant, state, intent) : intent.upkeep;
    rates.forEach((rate, machine) => {
      if (forced?.[machine]?.rate !== null) this.note(machine, rate, now);
    });
    const reasonFor = (machine: number): OrderReason => {
      const waitsForDwell =
        rates[machine] === due[machine] && due[machine] !== intent.rates[machine];
      // A closed date can take away the top rate that the policy planned with. No stock is to blame for that.
      const isFlatOut =
        rates[machine]! < intent.rates[machine]! &&
        rates[machine] === topRate(plant.machines[machine]!);
      const rate = (waitsForDwell || isFlatOut ? intent.rates : rates)[machine]!;
      const reason = intent.reasonFor(machine, rate);
      const choice = upkeep[machine]!;
      return {
        by: 'policy',
        reason:
          choice === intent.upkeep[machine]
            ? reason
            : { ...reason, upkeep: { choice, zone: null } },
        waitsForDwell,
      };
    };
    return { state, rates, upkeep, dueAt, reasonFor };
  }

  /**
   * Cuts `wanted` rates that are not the policy's where machines are starved or blocked. Ignores machines'
   * states.
   */
  limit(read: PlantState, deadbands: number[], wanted: number[], forced?: Forcing[]): number[] {
    const plant = plantUnder(this.policy.plant, read, forced);
    const state = this.stillAtLimits(read, deadbands);
    const { rates, isCut } = limited(plant, state, wanted);
    this.#cutAt = isCut ? [...state.levels] : null;
    return rates;
  }

  #propose(
    plant: Plant,
    state: PlantState,
    deadbands: number[],
    now: number,
    forced?: Forcing[],
  ): Proposal {
    const intent = this.#tracker.follow(state, deadbands);
    let dueAt = Infinity;
    const due = intent.rates.map((rate, machine) => {
      const [fixed, last] = [forced?.[machine], this.#rates[machine]!];
      if (fixed) return produces(state.machines[machine]!.status) ? (fixed.rate ?? 0) : 0;
      if (rate === 0 || rate === last || now >= this.#freeAt[machine]!) return rate;
      // A `during` block or a new policy may have ruled the last rate out.
      if (allowedRate(plant.machines[machine]!, last) !== last) return rate;
      dueAt = Math.min(dueAt, this.#freeAt[machine]!);
      return last;
    });
    const { rates, isCut } = limited(plant, state, due);
    return { state, intent, due, rates, isCut, dueAt };
  }

  #assignCrews(plant: Plant, state: PlantState, intent: Intent): number[] {
    // A rule may give identical machines different repairs.
    const maySwap = (machine: number): boolean =>
      upkeepChoices(plant.machines[machine]!, state.machines[machine]!) === 2 ||
      intent.reasonFor(machine, 0).rule === null;
    const fitted = withinCrews(plant, state, intent.upkeep);
    const upkeep = withCrewsStaying(plant, state, fitted, this.#served, maySwap);
    this.#served = servedIn(plant, state, upkeep);
    return upkeep;
  }

  /** A stock that starves or blocks a machine counts as empty or full until it has moved by its deadband. */
  stillAtLimits(state: PlantState, deadbands: number[]): PlantState {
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
