// Runs the checks on all of a plant's levels, and restores the last readings after a restart or a lost connection.
import { z } from 'zod';
import type { Alarm } from '../../../model/contracts/operations.js';
import type { Instant } from '../../../model/contracts/ports.js';
import { produces } from '../../../model/plant/automaton.js';
import { effectOn } from '../../../model/plant/flows.js';
import { ceilingOf, driftOf, floorOf, flowsIn } from '../../../model/plant/physics.js';
import type { Plant } from '../../../model/plant/plant.js';
import type { FeedbackPolicy } from '../../../model/policy/feedback.js';
import { toMilliseconds } from '../../../model/support/time.js';
import type { Decider } from '../decider.js';
import type { Spike } from '../inputs.js';
import type { Cause } from '../operators/alarms.js';
import { LevelCheck, NO_FLOW, type ExpectedFlow } from './level-check.js';
import type { Signal } from './signal.js';
import { CLOCK_SLACK_MS } from './stamp-order.js';

/** A stock's last reading, as the journal keeps it. Times are by the wall clock. */
export const keptLevelSchema = z.object({
  level: z.number(),
  at: z.number(),
  /** When the next reading is overdue, going by the sender's usual interval; null if it has none. */
  overdue: z.number().nullable(),
});

export type KeptLevel = z.infer<typeof keptLevelSchema>;

/** A level as a leader passes it to a standby. `age` is in milliseconds. */
export const handedLevelSchema = z.object({
  stock: z.string(),
  level: z.number(),
  age: z.number().nonnegative(),
});

type HandedLevel = z.infer<typeof handedLevelSchema>;

/** What the watch needs from the rest of the controller. */
interface WatchContext {
  /** How many times faster than real time the plant runs. */
  speed: () => number;
  /** A machine's rate; null unless it is read back, or a controller is sending it. */
  rateOf: (machine: number) => number | null;
  /** Whether closed machines leave the stock at rest, or of no concern. */
  isIdle: (stock: number) => boolean;
  alarmOf: (id: string) => Alarm | undefined;
  keep: (stock: string, level: KeptLevel | null) => void;
}

/** How long to wait for a fresh reading after subscribing, before an older reading is restored. */
const RESUME_DELAY_MS = 1000;
/** The shortest time between two writes of a level to the journal, by whether it has moved by over its deadband. */
const KEEP_PERIOD_MS = { moved: 200, steady: 2000 };

/**
 * The net flow must be this share of the flow through a stock, before a level that stays put counts as frozen.
 * `pinned` is for a stock that is empty or full.
 */
const NET_SHARE = { free: 0.1, pinned: 0.99 };

export class LevelWatch {
  /** Each stock's unconfirmed spike. A change replaces the list, so that it can be detected by identity. */
  spikes: (Spike | null)[];
  readonly #checks: LevelCheck[];
  readonly #kept: ({ level: number; heardAtMs: number; atMs: number } | null)[];
  /** By stock: when the reading that was restored from the journal becomes too old to use. */
  readonly #overdueAtMs: number[];
  /** Scratch space for the machines' rates, reused because every message needs it. */
  readonly #rates: Float64Array;
  #resumeAtMs = Infinity;
  #hasResumed = false;
  #reviewedAtMs: number | null = null;

  constructor(
    private readonly signals: Signal<number>[],
    private readonly plant: Plant,
    private readonly context: WatchContext,
  ) {
    this.#checks = plant.stocks.map(({ name }, at) => new LevelCheck(signals[at]!, at, name));
    this.spikes = signals.map(() => null);
    this.#rates = new Float64Array(plant.machines.length);
    this.#kept = signals.map(() => null);
    this.#overdueAtMs = signals.map(() => Infinity);
  }

