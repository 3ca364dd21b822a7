// How often a sender reports, as far as it does so regularly.

/** A sender is regular after so many gaps in a row. */
const LEAST_GAPS = 5;
/** A longer gap ends the row, unless it is even: within a share of the gap before. */
const IRREGULAR_MS = 20 * 60_000;
const EVEN_SHARE = 0.1;
/** A gap is remembered for so many times its own length. */
const REMEMBERED = 20;
const LEAST_PATIENCE_MS = 30_000;
/** A gap of so many times the longest may have been an outage. */
const OUTAGE_GAPS = 3;

export class Rhythm {
  #gaps = 0;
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
    // A sender that reports only changes repeats a value now and then, when another in its message changes.
    if (!isEven && gapMs > IRREGULAR_MS) return void (this.#gaps = 0);
    if (!isEven && gapMs > this.patienceMs(OUTAGE_GAPS) && atMs > this.#outageUntilMs)
      return void (this.#outageUntilMs = atMs + REMEMBERED * gapMs);
    this.#gaps++;
    if (gapMs < this.#longestGapMs && atMs <= this.#longestUntilMs) return;
    this.#longestGapMs = gapMs;
    this.#longestUntilMs = atMs + REMEMBERED * gapMs;
  }
}
