// Checks one stock's level readings for spikes, a frozen sensor, silence and values out of range. The checks
// compare the readings with the plant's flows, and with the sender's usual reporting interval.
import type { Alarm } from '../../../model/contracts/operations.js';
import { topFlowOf } from '../../../model/plant/physics.js';
import type { FeedbackPolicy } from '../../../model/policy/feedback.js';
import { isOutside, levelRangeOf } from '../../../model/policy/levels.js';
import { describeSpan, formatNumber } from '../../../model/support/format.js';

import { contradicts, type Spike } from '../inputs.js';
import { mark } from '../marks.js';
import type { Cause } from '../operators/alarms.js';
import type { Signal } from './signal.js';

/** How the stock should be moving. */
export interface ExpectedFlow {
  /** The net flow into the stock, per time unit of the plant. */
  drift: number;
  /** Whether every rate behind the drift is read back or really sent, and none is a guess. */
  isSure: boolean;
  /** Whether running machines must move the stock. Demand alone may well come in lumps, or not at all. */
  isWorked: boolean;
}

export const NO_FLOW: ExpectedFlow = { drift: 0, isSure: false, isWorked: false };

/**
 * A level is frozen if it stays within `noise` deadbands while it should move by `deadbands` of them, for at least
 * `leastMs` and `gaps` times the longest recent gap between readings.
 */
const FROZEN = { deadbands: 3, noise: 0.1, gaps: 3, leastMs: 5000 };
/**
 * A sender is silent after `gaps` times its longest recent gap between readings, and at least `leastMs`. The check
 * starts once the sender has been watched for `readings` gaps and `spanMs`.
 */
const SILENT = { gaps: 10, leastMs: 30_000, readings: 5, spanMs: 2000 };
/** The factor by which the longest recent gap decays with each reading. */
const GAP_MEMORY = 0.98;
const ADVICE =
  "check its sensor and the machines' real rates or, if it moves only in larger steps, raise its deadband";
const STEPS_REMEMBERED = 8;
/** A safety factor on how far a level can move: demand and rates are means, which the real flows can exceed. */
const FLOW_MARGIN = 2;
/** A change of fewer deadbands than this is noise, which the deadband is there to absorb, and never a spike. */
const SPIKE_DEADBANDS = 2;

/**
 * A period in which the level has stayed at `level`. `spanMs` is for how long flows should have moved it,
 * `expected` is how far, and `worked` is the part of `expected` that is due to running machines.
 */
const plateauAt = (level: number): Record<'level' | 'spanMs' | 'expected' | 'worked', number> => ({
  level,
  spanMs: 0,
  expected: 0,
  worked: 0,
});

export class LevelCheck {
  /** The last reading, if it may be a spike. A new spike is a new object, so that it can be detected by identity. */
  spike: Spike | null = null;
  #range: [number, number] = [-Infinity, Infinity];
  /** The most that can flow in or out in a time unit. */
  #topFlow = 0;
  #initial = 0;
  #readings = 0;
  /**
   * The last reading that was not a spike, or was a confirmed spike. `step` is how far the level moved to get
   * there, and `smallerStep` is the smaller of its last two steps.
   */
  #accepted: { level: number; atMs: number; step: number; smallerStep: number } | null = null;
  #lastAtMs: number | null = null;
  #rhythm = { longestGapMs: 0, gaps: 0, spanMs: 0, atRest: 0 };
  #flow = NO_FLOW;
  /** Since when the flow has been moving the stock, if it is. */
  #flowingSinceMs = Infinity;
  #plateau = plateauAt(NaN);
  #steps: number[] = [];
  /** How far the level should have moved, once it has stayed put for too long; otherwise null. */
  #missed: number | null = null;
  #isSilent = false;
  #isRangeSolved = false;
  /** When the last `frozen` alarm that `followAlarm` saw was raised. */
  #raisedAt: number | null = null;
  readonly frozenId: string;

  constructor(
    private readonly signal: Signal<number>,
    private readonly stock: number,
    private readonly name: string,
  ) {
    this.frozenId = `frozen.${name}`;
  }

  /**
   * How long after a reading the sender counts as silent, going by its earlier gaps; Infinity if that cannot be
   * said.
   */
  get silenceLimitMs(): number {
    const { longestGapMs, gaps, spanMs } = this.#rhythm;
    return gaps < SILENT.readings || spanMs < SILENT.spanMs || this.signal.maxAgeMs === Infinity
      ? Infinity
      : Math.max(SILENT.leastMs, SILENT.gaps * longestGapMs);
  }

