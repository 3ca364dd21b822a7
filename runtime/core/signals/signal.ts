// One telemetry value: what it is, whether it can still be trusted, and which messages may change it.
import type { Instant } from '../../../model/contracts/ports.js';
import { describeSpan } from '../../../model/support/format.js';
import { mark } from '../marks.js';
import type { Arrival, Feed, Intake, Reading, Scalar } from './reading.js';
import { Rhythm } from './rhythm.js';
import { CLOCK_SLACK_MS, StampAge, StampOrder } from './stamp-order.js';

const QUANTITY_WORDS = {
  level: 'level',
  regime: 'regime',
  made: 'count made',
  shipped: 'count shipped',
  stocktake: 'stocktake',
  state: 'state',
  mode: 'mode',
  fault: 'fault signal',
  failure: 'kind of failure',
  manual: 'manual signal',
  wear: 'wear',
  rate: 'rate',
};

export type Quantity = keyof typeof QUANTITY_WORDS;

interface Stamped<Value> {
  value: Value;
  ts: number | null;
}

/** After so many of its gaps, a sender is overdue with a repeat of its value, or with a value that should change. */
const OVERDUE_GAPS = { repeat: 3, change: 10 };

const TAKEN: Intake = { isTaken: true, fault: null };

export class Signal<Value extends Scalar = Scalar> {
  /** When the last reading that was used was made, on the monotonic clock. */
  heardAtMs: number | null = null;
  /** Counts the readings that were used. */
  readings = 0;
  /** Why the signal's readings are not believed although they arrive; null if they are believed. */
  distrust: string | null = null;
  /** The last value that the signal had, however long ago. */
  lastValue: Value | null = null;
  #known: { value: Value; expiresAtMs: number } | null = null;
  /** Whether no report has spoken against the last value. Losing the connection does not count as one. */
  #isUncontested = false;
  /** Why the signal was last left without a value; null if nothing has come for it on this connection. */
  #issue: string | null = null;
  /** The last reading taken. It is kept after it expires, so that a duplicate cannot pass for a new reading. */
  #taken: Stamped<Value> | null = null;
  /** Whether the last reading came on this connection, and not from the broker's store. */
  #isLive = false;
  /** The last sign of its sender's life, and the last stamp. The broker's copy of a reading is no such sign. */
  #aliveAtMs: number | null = null;
  #lastTs = -Infinity;
  /** Why its sender is taken to be switched off; null if it is not. This outlasts the connection. */
  #silence: string | null = null;
  /** The rhythms of the readings that only repeat the last value, and of all readings. */
  readonly #repeats = new Rhythm();
  readonly #reports = new Rhythm();
  readonly #order = new StampOrder();
  readonly #age = new StampAge();

  readonly maxAgeMs: number;
  readonly #place: string;

