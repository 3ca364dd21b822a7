// Integrates cost exactly along straight pieces of the stock's path.
import { stockCostRate } from '../model/physics.js';
import type { Plant, Stock } from '../model/plant.js';

/** Below this, the closed forms lose digits and their series are exact enough. */
const SMALL_DECAY = 1e-4;

export class CostMeter {
  undiscounted = 0;
  discounted = 0;
  /** What a cost paid now counts for. */
  weight = 1;
  readonly #stock: Stock;
  readonly #discount: number;

  constructor(plant: Plant) {
    this.#stock = plant.stocks[0]!;
    this.#discount = plant.discount ?? 0;
  }

  pay(cost: number): void {
    this.undiscounted += cost;
    this.discounted += this.weight * cost;
  }

  move(from: number, to: number, duration: number): void {
    if (from * to < 0) {
      const toZero = (duration * from) / (from - to);
      this.#moveOnOneSide(from, 0, toZero);
      this.#moveOnOneSide(0, to, duration - toZero);
    } else {
      this.#moveOnOneSide(from, to, duration);
    }
  }

  #moveOnOneSide(from: number, to: number, duration: number): void {
    const startRate = stockCostRate(this.#stock, from);
    const rise = stockCostRate(this.#stock, to) - startRate;
    this.undiscounted += (startRate + rise / 2) * duration;

    // With z = discount × duration: the means of e^(−z·s) and of s·e^(−z·s) for s from 0 to 1.
    const z = this.#discount * duration;
    const isSmall = z < SMALL_DECAY;
    const flat = isSmall ? 1 - z / 2 + (z * z) / 6 : -Math.expm1(-z) / z;
    const decay = 1 - z * flat;
    const sloped = isSmall ? 1 / 2 - z / 3 + (z * z) / 8 : (flat - decay) / z;
    this.discounted += this.weight * duration * (startRate * flat + rise * sloped);
    this.weight *= decay;
  }
}
