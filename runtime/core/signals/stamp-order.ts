// Decides from a sender's time stamps whether a message is new, and how old it is. The sender's clock may be wrong,
// or be set forward or back.
import { mark } from '../marks.js';

/** Clocks that differ by less than this agree. */
export const CLOCK_SLACK_MS = 2000;
/** How late a message can arrive out of order. An older stamp may be from a clock that was set back. */
const REORDER_WINDOW_MS = 120_000;
/** A stamp that is this far behind is no replay: the sender's clock has been reset, for instance to 1970. */
const CLOCK_RESET_MS = 365 * 86_400_000;
/** A clock that is behind is believed once it has kept pace with ours for this long. */
const PROOF_MS = 3000;
const PACE_SLACK_MS = 1000;
/** The slack grows by this share of the time that the stamps span, up to the maximum below. */
const PACE_SLACK_SHARE = 0.1;
const MAX_PACE_SLACK_MS = 10_000;

/** `doubtful` is either a replay of old data or a clock that was set back; only time can tell. */
export type Verdict = 'news' | 'late' | 'doubtful';

interface Stamp {
  ts: number;
  /** How far the stamp was ahead of our own clock. */
  lead: number;
}

/**
 * Tests whether stamps advance at the pace of our clock, as those of live readings do. A replayed backlog arrives
 * faster than it was stamped, and the stamp of a duplicate does not advance at all.
 */
class ClockRateTest {
  /** The first of a run of stamps that keep pace with our clock. */
  #first: Stamp | null = null;

  proves(stamp: Stamp): boolean {
    const first = this.#first ?? stamp;
    const spanMs = stamp.ts - first.ts;
    const slackMs = Math.min(Math.max(PACE_SLACK_MS, PACE_SLACK_SHARE * spanMs), MAX_PACE_SLACK_MS);
    const keepsPace = Math.abs(stamp.lead - first.lead) <= slackMs;
    this.#first = keepsPace ? first : stamp;
    return keepsPace && spanMs >= PROOF_MS;
  }

  forget(): void {
    this.#first = null;
  }
}

export class StampOrder {
  #newest: Stamp | null = null;
  /** Whether the newest stamp leapt into the future, with no other stamp to confirm it. */
  #isLeap = false;
  /** Follows the `doubtful` stamps since the newest, to see whether they come from a clock that was set back. */
  readonly #setBack = new ClockRateTest();

  /** A message with no stamp is always news. */
  judge(ts: number | null, wallMs: number): Verdict {
    if (ts === null) return 'news';
    const stamp = { ts, lead: ts - wallMs };
    const newest = this.#newest;
    const verdict = newest && ts < newest.ts ? this.#judgeOlder(stamp, newest) : 'news';
    if (verdict === 'news') {
      const keepsPace = newest !== null && Math.abs(stamp.lead - newest.lead) <= CLOCK_SLACK_MS;
      this.#isLeap = stamp.lead > CLOCK_SLACK_MS && !keepsPace;
      this.#newest = stamp;
      this.#setBack.forget();
    }
    return verdict;
  }

  #judgeOlder(stamp: Stamp, newest: Stamp): Verdict {
    const behindMs = newest.ts - stamp.ts;
    const agreesWithUs = Math.abs(stamp.lead) <= CLOCK_SLACK_MS;
    if (behindMs <= REORDER_WINDOW_MS) return this.#isLeap && agreesWithUs ? 'news' : 'late';
    if (this.#isLeap || agreesWithUs || behindMs > CLOCK_RESET_MS) return 'news';

    return this.#setBack.proves(stamp) ? 'news' : 'doubtful';
  }
}

/**
 * Works out a reading's age from its stamp. An old stamp means an old reading, until the sender's clock proves
 * slow.
 */
export class StampAge {
  /** How far the sender's clock is known to be ahead of ours. */
  #lead = 0;
  readonly #clockRate = new ClockRateTest();

  /** Call for each reading that did not arrive out of order. */
  ageOf(ts: number, wallMs: number): number {
    const lead = ts - wallMs;
    if (this.#clockRate.proves({ ts, lead })) {
      if (lead < Math.min(0, this.#lead) - CLOCK_SLACK_MS) mark('slow clock believed');
      this.#lead = lead;
    }
    // A stamp that is newer than its sender's clock could give is from a clock that has been set since.
    const ageMs = (lead > this.#lead + MAX_PACE_SLACK_MS ? 0 : this.#lead) - lead;
    return Math.abs(lead) <= CLOCK_SLACK_MS || ageMs <= CLOCK_SLACK_MS ? 0 : ageMs;
  }
}