  constructor(
    /** The name of a stock or a machine. */
    readonly subject: string,
    readonly quantity: Quantity,
    { place, maxAgeMs }: Pick<Feed<never>, 'place' | 'maxAgeMs'>,
  ) {
    [this.#place, this.maxAgeMs] = [place, maxAgeMs];
  }

  /** Such as "parts.level". */
  get id(): string {
    return `${this.subject}.${this.quantity}`;
  }

  /** Such as "the level of parts". */
  get label(): string {
    return `the ${QUANTITY_WORDS[this.quantity]} of ${this.subject}`;
  }

  /** The value to act on; null while it is unknown, stale or distrusted. */
  get value(): Value | null {
    return this.distrust === null ? this.reading : null;
  }

  /** The value even if it is distrusted; null while it is unknown or stale. */
  get reading(): Value | null {
    return this.#known?.value ?? null;
  }

  /** Whether the last value could be restored after a restart or a lost connection. */
  get isResumable(): boolean {
    return this.#isUncontested && this.distrust === null && this.maxAgeMs < Infinity;
  }

  get expiresAtMs(): number {
    return this.#known?.expiresAtMs ?? Infinity;
  }

  /**
   * When a regular sender has missed several turns. One that never repeats a value may report only changes, so its
   * silence counts only from when the value should have been changing.
   */
  overdueAtMs(changingSinceMs = Infinity): number {
    if (this.#aliveAtMs === null || this.#silence !== null) return Infinity;
    return this.#overdueAfter(this.#aliveAtMs, changingSinceMs);
  }

  /** Why the signal has no value. */
  get qualityIssue(): string {
    const why = this.#known ? this.distrust : this.#issue;
    return `${this.label}: ${why ?? `nothing has arrived on ${this.#place}`}`;
  }

  /** Whether nothing at all has come for the signal on this connection. */
  get isUnheard(): boolean {
    return !this.#known && this.#issue === null;
  }

  reset(): void {
    this.#known = this.#taken = this.#issue = null;
    this.#isLive = false;
  }

  /** Notes a reading, such as one from before a restart, that `resume` can restore. */
  remember(value: Value, heardAtMs: number, aliveAtMs = heardAtMs): void {
    [this.lastValue, this.heardAtMs, this.#isUncontested] = [value, heardAtMs, true];
    [this.#aliveAtMs, this.#silence] = [aliveAtMs, null];
  }

  /** Restores the last reading, until it reaches its maximum age. */
  resume(nowMs: number): void {
    const expiresAtMs = (this.heardAtMs ?? -Infinity) + this.maxAgeMs;
    if (this.#known || !this.isResumable || expiresAtMs <= nowMs) return;
    mark('level taken up');
    this.#known = { value: this.lastValue!, expiresAtMs };
  }

  forget(why: string): void {
    this.#known = this.#taken = null;
    [this.#issue, this.#isUncontested] = [why, false];
  }

  /** Forgets the value until its sender shows that it is back. */
  dropAsSilent(why: string): void {
    this.forget(this.#known ? why : (this.#issue ?? why));
    this.#silence = why;
  }

  expire(nowMs: number): void {
    if (nowMs < this.expiresAtMs) return;
    this.#known = null;
    this.#issue = `its last reading is over ${describeSpan(this.maxAgeMs)} old`;
  }

  take({ value, quality, ts, arrival, retained }: Reading<Value>): Intake {
    if (quality === 'good') return this.#update({ value: value!, ts }, retained, arrival);
    // A bad reading may have been the only word of a change, unless it is older than what is known.
    if (this.#order.judge(ts, arrival.wallMs) !== 'late') this.forget(quality.bad);
    return { isTaken: false, fault: quality.bad };
  }

  /** Takes a reading, unless it is a duplicate, out of order or too old. */
  #update({ value, ts }: Stamped<Value>, retained: boolean, now: Arrival): Intake {
    const expires = this.maxAgeMs < Infinity;
    const keptMs = retained && expires ? this.#ageOfRetained(ts, now) : 0;
    const isCopy = ts !== null && ts === this.#taken?.ts && value === this.#taken.value;
    if (keptMs === null && value !== this.lastValue) this.#isUncontested &&= this.#known !== null;
    if (keptMs === null || isCopy) return { isTaken: false, fault: null };
    const isNewer = ts !== null && ts > this.#lastTs;
    const sentAtMs = isNewer ? now.monotonicMs - Math.max(0, now.wallMs - ts) : null;
    if (retained && this.#isStillSilent(sentAtMs, now)) return this.#refuseSilent({ value, ts });
    const verdict = this.#order.judge(ts, now.wallMs);
    const hasAge = expires && !retained && ts !== null && verdict !== 'late';
    const stampedMs = hasAge ? this.#age.ageOf(ts, now.wallMs) : 0;
    if (verdict === 'news') {
      if (stampedMs >= this.maxAgeMs) return this.#refuseOld(stampedMs);
      const heardAtMs = now.monotonicMs - Math.max(keptMs, stampedMs, now.waitedMs ?? 0);
      if (!retained) this.#noteGap(value, heardAtMs);
      this.#isLive = !retained;
      this.#taken = { value, ts };
      this.#known = { value, expiresAtMs: heardAtMs + this.maxAgeMs };
      this.#lastTs = ts ?? this.#lastTs;
      const aliveAtMs = Math.max(this.#aliveAtMs ?? heardAtMs, sentAtMs ?? -Infinity);
      this.remember(value, heardAtMs, retained ? aliveAtMs : heardAtMs);
      this.readings++;
      return TAKEN;
    }
    // A signal that never expires may not be reported again, so a value that may be wrong cannot be kept.
    if (verdict === 'doubtful' && this.maxAgeMs === Infinity && value !== this.value) {
      this.forget("a message with a much older stamp contradicts it; check the sender's clock");
    }
    return { isTaken: false, fault: 'its time stamp is older than that of an earlier message' };
  }

  #overdueAfter(aliveAtMs: number, changingSinceMs: number): number {
    const [repeatMs, changeMs] = [
      this.#repeats.patienceMs(OVERDUE_GAPS.repeat),
      this.#reports.patienceMs(OVERDUE_GAPS.change),
    ];
    return Math.min(aliveAtMs + repeatMs, Math.max(aliveAtMs, changingSinceMs) + changeMs);
  }

  /** Whether a retained reading fails to show that a silent sender is back. */
  #isStillSilent(sentAtMs: number | null, { monotonicMs }: Instant): boolean {
    if (this.#silence === null) return false;
    return sentAtMs === null || monotonicMs >= this.#overdueAfter(sentAtMs, sentAtMs);
  }

  #refuseSilent({ value, ts }: Stamped<Value>): Intake {
    // It may still be the last report, and one of a stop or of manual mode must hold back a fallback.
    if (ts === null || ts >= this.#lastTs) this.lastValue = value;
    this.#issue = this.#silence;
    return { isTaken: false, fault: null };
  }

  #noteGap(value: Value, heardAtMs: number): void {
    if (this.heardAtMs === null) return;
    const gapMs = heardAtMs - this.heardAtMs;
    const isWatched = this.#isLive && this.#known !== null;
    this.#reports.note(gapMs, heardAtMs, isWatched);
    if (value === this.lastValue) this.#repeats.note(gapMs, heardAtMs, isWatched);
  }

  /**
   * Refuses a reading whose stamp is too old. While the signal is unknown this is not reported as a fault: a sender
   * with a slow clock starts like this, and `qualityIssue` gives the reason.
   */
  #refuseOld(ageMs: number): Intake {
    mark('old stamp refused');
    const why = `its time stamp is ${describeSpan(ageMs)} old, and its sender has not been seen to keep pace with the clock`;
    if (!this.#known) this.#issue = why;
    return { isTaken: false, fault: this.#known && why };
  }

  /**
   * The age of a retained reading; null if it is too old or of unknown age. The broker may have kept it for any
   * time, so only its own stamp can tell.
   */
  #ageOfRetained(ts: number | null, { wallMs }: Instant): number | null {
    const ageMs = ts === null ? NaN : wallMs - ts;
    if (ageMs >= -CLOCK_SLACK_MS && ageMs < this.maxAgeMs) return Math.max(0, ageMs);
    if (!this.#known) {
      this.#issue = `the broker's retained reading is ${ageMs > 0 ? `${describeSpan(ageMs)} old` : 'of unknown age'}`;
    }
    return null;
  }
}
