// The closed loop: the live controller's own control law drives the simulated plant, from readings that may
// be sampled, noisy and late.
import { ControlLaw } from '../../model/control/control-law.js';
import { limitToFlow } from '../../model/plant/flow-limits.js';
import type { PlantState } from '../../model/plant/modes.js';
import { topRate } from '../../model/plant/physics.js';
import { runningAt } from '../../model/plant/starts.js';
import { readAhead } from '../../model/policy/feedback.js';
import type { Cyclic } from '../engine/limit-cycle.js';
import { NO_MOTION, type Motion } from '../engine/motion.js';
import { keyOf, type RandomStreams, type Stream } from '../engine/random.js';
import type { Books, Driver } from '../engine/run.js';
import type { SimulatedPlant } from '../engine/simulated-plant.js';
import { FailureGuesser } from './failure-guesser.js';
import type { LoopPlan } from './loop-plan.js';
import { isOrdered, upkeepOrders, upkeepUnder, type Orders } from './orders.js';
import { WholeParts } from './whole-parts.js';

/** Two moments are at the same point of a dwell if they differ by less than this share of it. */
const DWELL_GRAIN = 1e-5;

/** Appends all values in a tracker's memory. They are rounded, as remembered levels differ slightly from lap to lap. */
function addNumbers(memory: unknown, numbers: number[]): number[] {
  if (typeof memory === 'object' && memory !== null)
    for (const value of Object.values(memory)) addNumbers(value, numbers);
  else numbers.push(Math.round(100 * Number(memory)));
  return numbers;
}

export class LoopDriver implements Driver {
  motion: Motion;
  setpoints: number[];
  upkeep: number[];
  readonly countsDemand: boolean;
  readonly cyclic: Cyclic | null;
  readonly #law: ControlLaw;
  readonly #parts: WholeParts | null;
  readonly #noise: Stream;
  readonly #guesser: FailureGuesser | null;
  /** What the control law sees: the plant's mode, as reported or inferred, and the levels as last read. */
  readonly #seen: PlantState;
  /** A queue: the first orders are in force, and the rest are still delayed. */
  readonly #orders: Orders[];
  /**
   * The orders that `motion` was computed from. It holds until the orders or the mode change, or a stock is
   * at a limit.
   */
  #obeyed: Orders | null = null;
  #wasOnALimit = false;
  /**
   * The number of the last sample taken, and of the next sample to take, at which the segment ends at the
   * latest.
   */
  #sample = -1;
  #endsOnSample = 0;
  /** Samples are counted from this time. */
  readonly #startedAt: number;
  #dwellDueAt = Infinity;
  /**
   * The exact time at which this segment is due to end, so that rounding cannot fall short of it; NaN if an
   * event ends it sooner.
   */
  #endsAt = 0;

  constructor(
    private readonly loop: LoopPlan,
    private readonly twin: SimulatedPlant,
    random: RandomStreams,
    start: PlantState,
  ) {
    const none = twin.machines.map(() => 0);
    this.#law = new ControlLaw(loop.policy);
    start.machines.forEach(({ isRunning }, machine) => {
      if (isRunning) this.#law.note(machine, topRate(twin.now.machines[machine]!), -Infinity);
    });
    this.#startedAt = twin.time;
    this.#guesser = loop.guesses && new FailureGuesser(loop.guesses, twin);
    this.#parts = loop.realism.wholeParts ? new WholeParts(twin, random) : null;
    this.countsDemand = this.#parts !== null;
    this.#noise = random.streamFor(keyOf('noise'));
    this.#seen = {
      machines: twin.machines,
      regimes: twin.regimes,
      levels: [...twin.levels],
      time: 0,
    };
    this.#orders = [loop.noOrders];
    this.motion = { ...NO_MOTION, drifts: twin.levels.map(() => 0) };
    this.setpoints = this.upkeep = none;
    const { sample, delay, wholeParts } = loop.realism;
    this.cyclic = [sample, delay, wholeParts].some(Boolean)
      ? null
      : { phase: () => this.#phase(), skipped: (duration) => this.#postponeDwells(duration) };
  }

  #phase(): number[] {
    const { dwells, cutAt, follower } = this.#law.memory();
    const dwellsLeft = dwells.map((dwell, machine) => {
      const left = dwell ? dwell[1] - this.twin.time : 0;
      return left > 0
        ? Math.round(left / this.loop.policy.plant.machines[machine]!.minDwell / DWELL_GRAIN)
        : 0;
    });
    return addNumbers(follower, [
      ...this.setpoints,
      ...this.upkeep,
      ...dwellsLeft,
      Number(cutAt === null),
      ...(this.#guesser?.phase() ?? []),
    ]);
  }

