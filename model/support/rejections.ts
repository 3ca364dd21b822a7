import { countOf, printable } from './format.js';

const QUIET_MS = 60_000;
/** A wildcard subscription can bring any number of topics. */
const MAX_TOPICS = 100;
/** This many rejections, each within `QUIET_MS` of the last, count as a persistent fault. */
const STREAK = 3;

/** Counts rejected messages, and gives a line to log at most once a minute for each topic. */
export class Rejections {
  count = 0;
  latest = '';
  /** Until this time, rejections count as a persistent fault. */
  streakEndsAtMs = -Infinity;
  #streak = { length: 0, lastMs: -Infinity };
  readonly #byTopic = new Map<string, { saidAtMs: number; unsaid: number }>();

  /**
   * Records a rejection. Returns the line to log, or null if the topic was reported too recently. One that
   * `isExpected` is no part of a persistent fault.
   */
  about(topic: string, cause: string, nowMs: number, isExpected = false): string | null {
    this.count++;
    const line = `rejected a message on ${printable(topic.slice(0, 300))}: ${cause}`;
    if (!isExpected) {
      const length = nowMs - this.#streak.lastMs < QUIET_MS ? this.#streak.length + 1 : 1;
      [this.latest, this.#streak] = [line, { length, lastMs: nowMs }];
      if (length >= STREAK) this.streakEndsAtMs = nowMs + QUIET_MS;
    }

    const key = this.#byTopic.has(topic) || this.#byTopic.size < MAX_TOPICS ? topic : '';
    const earlier = this.#byTopic.get(key);
    if (earlier && nowMs - earlier.saidAtMs < QUIET_MS) {
      earlier.unsaid++;
      return null;
    }
    this.#byTopic.set(key, { saidAtMs: nowMs, unsaid: 0 });
    const others = earlier?.unsaid
      ? ` (and ${countOf(earlier.unsaid, 'other')} since the last report)`
      : '';
    return line + others;
  }
}
