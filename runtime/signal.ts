// One telemetry value: what it is, whether it can still be trusted, and which messages may change it.
import type { Reading } from '../model/messages.js';
import type { Instant } from '../model/ports.js';
import { describeSpan } from '../model/words.js';

/** Clocks that differ by less than this agree. */
const CLOCK_SLACK_MS = 2000;
/** A stamp that is older by more than this may be a clock that was set back, not a late message. */
const REORDER_WINDOW_MS = 60_000;

/** Decides from the sender's stamps whether a message is news. The sender's clock may be wrong, or jump. */
class StampOrder {
  /** Of the newest accepted message; `lead` is how far it was ahead of our own clock. */
  #newest: { ts: number; lead: number; isSuspect: boolean } | null = null;
  /** The lead of a stamp far in the past that was just turned down. */
  #setBackLead: number | null = null;

  accepts(ts: number, wallMs: number): boolean {
    const newest = this.#newest;
    const lead = ts - wallMs;
    if (newest && ts < newest.ts) {
      const wasPutRight = newest.lead > REORDER_WINDOW_MS && Math.abs(lead) <= CLOCK_SLACK_MS;
      const isClockChange =
        newest.isSuspect || wasPutRight || this.#confirmsSetBack(lead, newest.ts - ts);
      if (!isClockChange) return false;
    }
    // A stamp that leaps into the future must not block those after it, unless the next one agrees.
    const isSuspect =
      lead > CLOCK_SLACK_MS && !(newest && Math.abs(lead - newest.lead) <= CLOCK_SLACK_MS);
    this.#newest = { ts, lead, isSuspect };
    this.#setBackLead = null;
    return true;
  }

  /** A clock that was set back then ticks on at the pace of ours; a replayed backlog runs faster. */
  #confirmsSetBack(lead: number, behindMs: number): boolean {
    const earlierLead = this.#setBackLead;
    this.#setBackLead = behindMs > REORDER_WINDOW_MS ? lead : null;
    return (
      this.#setBackLead !== null &&
      earlierLead !== null &&
      Math.abs(lead - earlierLead) <= CLOCK_SLACK_MS
    );
  }
}

export class Signal<Value> {
  #known: { value: Value; expiresAtMs: number } | null = null;
  #doubt = '';
  /** The reading last taken. It outlives its expiry, so that a copy of it cannot pass for news. */
  #taken: Reading<Value> | null = null;
  readonly #order = new StampOrder();

  constructor(
    /** Such as "the level of parts". */
    readonly label: string,
    readonly topic: string,
    readonly maxAgeMs: number,
  ) {
    this.reset();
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
    this.forget(`nothing has arrived on ${this.topic}`);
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

  /** Whether a message with this stamp is newer than what is known. It counts as seen if so. */
  isNews(ts: number | null, now: Instant): boolean {
    return ts === null || this.#order.accepts(ts, now.wallMs);
  }

  update({ value, ts }: Reading<Value>, retained: boolean, now: Instant): void {
    const ageMs = retained && this.maxAgeMs < Infinity ? this.#ageOfRetained(ts, now) : 0;
    const isRepeat = ts !== null && ts === this.#taken?.ts && value === this.#taken.value;
    if (ageMs === null || isRepeat || !this.isNews(ts, now)) return;
    this.#taken = { value, ts };
    this.#known = { value, expiresAtMs: now.monotonicMs + this.maxAgeMs - ageMs };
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
