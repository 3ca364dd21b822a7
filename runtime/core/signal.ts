// One telemetry value: what it is, whether it can still be trusted, and which messages may change it.
import type { Instant } from '../../model/ports.js';
import { describeSpan } from '../../model/words.js';
import { isNoValue, type Meaning } from '../wiring/meanings.js';
import type { Sample } from '../wiring/samples.js';
import { CLOCK_SLACK_MS, StampOrder } from './stamp-order.js';

export interface Outcome {
  isTaken: boolean;
  /** What is wrong with the reading, if that is worth reporting. */
  fault: string | null;
}

interface Reading<Value> {
  value: Value;
  ts: number | null;
}

const TAKEN: Outcome = { isTaken: true, fault: null };

export class Signal<Value> {
  /** When the last reading that was used arose, on the monotonic clock. */
  heardAtMs: number | null = null;
  #known: { value: Value; expiresAtMs: number } | null = null;
  #doubt = '';
  /** The reading last taken. It outlives its expiry, so that a copy of it cannot pass for news. */
  #taken: Reading<Value> | null = null;
  readonly #order = new StampOrder();

  constructor(
    /** Such as "the level of parts". */
    readonly label: string,
    /** Where it is expected, in words. */
    readonly place: string,
    private readonly maxAgeMs: number,
    private readonly meaning: Meaning<Value>,
  ) {}

  /** Such as "parts.level". */
  get id(): string {
    const [, what, , whose] = this.label.split(' ');
    return `${whose!}.${what!}`;
  }

  /** Null while it is unknown or stale. */
  get value(): Value | null {
    return this.#known?.value ?? null;
  }

  get expiresAtMs(): number {
    return this.#known?.expiresAtMs ?? Infinity;
  }

  /** Why it has no value. */
  get doubt(): string {
    return `${this.label}: ${this.#doubt}`;
  }

  reset(): void {
    this.forget(`nothing has arrived on ${this.place}`);
  }

  forget(why: string): void {
    this.#known = this.#taken = null;
    this.#doubt = why;
  }

  expire(nowMs: number): void {
    if (nowMs < this.expiresAtMs) return;
    this.#known = null;
    this.#doubt = `its last reading is over ${describeSpan(this.maxAgeMs)} old`;
  }

  take({ value: found, ts, doubt }: Sample, now: Instant, retained = false): Outcome {
    const meant =
      doubt !== undefined || isNoValue(found)
        ? { unknown: doubt ?? 'its sender has no value for it' }
        : this.meaning(found);
    if ('value' in meant) return this.#update({ value: meant.value, ts }, retained, now);
    if ('malformed' in meant) return { isTaken: false, fault: meant.malformed };
    // A report that cannot be used makes the value unknown, unless it is older than what is known.
    if (this.#order.judge(ts, now.wallMs) !== 'late') this.forget(meant.unknown);
    return { isTaken: false, fault: meant.unknown };
  }

  /** Takes a reading if it is news. */
  #update({ value, ts }: Reading<Value>, retained: boolean, now: Instant): Outcome {
    const ageMs = retained && this.maxAgeMs < Infinity ? this.#ageOfRetained(ts, now) : 0;
    const isCopy = ts !== null && ts === this.#taken?.ts && value === this.#taken.value;
    if (ageMs === null || isCopy) return { isTaken: false, fault: null };
    const verdict = this.#order.judge(ts, now.wallMs);
    if (verdict === 'news') {
      this.#taken = { value, ts };
      this.#known = { value, expiresAtMs: now.monotonicMs + this.maxAgeMs - ageMs };
      this.heardAtMs = now.monotonicMs - ageMs;
      return TAKEN;
    }
    // A signal that never expires may not speak again, so a value that may be wrong cannot be kept.
    if (verdict === 'doubtful' && this.maxAgeMs === Infinity && value !== this.value) {
      this.forget("a message with a much older stamp contradicts it; check the sender's clock");
    }
    return { isTaken: false, fault: 'its time stamp is older than that of an earlier message' };
  }

  /** The broker may have kept a message for any time, so only its own stamp can vouch for it. */
  #ageOfRetained(ts: number | null, { wallMs }: Instant): number | null {
    const ageMs = ts === null ? NaN : wallMs - ts;
    if (ageMs >= -CLOCK_SLACK_MS && ageMs < this.maxAgeMs) return Math.max(0, ageMs);
    if (!this.#known) {
      this.#doubt = `the broker's retained reading is ${ageMs > 0 ? `${describeSpan(ageMs)} old` : 'of unknown age'}`;
    }
    return null;
  }
}
