// Integrates discounted cost exactly along straight pieces of the stocks' paths.
import type { Plant, Stock } from '../../model/plant/plant.js';

export const COST_PARTS = [
  'holding',
  'backlog',
  'repair',
  'maintenance',
  'items',
  'starts',
  'lost_sales',
] as const;
export const [HOLDING, BACKLOG, REPAIR, MAINTENANCE, ITEMS, STARTS, LOST_SALES] = [
  0, 1, 2, 3, 4, 5, 6,
] as const;

export type CostPart = (typeof COST_PARTS)[number];

/** The parts that results list for a plant: the first four always, and the others where it has them. */
export function costPartsOf({ machines, stocks }: Plant): CostPart[] {
  const has: Partial<Record<CostPart, boolean>> = {
    items: machines.some((machine) =>
      [machine, ...(machine.during ?? [])].some(({ itemCost }) => itemCost),
    ),
    starts: machines.some(({ startCost }) => startCost),
    lost_sales: stocks.some(({ lostSaleCost }) => lostSaleCost !== undefined),
  };
  return COST_PARTS.filter((part) => has[part] ?? true);
}

/** Below this value of discount × duration, the closed forms lose digits, and their Taylor series are used. */
const SMALL_DECAY = 1e-4;

export class CostMeter {
  /** In the order of `COST_PARTS`. */
  readonly costs = COST_PARTS.map(() => 0);
  /** The discount factor for a cost that is paid now. */
  weight = 1;

  constructor(
    private readonly stocks: Stock[],
    private readonly discount: number,
  ) {}

  pay(part: number, cost: number): void {
    this.costs[part]! += this.weight * cost;
  }

  /** Pays at a steady `rate` over the `duration` of the next `move`. */
  payOver(part: number, rate: number, duration: number): void {
    const { discount } = this;
    this.pay(part, rate * (discount > 0 ? -Math.expm1(-discount * duration) / discount : duration));
  }

  /** Adds the holding and backlog cost of a straight path. `from` and `to` are levels by stock. */
  move(from: number[], to: number[], duration: number): void {
    let decay = 1;
    for (let index = 0; index < from.length; index++) {
      const stock = this.stocks[index]!;
      const start = from[index]!;
      const end = to[index]!;
      if (start * end < 0) {
        const toZero = (duration * start) / (start - end);
        decay = this.#add(stock, start, 0, toZero, this.weight);
        decay *= this.#add(stock, 0, end, duration - toZero, this.weight * decay);
      } else {
        decay = this.#add(stock, start, end, duration, this.weight);
      }
    }
    this.weight *= decay;
  }

  /** Pays for the last `period`, before which the costs were `earlier`, this many `times` more. */
  repeatSince(earlier: number[], period: number, times: number): void {
    const z = this.discount * period;
    // The sum of e^(−z·k) for k from 1 to `times`.
    const factor = z === 0 ? times : -Math.expm1(-z * times) / Math.expm1(z);
    this.costs.forEach(
      (cost, part) => (this.costs[part] = cost + factor * (cost - earlier[part]!)),
    );
    this.weight *= Math.exp(-z * times);
  }

  /** Adds the cost of a piece that lies on one side of 0, and returns the discount factor over its duration. */
  #add(stock: Stock, start: number, end: number, duration: number, weight: number): number {
    // With z = discount × duration: the means of e^(−z·s) and of s·e^(−z·s) for s from 0 to 1.
    const z = this.discount * duration;
    const isSmall = z < SMALL_DECAY;
    const flat = isSmall ? 1 - z / 2 + (z * z) / 6 : -Math.expm1(-z) / z;
    const decay = 1 - z * flat;
    const sloped = isSmall ? 1 / 2 - z / 3 + (z * z) / 8 : (flat - decay) / z;
    const area = weight * duration * (start * flat + (end - start) * sloped);
    if (area >= 0) this.costs[HOLDING]! += stock.holdingCost * area;
    else this.costs[BACKLOG]! -= (stock.backlogCost ?? 0) * area;
    return decay;
  }
}
