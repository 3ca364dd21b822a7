import { countOf } from './words.js';

const QUIET_MS = 60_000;

/** Counts rejected messages, and has something to say at most once a minute for each topic. */
export class Complaints {
  count = 0;
  readonly #byTopic = new Map<string, { saidAtMs: number; unsaid: number }>();

  /** What to log, or null to keep quiet. */
  about(topic: string, cause: string, nowMs: number): string | null {
    this.count++;
    const earlier = this.#byTopic.get(topic);
    if (earlier && nowMs - earlier.saidAtMs < QUIET_MS) {
      earlier.unsaid++;
      return null;
    }
    this.#byTopic.set(topic, { saidAtMs: nowMs, unsaid: 0 });
    const others = earlier?.unsaid
      ? ` (and ${countOf(earlier.unsaid, 'other')} since the last report)`
      : '';
    return `rejected a message on ${topic}: ${cause}${others}`;
  }
}
