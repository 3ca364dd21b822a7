// A twin's time, as its messages give it and as it runs on between them.
import type { Instant, Message } from '../../../model/contracts/ports.js';
import { decodeTwinTime, TWIN_CLOCK_PERIOD_MS } from '../../../model/contracts/twin-clock.js';
import type { Plant } from '../../../model/plant/plant.js';
import { toMilliseconds } from '../../../model/support/time.js';

const MAX_AGE_MS = 6 * TWIN_CLOCK_PERIOD_MS;

export class TwinClock {
  /** As last heard; null until then. */
  speed: number | null = null;
  /** When the last message came, and the twin's time in it. */
  #heard: { atMs: number; timeMs: number } | null = null;
  #shownMs = 0;

  constructor(private readonly plant: Plant) {}

  get expiresAtMs(): number {
    return (this.#heard?.atMs ?? -Infinity) + MAX_AGE_MS;
  }

  /** Returns what is wrong with the message, if anything is. */
  hear({ payload, retained }: Message, { monotonicMs }: Instant): string | null {
    const found = retained
      ? { malformed: 'it is retained, so its age is unknown' }
      : decodeTwinTime(payload, this.plant);
    if ('malformed' in found) return found.malformed;
    const timeMs = toMilliseconds(found.time, this.plant.timeUnit);
    // A twin that has started again is back at its first Monday.
    if (timeMs < (this.#heard?.timeMs ?? 0) || monotonicMs >= this.expiresAtMs) this.#shownMs = 0;
    [this.#heard, this.speed] = [{ atMs: monotonicMs, timeMs }, found.speed];
    return null;
  }

  /**
   * In the twin's milliseconds; null while unknown. A message that is a little late does not set the time back,
   * which could open a shift twice.
   */
  timeAt(nowMs: number): number | null {
    if (nowMs >= this.expiresAtMs) return null;
    const { atMs, timeMs } = this.#heard!;
    return (this.#shownMs = Math.max(this.#shownMs, timeMs + (nowMs - atMs) * this.speed!));
  }
}