  /** Since when the stock should have been moving up (1) or down (-1); Infinity if it should not be. */
  movingSinceMs(way: number): number {
    return way * this.#flow.drift > 0 ? this.#flowingSinceMs : Infinity;
  }

  judgeBy({ plant, scales }: FeedbackPolicy): void {
    this.#range = levelRangeOf(scales[this.stock]!);
    this.#isRangeSolved = scales[this.stock]!.isSolved;
    this.#initial = plant.stocks[this.stock]!.initial;
    this.#topFlow = topFlowOf(plant, this.stock);
  }

  /**
   * Call before each decision. `spanMs` has passed since the last call; `perMs` is plant time units per
   * millisecond. While the stock `isIdle`, silence raises no alarm, but the reading is not kept for the opening.
   */
  review(deadband: number, perMs: number, spanMs: number, nowMs: number, isIdle = false): void {
    const { reading, readings, heardAtMs } = this.signal;
    if (this.#flow.isSure && this.#flow.drift !== 0 && perMs > 0) {
      const move = this.#flow.drift * perMs * spanMs;
      this.#plateau.spanMs += spanMs;
      this.#plateau.expected += move;
      if (this.#flow.isWorked) this.#plateau.worked += move;
    }
    if (reading === null) {
      [this.#lastAtMs, this.#isSilent] = [null, false];
      return;
    }
    if (readings !== this.#readings || !this.#accepted) {
      this.#readings = readings;
      this.#noteGap(reading, heardAtMs!);
      this.#checkSpike(reading, heardAtMs!, deadband, perMs);
    }
    if (this.signal.distrust === null) this.#checkFrozen(deadband);
    const isSilent = nowMs >= this.#silentFromMs();
    if (isSilent && isIdle) {
      [this.#lastAtMs, this.#isSilent] = [null, false];
      return this.signal.dropAsSilent('it fell silent while its machines were closed');
    }
    if (isSilent && !this.#isSilent) mark('level silent');
    this.#isSilent = isSilent;
  }

  /** Call after each decision, with the flow that is now expected. Returns when to review again. */
  expect(flow: ExpectedFlow, deadband: number, perMs: number, nowMs: number): number {
    this.#flow = flow;
    this.#flowingSinceMs = flow.drift === 0 ? Infinity : Math.min(this.#flowingSinceMs, nowMs);
    if (this.signal.reading === null) return Infinity;
    const silentMs = this.#isSilent ? Infinity : this.#silentFromMs();
    if (!flow.isSure || flow.drift * perMs === 0) return silentMs;
    const left = FROZEN.deadbands * deadband - Math.abs(this.#plateau.expected);
    return Math.min(
      silentMs,
      nowMs + Math.max(FROZEN.leastMs, left / Math.abs(flow.drift * perMs)),
    );
  }

  addCauses(causes: Cause[]): void {
    const { name: subject, signal } = this;
    const add = (kind: Cause['kind'], what: string): number =>
      causes.push({ kind, subject, message: `the level of ${subject} ${what}`, delayMs: 0 });
    if (signal.distrust !== null) {
      const fate = 'It is not used until it moves, or this is acknowledged';
      add('frozen', `${this.#describePlateau()}: ${ADVICE}. ${fate}`);
    }
    if (signal.reading === null) return;
    if (this.#missed !== null && signal.distrust === null)
      add('still', `${this.#describePlateau()}: ${ADVICE}`);
    if (isOutside(this.#range, signal.reading)) {
      const range = this.#isRangeSolved ? 'the solved range' : 'what its rule can lead to';
      add('range', `is far outside ${range}: check its sensor. The outermost rule applies`);
    }
    if (this.#isSilent) {
      const rhythm = describeSpan(this.#rhythm.longestGapMs);
      add('silent', `came at least every ${rhythm}, and has fallen silent: check its gateway`);
    }
  }

  /**
   * Keeps the signal's distrust in step with the `frozen` alarm, which outlives a restart and passes to a standby.
   * Acknowledging the alarm restores trust, because a stock whose machines get no commands may never move.
   */
  followAlarm(alarm: Alarm | undefined): void {
    if (!alarm || alarm.cleared_at !== null) return;
    if (alarm.acknowledged && this.signal.distrust !== null) this.#thaw(this.#plateau.level);
    if (!alarm.acknowledged && alarm.raised_at !== this.#raisedAt)
      this.signal.distrust ??= `it ${this.#describePlateau()}`;
    this.#raisedAt = alarm.raised_at;
  }

  #thaw(level: number): void {
    this.#plateau = plateauAt(level);
    this.#missed = this.signal.distrust = null;
  }

  #noteGap(reading: number, atMs: number): void {
    const rhythm = this.#rhythm;
    if (this.#lastAtMs !== null) {
      rhythm.longestGapMs = Math.max(atMs - this.#lastAtMs, GAP_MEMORY * rhythm.longestGapMs);
      rhythm.gaps++;
      rhythm.spanMs += atMs - this.#lastAtMs;
      if (this.#flow.drift === 0 || reading === this.#accepted?.level) rhythm.atRest++;
      else if (rhythm.atRest < SILENT.readings) rhythm.atRest = 0;
    }
    this.#lastAtMs = atMs;
  }

  /**
   * When silence begins. A sender that has not been seen to report a stock at rest may report only changes, so its
   * silence counts only while the stock should be moving.
   */
  #silentFromMs(): number {
    const lastAtMs = this.signal.heardAtMs ?? Infinity;
    const isPeriodic = this.#rhythm.atRest >= SILENT.readings;
    return (isPeriodic ? lastAtMs : Math.max(lastAtMs, this.#flowingSinceMs)) + this.silenceLimitMs;
  }

  #checkSpike(reading: number, atMs: number, deadband: number, perMs: number): void {
    if (this.spike && !contradicts(reading, this.spike))
      this.#accept(this.spike[1], atMs, deadband);
    const accepted = this.#accepted;
    // How far the level can plausibly have moved. Its recent step size allows for a plant that is faster than its
    // file says, and a level that was frozen may catch up all at once.
    const reach =
      accepted &&
      accepted.smallerStep +
        Math.abs(this.#missed === null ? 0 : this.#plateau.expected) +
        this.#topFlow * perMs * (atMs - accepted.atMs);
    const isSpike = accepted
      ? Math.abs(reading - accepted.level) > SPIKE_DEADBANDS * deadband + FLOW_MARGIN * reach!
      : isOutside(this.#range, reading);
    this.spike = isSpike ? [accepted?.level ?? this.#initial, reading] : null;
    if (!isSpike) this.#accept(reading, atMs, deadband);
    else this.#accepted ??= { level: this.#initial, atMs, step: 0, smallerStep: 0 };
  }

  #accept(level: number, atMs: number, deadband: number): void {
    const step = Math.abs(level - (this.#accepted?.level ?? level));
    this.#accepted = { level, atMs, step, smallerStep: Math.min(step, this.#accepted?.step ?? 0) };
    if (Number.isNaN(this.#plateau.level)) this.#plateau.level = level;
    const moved = Math.abs(level - this.#plateau.level);
    if (moved <= FROZEN.noise * deadband) return;
    if (moved > deadband) this.#steps = [moved, ...this.#steps.slice(0, STEPS_REMEMBERED - 1)];
    else if (this.#steps.length > 0) this.#steps.pop();
    this.#thaw(level);
  }

  /**
   * Checks for a frozen level. A stock that has lately moved in large steps, such as pallets, gets a limit to
   * match.
   */
  #checkFrozen(deadband: number): void {
    const { expected, worked, spanMs } = this.#plateau;
    if (Math.max(Math.abs(expected), Math.abs(worked)) <= FROZEN.deadbands * deadband) return;
    if (spanMs < Math.max(FROZEN.leastMs, FROZEN.gaps * this.#rhythm.longestGapMs)) return;
    const usualStep = this.#steps.toSorted((a, b) => b - a)[1] ?? 0;
    const limit = FROZEN.deadbands * Math.max(deadband, usualStep);
    if (Math.abs(expected) > limit) this.#missed ??= expected;
    // After a single reading, the sender may only be slow.
    if (Math.abs(worked) <= limit || this.#rhythm.gaps === 0) return;
    mark('level frozen');
    this.#missed = worked;
    this.signal.distrust = `it ${this.#describePlateau()}`;
  }

  #describePlateau(): string {
    const [level, missed] = [formatNumber(this.#plateau.level), this.#missed];
    if (missed === null) return 'was found frozen, and has not moved since';
    return `has stayed at ${level} while it should have ${missed > 0 ? 'risen' : 'fallen'} by ${formatNumber(Math.abs(missed), 2)}`;
  }
}
