// A machine's true Weibull life, with virtual age (Kijima's first model), in place of its wear levels.
import type { Wear } from '../../model/plant/plant.js';
import { meanLives } from '../../model/plant/wear.js';

export class Ageing {
  /** The machine's operating time since it was new, and its virtual age. */
  #upTime = 0;
  #age = 0;
  /**
   * The operating time at which the machine entered its wear level. The last level stands for all later
   * levels.
   */
  #enteredAt = 0;
  #level: number;
  readonly #lives: number[];

  constructor(
    private readonly wear: Wear,
    level: number,
  ) {
    this.#lives = meanLives(wear);
    this.#level = level;
    const expected = this.#lives.slice(0, level - 1).reduce((total, life) => total + life, 0);
    this.#upTime = this.#enteredAt = wear.failureTimes?.[level - 2] ?? expected;
    this.comeUp(level);
  }

  /**
   * The speed band's factor on the Weibull hazard. `levelRate` is the wear level's failure rate with that
   * factor in it.
   */
  #factor(levelRate: number): number {
    return levelRate * this.#lives[this.#level - 1]!;
  }

  #cumulativeHazardAt(age: number): number {
    return (age / this.wear.scale) ** this.wear.shape;
  }

  /** The operating time until this much more cumulative `hazard` has built up. */
  timeToAccumulate(hazard: number, levelRate: number): number {
    const reached = this.#cumulativeHazardAt(this.#age) + hazard / this.#factor(levelRate);
    return Math.max(0, this.wear.scale * reached ** (1 / this.wear.shape) - this.#age);
  }

  /** Ages the machine, and returns the cumulative hazard that builds up meanwhile. */
  runFor(duration: number, levelRate: number): number {
    const before = this.#cumulativeHazardAt(this.#age);
    this.#age += duration;
    this.#upTime += duration;
    return this.#factor(levelRate) * (this.#cumulativeHazardAt(this.#age) - before);
  }

  /** Sets the virtual age after a repair or maintenance that leaves the machine at this wear level. */
  comeUp(level: number): void {
    if (level === 1) this.#upTime = this.#enteredAt = 0;
    else if (level > this.#level) this.#enteredAt = this.#upTime;
    this.#level = level;
    this.#age = (1 - this.wear.repairEfficiency) * this.#enteredAt;
  }
}
