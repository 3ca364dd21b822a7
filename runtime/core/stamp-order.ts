// Decides from a sender's time stamps whether a message is news. Its clock may be wrong, or jump.

/** Clocks that differ by less than this agree. */
export const CLOCK_SLACK_MS = 2000;
/** A message can be overtaken by this much. One that is older may be from a clock that was set back. */
const REORDER_WINDOW_MS = 120_000;
/** Nothing is replayed from this long ago: the clock has been reset, as to 1970. */
const CLOCK_RESET_MS = 365 * 86_400_000;
/** A clock that was set back is believed once it has kept pace with ours for this long. */
const PROOF_MS = 3000;
const PACE_SLACK_MS = 1000;

/** `doubtful` is either a replay of old data or a clock that was set back; only time can tell. */
export type Verdict = 'news' | 'late' | 'doubtful';

interface Stamp {
  ts: number;
  /** How far it was ahead of our own clock. */
  lead: number;
}

export class StampOrder {
  #newest: Stamp | null = null;
  /** Whether the newest stamp leapt into the future, with no other to bear it out. */
  #isLeap = false;
  /** The first of a run of doubtful stamps that keep pace with our clock. */
  #setBack: Stamp | null = null;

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
      this.#setBack = null;
    }
    return verdict;
  }

  #judgeOlder(stamp: Stamp, newest: Stamp): Verdict {
    const behindMs = newest.ts - stamp.ts;
    const agreesWithUs = Math.abs(stamp.lead) <= CLOCK_SLACK_MS;
    if (behindMs <= REORDER_WINDOW_MS) return this.#isLeap && agreesWithUs ? 'news' : 'late';
    if (this.#isLeap || agreesWithUs || behindMs > CLOCK_RESET_MS) return 'news';

    // A replayed backlog comes faster than it was stamped, and a copy does not move on at all.
    if (!this.#setBack || Math.abs(stamp.lead - this.#setBack.lead) > PACE_SLACK_MS)
      this.#setBack = stamp;
    return stamp.ts - this.#setBack.ts >= PROOF_MS ? 'news' : 'doubtful';
  }
}
