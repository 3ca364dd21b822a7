// A machine's true Weibull life, with virtual age (Kijima's first model), in place of its wear levels.
import type { Wear } from '../../model/plant/plant.js';
import { meanLives } from '../../model/plant/wear.js';

export class Ageing {
  /** Its time up since it was new, and the virtual age that it has now. */
  #upTime = 0;
  #age = 0;
  /** The time up at which it entered its level. The last level stands for all later ones. */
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

  /** A speed band multiplies the hazard by what it multiplies the level's failure rate by. */
  #factor(levelRate: number): number {
    return levelRate * this.#lives[this.#level - 1]!;
  }

  #hazardAt(age: number): number {
    return (age / this.wear.scale) ** this.wear.shape;
  }

  timeToUse(hazard: number, levelRate: number): number {
    const reached = this.#hazardAt(this.#age) + hazard / this.#factor(levelRate);
    return Math.max(0, this.wear.scale * reached ** (1 / this.wear.shape) - this.#age);
  }

  /** Returns the hazard that is used up. */
  runFor(duration: number, levelRate: number): number {
    const before = this.#hazardAt(this.#age);
    this.#age += duration;
    this.#upTime += duration;
    return this.#factor(levelRate) * (this.#hazardAt(this.#age) - before);
  }

  comeUp(level: number): void {
    if (level === 1) this.#upTime = this.#enteredAt = 0;
    else if (level > this.#level) this.#enteredAt = this.#upTime;
    this.#level = level;
    this.#age = (1 - this.wear.repairEfficiency) * this.#enteredAt;
  }
}
