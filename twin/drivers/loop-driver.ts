// The closed loop: the live controller's own control law drives the simulated plant, from readings that may
// be sampled, noisy and late.
import { ControlLaw } from '../../model/control/control-law.js';
import { definitionOf, type UpkeepKind } from '../../model/plant/automaton.js';
import { limitToFlow } from '../../model/plant/flow-limits.js';
import type { PlantState } from '../../model/plant/modes.js';
import { demandInAStop } from '../../model/plant/stops.js';
import { readAhead, type FeedbackPolicy } from '../../model/policy/feedback.js';
import { deadbandOf } from '../../model/policy/levels.js';
import { byKind, feedbackOf, type Strategy } from '../../model/policy/strategy.js';
import type { Cyclic } from '../engine/limit-cycle.js';
import { keyOf, type RandomStreams, type Stream } from '../engine/random.js';
import { noiseLevels, type Realism } from '../engine/realism.js';
import type { Driver } from '../engine/run.js';
import type { Motion, SimulatedPlant } from '../engine/simulated-plant.js';
import type { Tally } from '../engine/tally.js';
import { WholeParts } from './whole-parts.js';

/**
 * As a share of `demandInAStop`. With no deadband at all, a loop that reads continuously would switch without
 * end.
 */
const LEAST_DEADBAND = 1e-4;

/** Two moments are at the same point of a dwell if they differ by less than this share of it. */
const DWELL_GRAIN = 1e-5;

/** A rule's `restart_below` takes the place of a deadband, so its gap has the same `least` width. */
function withLeastGaps(strategy: Strategy, least: number): Strategy {
  return byKind<Strategy>(strategy, {
    tables: (policy) => policy,
    rule({ plant, rule }) {
      const run = rule.run.map((line) =>
        line.restartBelow === null || line.restartBelow === line.below
          ? line
          : { ...line, restartBelow: Math.min(line.restartBelow, line.below - least) },
      );
      return { plant, rule: { ...rule, run } };
    },
  });
}

/** What all runs of one closed loop share. */
export class LoopPlan {
  readonly policy: FeedbackPolicy;
  /** By stock: the deadband, and the standard deviation of a reading's noise. */
  readonly deadbands: number[];
  readonly noises: number[];

  constructor(
    strategy: Strategy,
    readonly realism: Realism,
  ) {
    const { plant } = strategy;
    const least = LEAST_DEADBAND * demandInAStop(plant);
    this.policy = feedbackOf(withLeastGaps(strategy, least));
    this.noises = noiseLevels(plant, realism);
    this.deadbands = this.noises.map((noise, stock) =>
      Math.max(deadbandOf(this.policy, stock, Boolean(realism.wholeParts) && noise === 0), least),
    );
  }
}

/**
 * Setpoints by machine, which take effect at `dueAt`. A delay in telemetry is simulated as an equal delay in
 * setpoints.
 */
interface Orders {
  dueAt: number;
  rates: number[];
  /** Kept by kind, because under a delay the machine may be in another state when the orders arrive. */
  upkeep: Record<UpkeepKind, number[]>;
}

function isSame(a: number[], b: number[]): boolean {
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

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
  /** What the control law sees: the plant's true mode, and the levels as last read. */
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
  ) {
    const none = twin.machines.map(() => 0);
    this.#law = new ControlLaw(loop.policy);
    this.#parts = loop.realism.wholeParts ? new WholeParts(twin, random) : null;
    this.countsDemand = this.#parts !== null;
    this.#noise = random.streamFor(keyOf('noise'));
    this.#seen = { machines: twin.machines, regimes: twin.regimes, levels: [...twin.levels] };
    this.#orders = [
      { dueAt: 0, rates: none, upkeep: { request: none, repair: none, service: none } },
    ];
    this.motion = { drifts: twin.levels.map(() => 0), jumpRates: [] };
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
    const toEvent = this.#parts?.timeToNext() ?? (period ? Infinity : this.#quietTime());
    let sampleAt = Infinity;
    if (period) {
      // Samples without noise are skipped for as long as they cannot change the decision.
      const mayPass = isFresh && !wholeParts && !this.loop.noises.some(Boolean);
      this.#endsOnSample =
        this.#sample + Math.max(1, mayPass ? Math.ceil(this.#quietTime() / period) : 1);
      sampleAt = this.#endsOnSample * period;
    }
    const dueAt = Math.min(sampleAt, this.#dwellDueAt, this.#orders[1]?.dueAt ?? Infinity);
    this.#endsAt = toEvent < dueAt - time ? NaN : dueAt;
    return Math.min(toEvent, dueAt - time);
  }

  #quietTime(): number {
    return this.loop.policy.timeToChange(this.twin, this.motion.drifts, this.loop.deadbands);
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
    const isOnSample = time === this.#endsOnSample * realism.sample;
    const sample = isOnSample ? this.#endsOnSample : Math.floor(time / realism.sample);
    if (sample <= this.#sample) return false;
    this.#sample = sample;
    const ago = time - sample * realism.sample;
    levels.forEach((level, stock) => {
      seen[stock] =
        level - drifts[stock]! * ago + (noises[stock] ? noises[stock] * this.#noise.normal() : 0);
    });
    return isOnSample;
  }

  #steer(): void {
    const { machines, time } = this.twin;
    const { rates, upkeep, dueAt } = this.#law.steer(this.#seen, this.loop.deadbands, time);
    this.#dwellDueAt = dueAt;
    const ofKind = (kind: UpkeepKind): number[] =>
      upkeep.map((choice, machine) =>
        definitionOf(machines[machine]!.status).upkeep === kind ? choice : 0,
      );
    const [request, repair] = [ofKind('request'), ofKind('repair')];
    const last = this.#orders.at(-1)!;
    if (
      isSame(rates, last.rates) &&
      isSame(request, last.upkeep.request) &&
      isSame(repair, last.upkeep.repair)
    )
      return;
    this.#orders.push({
      dueAt: time + (this.loop.realism.delay ?? 0),
      rates,
      upkeep: { request, repair, service: ofKind('service') },
    });
  }

  #obey({ rates: setpoints, upkeep: ordered }: Orders): void {
    const { twin } = this;
    const wanted = twin.ratesAt(setpoints);
    const rates = this.#parts?.start(wanted) ?? limitToFlow(twin.plant, twin, wanted);
    const upkeep = twin.machines.map(({ status }, machine) => {
      const kind = definitionOf(status).upkeep;
      return kind === null ? 0 : ordered[kind][machine]!;
    });
    this.setpoints = setpoints;
    this.upkeep = upkeep;
    const { drifts, jumpRates } = twin.motionUnder({ rates, swings: [] }, upkeep);
    // Whole parts move in steps.
    this.motion = { drifts: this.#parts ? drifts.fill(0) : drifts, jumpRates };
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

  moved(elapsed: number, isWhole: boolean, tally: Tally | null): void {
    if (isWhole && !Number.isNaN(this.#endsAt)) this.twin.time = this.#endsAt;
    this.#parts?.move(elapsed, tally);
  }

  jumped(): void {
    this.#obeyed = null;
  }
}
