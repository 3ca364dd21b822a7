// The checks on a plant's levels, and the levels that are taken up again after a break.
import { z } from 'zod';
import { ceilingOf, driftOf, effectOn, floorOf } from '../../../model/physics.js';
import type { Plant } from '../../../model/plant.js';
import type { Instant } from '../../../model/ports.js';
import { isRule, type Strategy } from '../../../model/strategy.js';
import { toMilliseconds } from '../../../model/time.js';
import type { Cause } from '../operators/alarms.js';
import type { Decider } from '../decider.js';
import type { Jump } from '../inputs.js';
import { LevelCheck, NO_FLOW, type Flow } from './level-check.js';
import type { Signal } from './signal.js';
import { CLOCK_SLACK_MS } from './stamp-order.js';

/** A stock's last reading, as the journal keeps it. Times are by the wall clock. */
export const keptLevelSchema = z.object({
  level: z.number(),
  at: z.number(),
  /** When the next reading is overdue by the sender's rhythm, if it has one. */
  overdue: z.number().nullable(),
});

export type KeptLevel = z.infer<typeof keptLevelSchema>;

/** The plant as the watch needs it. */
interface Floor {
  /** How many times faster than real time it runs. */
  speed: () => number;
  /** Null unless it is read back, or a controller sends it. */
  rateOf: (machine: number) => number | null;
  isAcknowledged: (alarm: string) => boolean;
  keep: (stock: string, level: KeptLevel | null) => void;
}

/** A sender that reports often gets this long to do so, before an older reading is used. */
const RESUME_DELAY_MS = 1000;
/** A level is stored no more often than this, by whether it has moved by its deadband. */
const KEEP_PERIOD_MS = { moved: 200, steady: 2000 };

export class LevelWatch {
  /** By stock. It is replaced, not changed. */
  jumps: (Jump | null)[];
  readonly #checks: LevelCheck[];
  readonly #kept: ({ level: number; heardAtMs: number; atMs: number } | null)[];
  /** By stock, for a reading from before a restart. */
  readonly #overdueAtMs: number[];
  /** By machine. Scratch space, as it is needed for every message. */
  readonly #rates: Float64Array;
  #resumeAtMs = Infinity;
  #reviewedAtMs: number | null = null;

  constructor(
    private readonly signals: Signal<number>[],
    private readonly plant: Plant,
    private readonly floor: Floor,
  ) {
    this.#checks = plant.stocks.map(({ name }, at) => new LevelCheck(signals[at]!, at, name));
    this.jumps = signals.map(() => null);
    this.#rates = new Float64Array(plant.machines.length);
    this.#kept = signals.map(() => null);
    this.#overdueAtMs = signals.map(() => Infinity);
  }

  get #perMs(): number {
    return this.floor.speed() / toMilliseconds(1, this.plant.timeUnit);
  }

  judgeBy(strategy: Strategy): void {
    for (const check of this.#checks) check.judgeBy(strategy);
  }

  takeUp(kept: ReadonlyMap<string, KeptLevel>, { wallMs, monotonicMs }: Instant): void {
    this.plant.stocks.forEach(({ name }, stock) => {
      const own = kept.get(name);
      if (!own) return;
      const heardAtMs = monotonicMs + Math.min(0, own.at - wallMs);
      // Noted even if it is of no use, so that it is replaced or removed.
      this.#kept[stock] = { level: own.level, heardAtMs, atMs: -Infinity };
      if (own.at > wallMs + CLOCK_SLACK_MS) return;
      this.signals[stock]!.remember(own.level, heardAtMs);
      this.#overdueAtMs[stock] = monotonicMs + (own.overdue ?? Infinity) - wallMs;
    });
  }

  /** Null for a connection that begins or ends. */
  subscribed(now: Instant | null): void {
    this.#resumeAtMs = (now?.monotonicMs ?? Infinity) + RESUME_DELAY_MS;
  }

  /** Before each decision. */
  review(decider: Decider, now: Instant, isStopping: boolean): void {
    const nowMs = now.monotonicMs;
    const spanMs = nowMs - (this.#reviewedAtMs ?? nowMs);
    this.#reviewedAtMs = nowMs;
    const isResuming = nowMs >= this.#resumeAtMs;
    if (isResuming) this.#resumeAtMs = Infinity;
    for (let stock = 0; stock < this.#checks.length; stock++) {
      const [check, deadband] = [this.#checks[stock]!, decider.deadband(stock)];
      if (isResuming && nowMs < this.#overdueAt(stock)) this.signals[stock]!.resume(nowMs);
      if (
        this.signals[stock]!.distrust !== null &&
        this.floor.isAcknowledged(`frozen.${this.plant.stocks[stock]!.name}`)
      )
        check.thaw();
      check.review(deadband, this.#perMs, spanMs, nowMs);
      if (check.jump !== this.jumps[stock]) this.jumps = this.jumps.with(stock, check.jump);
      this.#keep(stock, deadband, now, isStopping);
    }
  }

  /** After each decision. Returns when to review again. */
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

  addCauses(causes: Cause[], strategy: Strategy): void {
    for (const check of this.#checks) check.addCauses(causes, isRule(strategy));
  }

  #overdueAt(stock: number): number {
    const { readings, heardAtMs } = this.signals[stock]!;
    return readings === 0
      ? this.#overdueAtMs[stock]!
      : heardAtMs! + this.#checks[stock]!.silenceLimitMs;
  }

  /** Never, while the journal has the last reading. */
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
      if (kept) this.floor.keep(name, null);
      this.#kept[stock] = null;
      return;
    }
    const dueMs = kept ? this.#keepDueMs(stock, deadband) : -Infinity;
    if (isLast ? dueMs === Infinity : monotonicMs < dueMs) return;
    this.#kept[stock] = { level, heardAtMs, atMs: monotonicMs };
    const [at, overdue] = [heardAtMs, this.#overdueAt(stock)].map((atMs) =>
      Math.round(wallMs - monotonicMs + atMs),
    ) as [number, number];
    this.floor.keep(name, { level, at, overdue: overdue < Infinity ? overdue : null });
  }

  /** Where a rate is not known, the one that was decided is a guess at it. */
  #flowOf({ strategy, inputs, orders }: Decider, stock: number, deadband: number): Flow {
    const { plant } = strategy;
    const level = this.signals[stock]!.reading;
    if (level === null || inputs.regimes[stock] === null) return NO_FLOW;
    let [isSure, isWorked] = [true, false];
    const rates = this.#rates;
    for (let index = 0; index < rates.length; index++) {
      const status = inputs.statuses[index];
      rates[index] = 0;
      if (effectOn(stock, plant.machines[index]!) === 0 || (status && status !== 'up')) continue;
      const rate = status ? this.floor.rateOf(index) : null;
      isSure &&= rate !== null;
      isWorked ||= rate !== null && rate > 0;
      rates[index] = rate ?? orders[index]?.command.rate ?? 0;
    }
    const drift = driftOf(plant, stock, inputs.regimes as number[], rates);
    const own = plant.stocks[stock]!;
    const isAtLimit =
      drift > 0 ? level >= ceilingOf(own) - deadband : level <= floorOf(own) + deadband;
    return { drift: isAtLimit ? 0 : drift, isSure, isWorked };
  }
}
