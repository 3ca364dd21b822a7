// How often a sender reports, as far as it does so regularly.

/** A sender is regular after so many gaps in a row. */
const LEAST_GAPS = 5;
/** A longer gap ends the row, unless it is even: within a share of the gap before. */
const IRREGULAR_MS = 20 * 60_000;
const EVEN_SHARE = 0.1;
/** So many even gaps show that a clock drives the sender. Its row then outlasts one long gap. */
const CLOCKED_GAPS = 30;
/** A gap is remembered for so many times its own length. */
const REMEMBERED = 20;
const LEAST_PATIENCE_MS = 30_000;
/** A gap of so many times the longest may have been an outage. */
const OUTAGE_GAPS = 3;

export class Rhythm {
  #gaps = 0;
  /** Counts the even gaps since the last long one. */
  #evenGaps = 0;
  #lastGapMs = 0;
  #longestGapMs = 0;
  #longestUntilMs = -Infinity;
  /** Until when the last gap that was taken for an outage is remembered. */
  #outageUntilMs = -Infinity;

  /** How long so many of the longest recent `gaps` take; Infinity for a sender that is not regular. */
  patienceMs(gaps: number): number {
    return this.#gaps < LEAST_GAPS
      ? Infinity
      : Math.max(LEAST_PATIENCE_MS, gaps * this.#longestGapMs);
  }

  /** Notes a gap that ends at `atMs`. It `isWatched` unless the value or the connection was lost in it. */
  note(gapMs: number, atMs: number, isWatched: boolean): void {
    const isEven = Math.abs(gapMs - this.#lastGapMs) <= EVEN_SHARE * gapMs;
    this.#lastGapMs = gapMs;
    // A closure or an outage must not pass for a slower rhythm, which would hide the next silence.
    if (!isEven && !isWatched) return;
    if (isEven) this.#evenGaps++;
    else if (gapMs > IRREGULAR_MS) return this.#noteLong(gapMs);
    if (!isEven && gapMs > this.patienceMs(OUTAGE_GAPS) && atMs > this.#outageUntilMs)
      return void (this.#outageUntilMs = atMs + REMEMBERED * gapMs);
    this.#gaps++;
    if (gapMs < this.#longestGapMs && atMs <= this.#longestUntilMs) return;
    this.#longestGapMs = gapMs;
    this.#longestUntilMs = atMs + REMEMBERED * gapMs;
  }

  #noteLong(gapMs: number): void {
    // A sender that reports only changes repeats a value now and then, when another in its message changes.
    if (this.#evenGaps < CLOCKED_GAPS) this.#gaps = this.#evenGaps = 0;
    else if (gapMs > this.patienceMs(OUTAGE_GAPS)) this.#evenGaps = 0;
  }
}
