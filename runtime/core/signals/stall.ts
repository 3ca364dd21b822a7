// Notices that the controller was frozen. What it reads just after may have waited in its socket all that time.
import type { Instant } from '../../../model/contracts/ports.js';
import { mark } from '../marks.js';
import type { Arrival } from './reading.js';

/** A timer that is this late is more than a busy moment. */
const LEAST_STALL_MS = 2000;
/** Time to read what has waited. */
const CATCH_UP_MS = 1000;

export class Stall {
  #lastEventMs = 0;
  #wakeAtMs = Infinity;
  #stall = { fromMs: 0, untilMs: -Infinity };

  /** Before each event. */
  woke(nowMs: number): void {
    if (nowMs - this.#wakeAtMs >= LEAST_STALL_MS) {
      const fromMs =
        this.#lastEventMs < this.#stall.untilMs ? this.#stall.fromMs : this.#lastEventMs;
      this.#stall = { fromMs, untilMs: nowMs + CATCH_UP_MS };
    }
    this.#lastEventMs = nowMs;
  }

  /** After each event. */
  sleepsUntil(wakeAtMs: number): void {
    this.#wakeAtMs = Math.max(wakeAtMs, this.#lastEventMs);
  }

  arrivalAt(now: Instant): Arrival {
    if (now.monotonicMs >= this.#stall.untilMs) return now;
    mark('reading backdated');
    return { ...now, waitedMs: now.monotonicMs - this.#stall.fromMs };
  }
}
