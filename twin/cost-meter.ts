// Integrates cost exactly along straight pieces of the stocks' paths.
import { stockCostRate } from '../model/physics.js';
import type { Plant, Stock } from '../model/plant.js';

/** Below this, the closed forms lose digits and their series are exact enough. */
const SMALL_DECAY = 1e-4;

export class CostMeter {
  undiscounted = 0;
  discounted = 0;
  /** What a cost paid now counts for. */
  weight = 1;
  readonly #stocks: Stock[];
  readonly #discount: number;

  constructor(plant: Plant) {
    this.#stocks = plant.stocks;
    this.#discount = plant.discount ?? 0;
  }

  pay(cost: number): void {
    this.undiscounted += cost;
    this.discounted += this.weight * cost;
  }

  /** The levels are by stock. */
  move(from: number[], to: number[], duration: number): void {
    let decay = 1;
    for (let index = 0; index < from.length; index++) {
      const stock = this.#stocks[index]!;
      const startRate = stockCostRate(stock, from[index]!);
      const endRate = stockCostRate(stock, to[index]!);
      if (from[index]! * to[index]! < 0) {
        const toZero = (duration * from[index]!) / (from[index]! - to[index]!);
        decay = this.#add(startRate, 0, toZero, this.weight);
        decay *= this.#add(0, endRate, duration - toZero, this.weight * decay);
      } else {
        decay = this.#add(startRate, endRate, duration, this.weight);
      }
    }
    this.weight *= decay;
  }

  /** Adds a cost rate that changes evenly, and returns the share of its weight that is left after it. */
  #add(startRate: number, endRate: number, duration: number, weight: number): number {
    const rise = endRate - startRate;
    this.undiscounted += (startRate + rise / 2) * duration;

    // With z = discount × duration: the means of e^(−z·s) and of s·e^(−z·s) for s from 0 to 1.
    const z = this.#discount * duration;
    const isSmall = z < SMALL_DECAY;
    const flat = isSmall ? 1 - z / 2 + (z * z) / 6 : -Math.expm1(-z) / z;
    const decay = 1 - z * flat;
    const sloped = isSmall ? 1 / 2 - z / 3 + (z * z) / 8 : (flat - decay) / z;
    this.discounted += weight * duration * (startRate * flat + rise * sloped);
    return decay;
  }
}
