// The highest rate that a machine may still have. It takes time to slow down, and its reports come late.

/** A poll and a run-down may take this long, however short the machine's `settles_in` is. */
export const LEAST_LAG_MS = 30_000;

export class RecentRate {
  /** Infinity stands for a rate that is unknown. */
  #present = Infinity;
  /** Earlier rates that may still hold, the highest and oldest first. */
  #earlier: { rate: number; untilMs: number }[] = [];

  /** Null if the rate is or lately was unknown. */
  get highest(): number | null {
    const rate = Math.max(this.#present, this.#earlier[0]?.rate ?? 0);
    return rate < Infinity ? rate : null;
  }

  /** Call before each event. */
  pass(nowMs: number): void {
    while (this.#earlier[0] && this.#earlier[0].untilMs <= nowMs) this.#earlier.shift();
  }

  /** The rate before this one may hold until `untilMs`. */
  set(rate: number | null, untilMs: number): void {
    const before = this.#present;
    this.#present = rate ?? Infinity;
    if (this.#present >= before) return;
    this.#earlier = this.#earlier.filter((own) => own.rate > before);
    this.#earlier.push({ rate: before, untilMs });
  }

  /** Call when the machine is known to stand still. */
  halt(): void {
    [this.#present, this.#earlier] = [0, []];
  }
}