  #postponeDwells(duration: number): void {
    const memory = this.#law.memory();
    this.#law.recall({
      ...memory,
      dwells: memory.dwells.map((dwell) => dwell && [dwell[0], dwell[1] + duration]),
    });
  }

  plan(): number {
    const { time } = this.twin;
    const isFresh = this.#read();
    this.#steer();
    while ((this.#orders[1]?.dueAt ?? Infinity) <= time) this.#orders.shift();
    const orders = this.#orders[0]!;
    const isOnALimit = this.#isOnALimit();
    if (orders !== this.#obeyed || isOnALimit || this.#wasOnALimit) this.#obey(orders);
    [this.#obeyed, this.#wasOnALimit] = [orders, isOnALimit];

    const { sample: period, wholeParts } = this.loop.realism;
    const toEvent = Math.min(
      this.#parts?.timeToNext() ?? (period ? Infinity : this.#quietTime()),
      this.#guesser?.plan(this.setpoints, this.upkeep) ?? Infinity,
    );
    let sampleAt = Infinity;
    if (period) {
      // Samples without noise are skipped for as long as they cannot change the decision.
      const mayPass = isFresh && !wholeParts && !this.loop.noises.some(Boolean);
      this.#endsOnSample =
        this.#sample + Math.max(1, mayPass ? Math.ceil(this.#quietTime() / period) : 1);
      sampleAt = this.#startedAt + this.#endsOnSample * period;
    }
    const dueAt = Math.min(sampleAt, this.#dwellDueAt, this.#orders[1]?.dueAt ?? Infinity);
    this.#endsAt = toEvent < dueAt - time ? NaN : dueAt;
    return Math.min(toEvent, dueAt - time);
  }

  #quietTime(): number {
    const { policy, deadbands, hasMinRate } = this.loop;
    const { machines, regimes, time } = this.#seen;
    const state = { machines, regimes, levels: this.twin.levels, time };
    if (!hasMinRate) return policy.timeToChange(state, this.motion.drifts, deadbands);
    const running = runningAt(policy.plant, state, this.#orders.at(-1)!.rates);
    return Math.min(
      policy.timeToChange(running, this.motion.drifts, deadbands),
      this.#timeToClearALimit(),
    );
  }

  /** A machine that was starved or blocked to below its `min_rate` starts again once the stock has moved by its deadband. */
  #timeToClearALimit(): number {
    const { levels, model } = this.twin;
    return this.motion.drifts.reduce((soonest, drift, stock) => {
      const [level, deadband] = [levels[stock]!, this.loop.deadbands[stock]!];
      const clear = drift > 0 ? model.floors[stock]! + deadband : model.ceilings[stock]! - deadband;
      const isAhead = (clear - readAhead(level, drift, deadband)) * drift > 0;
      return isAhead ? Math.min(soonest, (clear - level) / drift) : soonest;
    }, Infinity);
  }

  /** Returns whether the levels were read at this very moment. */
  #read(): boolean {
    const { levels, time } = this.twin;
    const { drifts } = this.motion;
    const { deadbands, noises, realism } = this.loop;
    const seen = this.#seen.levels;
    if (!realism.sample) {
      levels.forEach(
        (level, stock) =>
          (seen[stock] = Math.max(
            readAhead(level, drifts[stock]!, deadbands[stock]!),
            this.twin.model.floors[stock]!,
          )),
      );
      return true;
    }
    const isOnSample = time === this.#startedAt + this.#endsOnSample * realism.sample;
    const since = time - this.#startedAt;
    const sample = isOnSample ? this.#endsOnSample : Math.floor(since / realism.sample);
    if (sample <= this.#sample) return false;
    this.#sample = sample;
    const ago = since - sample * realism.sample;
    levels.forEach((level, stock) => {
      seen[stock] =
        level - drifts[stock]! * ago + (noises[stock] ? noises[stock] * this.#noise.normal() : 0);
    });
    return isOnSample;
  }

  #steer(): void {
    const { twin, loop } = this;
    const seen = this.#seen;
    seen.time = twin.slotStart;
    if (this.#guesser) seen.machines = this.#guesser.conditions();
    const { rates, upkeep: chosen, dueAt } = this.#law.steer(seen, loop.deadbands, twin.time);
    this.#dwellDueAt = dueAt;
    const upkeep = upkeepOrders(loop.policy.plant, seen, twin, chosen, loop.noOrders.upkeep);
    if (!isOrdered(this.#orders.at(-1)!, rates, upkeep))
      this.#orders.push({ dueAt: twin.time + (loop.realism.delay ?? 0), rates, upkeep });
  }

  #obey(orders: Orders): void {
    const { twin } = this;
    const wanted = twin.ratesAt(orders.rates);
    const rates = this.#parts?.start(wanted) ?? limitToFlow(twin.now, twin, wanted);
    this.setpoints = orders.rates;
    this.upkeep = upkeepUnder(orders, twin.now, twin);
    const motion = twin.motionUnder({ rates, swings: [] }, this.upkeep);
    // Whole parts move in steps, and are lost one by one.
    this.motion = this.#parts ? { ...motion, drifts: motion.drifts.fill(0), lost: null } : motion;
  }

  /** Whether any stock is empty or full or, with whole parts, within one part of that. */
  #isOnALimit(): boolean {
    const { levels, model } = this.twin;
    const reach = this.#parts ? 1 : 0;
    return levels.some(
      (level, stock) =>
        level - reach <= model.floors[stock]! || level + reach >= model.ceilings[stock]!,
    );
  }

  moved(elapsed: number, isWhole: boolean, books: Books): void {
    if (isWhole && !Number.isNaN(this.#endsAt)) this.twin.time = this.#endsAt;
    this.#parts?.move(elapsed, books);
    this.#guesser?.moved(elapsed);
  }

  jumped(): void {
    this.#obeyed = null;
  }
}