  get #perMs(): number {
    return this.context.speed() / toMilliseconds(1, this.plant.timeUnit);
  }

  /**
   * Whether an older reading is about to be restored. Commands must wait for it: a full stock would meanwhile count
   * as unknown, and would not limit an override or a fallback.
   */
  get isAboutToResume(): boolean {
    return (
      !this.#hasResumed &&
      this.signals.some(({ isResumable, reading }) => isResumable && reading === null)
    );
  }

  /** The levels to pass to a standby, which may have just started and heard none. */
  handedOver(nowMs: number): HandedLevel[] {
    return this.signals.flatMap(({ isResumable, value, heardAtMs }, stock) => {
      if (!isResumable || value === null || nowMs >= this.#overdueAt(stock)) return [];
      return {
        stock: this.plant.stocks[stock]!.name,
        level: value,
        age: Math.ceil(nowMs - heardAtMs!),
      };
    });
  }

  /** Takes a level from the leader, unless this controller has itself heard something of that stock. */
  adopt({ stock, level, age }: HandedLevel, nowMs: number): void {
    const index = this.plant.stocks.findIndex(({ name }) => name === stock);
    const signal = this.signals[index];
    if (!signal?.isUnheard) return;
    signal.remember(level, nowMs - age);
    signal.resume(nowMs);
  }

  judgeBy(policy: FeedbackPolicy): void {
    for (const check of this.#checks) check.judgeBy(policy);
  }

  takeUp(kept: ReadonlyMap<string, KeptLevel>, { wallMs, monotonicMs }: Instant): void {
    this.plant.stocks.forEach(({ name }, stock) => {
      const own = kept.get(name);
      if (!own) return;
      const heardAtMs = monotonicMs + Math.min(0, own.at - wallMs);
      // Remembered even if it cannot be used, so that its row in the journal is later replaced or removed.
      this.#kept[stock] = { level: own.level, heardAtMs, atMs: -Infinity };
      if (own.at > wallMs + CLOCK_SLACK_MS) return;
      this.signals[stock]!.remember(own.level, heardAtMs);
      this.#overdueAtMs[stock] = monotonicMs + (own.overdue ?? Infinity) - wallMs;
    });
  }

  /** Starts the wait for fresh readings. Pass null when a connection begins or ends. */
  subscribed(now: Instant | null): void {
    this.#resumeAtMs = (now?.monotonicMs ?? Infinity) + RESUME_DELAY_MS;
    this.#hasResumed = false;
  }

  /** Call before each decision. */
  review(decider: Decider, now: Instant, isStopping: boolean): void {
    const nowMs = now.monotonicMs;
    const spanMs = nowMs - (this.#reviewedAtMs ?? nowMs);
    this.#reviewedAtMs = nowMs;
    const isResuming = nowMs >= this.#resumeAtMs;
    if (isResuming) [this.#resumeAtMs, this.#hasResumed] = [Infinity, true];
    for (let stock = 0; stock < this.#checks.length; stock++) {
      const [check, deadband] = [this.#checks[stock]!, decider.deadband(stock)];
      if (isResuming && nowMs < this.#overdueAt(stock)) this.signals[stock]!.resume(nowMs);
      check.followAlarm(this.context.alarmOf(check.frozenId));
      check.review(deadband, this.#perMs, spanMs, nowMs, this.context.isIdle(stock));
      if (check.spike !== this.spikes[stock]) this.spikes = this.spikes.with(stock, check.spike);
      this.#keep(stock, deadband, now, isStopping);
    }
  }

  /** Call after each decision. Returns when to review again. */
  expect(decider: Decider, nowMs: number): number {
    let dueMs = this.#resumeAtMs;
    for (let stock = 0; stock < this.#checks.length; stock++) {
      const deadband = decider.deadband(stock);
      const flow = this.#flowOf(decider, stock, deadband);
      dueMs = Math.min(dueMs, this.#checks[stock]!.expect(flow, deadband, this.#perMs, nowMs));
      dueMs = Math.min(dueMs, this.#keepDueMs(stock, deadband));
    }
    return dueMs;
  }

  movingSinceMs(stock: number, way: number): number {
    return this.#checks[stock]!.movingSinceMs(way);
  }

  addCauses(causes: Cause[]): void {
    for (const check of this.#checks) check.addCauses(causes);
  }

  #overdueAt(stock: number): number {
    const { readings, heardAtMs } = this.signals[stock]!;
    return readings === 0
      ? this.#overdueAtMs[stock]!
      : heardAtMs! + this.#checks[stock]!.silenceLimitMs;
  }

  /** When to store the stock's level next; Infinity while the journal has the last reading. */
  #keepDueMs(stock: number, deadband: number): number {
    const [kept, { lastValue, heardAtMs }] = [this.#kept[stock], this.signals[stock]!];
    if (!kept || (kept.heardAtMs === heardAtMs && kept.level === lastValue)) return Infinity;
    const hasMoved = Math.abs(lastValue! - kept.level) > deadband;
    return kept.atMs + (hasMoved ? KEEP_PERIOD_MS.moved : KEEP_PERIOD_MS.steady);
  }

  #keep(stock: number, deadband: number, { wallMs, monotonicMs }: Instant, isLast: boolean): void {
    const { isResumable, lastValue: level, heardAtMs } = this.signals[stock]!;
    const [kept, { name }] = [this.#kept[stock], this.plant.stocks[stock]!];
    if (!isResumable || level === null || heardAtMs === null) {
      if (kept) this.context.keep(name, null);
      this.#kept[stock] = null;
      return;
    }
    const dueMs = kept ? this.#keepDueMs(stock, deadband) : -Infinity;
    if (isLast ? dueMs === Infinity : monotonicMs < dueMs) return;
    this.#kept[stock] = { level, heardAtMs, atMs: monotonicMs };
    const [at, overdue] = [heardAtMs, this.#overdueAt(stock)].map((atMs) =>
      Math.round(wallMs - monotonicMs + atMs),
    ) as [number, number];
    this.context.keep(name, { level, at, overdue: overdue < Infinity ? overdue : null });
  }

  /** How the stock should be moving. Where a machine's rate is unknown, its decided rate serves as a guess. */
  #flowOf(
    { present: plant, inputs, orders }: Decider,
    stock: number,
    deadband: number,
  ): ExpectedFlow {
    const level = this.signals[stock]!.reading;
    if (level === null || inputs.regimes[stock] === null || inputs.moment === null) return NO_FLOW;
    let [isSure, made, taken] = [!this.context.isIdle(stock), 0, 0];
    const rates = this.#rates;
    for (let index = 0; index < rates.length; index++) {
      const status = inputs.statuses[index];
      rates[index] = 0;
      if (effectOn(stock, plant.machines[index]!) === 0 || (status && !produces(status))) continue;
      if (plant.machines[index]!.isClosed && orders[index]) continue;
      const rate = status ? this.context.rateOf(index) : null;
      isSure &&= rate !== null;
      rates[index] = rate ?? orders[index]?.command.rate ?? 0;
      const flow = effectOn(stock, plant.machines[index]!) * rates[index]!;
      if (flow > 0) made += flow;
      else taken -= flow;
    }
    const drift = driftOf(plant, stock, inputs.regimes as number[], rates);
    const own = plant.stocks[stock]!;
    const isAtLimit =
      drift > 0 ? level >= ceilingOf(own) - deadband : level <= floorOf(own) + deadband;
    // A stock that is empty or full stays so if a machine is only a little slower than it is told to be.
    const isPinned = Math.abs(level) <= deadband || level >= ceilingOf(own) - deadband;
    const entering = made + flowsIn(own, inputs.regimes[stock]!).inflow;
    const leastDrift =
      (isPinned ? NET_SHARE.pinned : NET_SHARE.free) * Math.max(entering, entering - drift);
    const isWorked = made + taken > 0 && Math.abs(drift) >= leastDrift;
    return { drift: isAtLimit ? 0 : drift, isSure, isWorked };
  }
}
