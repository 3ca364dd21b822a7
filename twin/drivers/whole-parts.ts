// Discrete parts in place of a fluid. Demand and inflow come at even intervals, and scrap at random. A part
// stays in its input stock until the machine has finished it.
import { flowsOf, type Flow } from '../../model/plant/flows.js';
import { flowsIn } from '../../model/plant/physics.js';
import { LOST_SALES } from '../engine/cost-meter.js';
import { keyOf, type RandomStreams, type Stream } from '../engine/random.js';
import type { Books } from '../engine/run.js';
import type { SimulatedPlant } from '../engine/simulated-plant.js';

/** Flows whose parts finish within this share of a part of each other finish at the same moment. */
const SAME_MOMENT = 1e-9;

export class WholeParts {
  /**
   * By flow: its rate, and the share of its present part that is left. The flows are the machines, then each
   * stock's inflow, then each stock's demand.
   */
  readonly #rates: number[];
  readonly #left: number[];
  readonly #scrap: Stream[];
  readonly #flows: Flow[][];

  constructor(
    private readonly twin: SimulatedPlant,
    random: RandomStreams,
  ) {
    const { machines, stocks } = twin.plant;
    // Every flow starts half-way through a part, so that on average the count equals the fluid's level.
    this.#left = [...machines, ...stocks, ...stocks].map(() => 0.5);
    this.#rates = this.#left.map(() => 0);
    this.#flows = machines.map(flowsOf);
    this.#scrap = machines.map(({ name }) => random.streamFor(keyOf(`scrap ${name}`)));
    twin.levels.forEach((level, stock) => {
      twin.levels[stock] = Math.min(Math.round(level), Math.floor(twin.model.ceilings[stock]!));
    });
  }

  #canWork(machine: number): boolean {
    const { levels, model } = this.twin;
    return this.#flows[machine]!.every(({ stock, perItem }) =>
      perItem > 0
        ? levels[stock]! + 1 <= model.ceilings[stock]!
        : levels[stock]! + perItem >= model.floors[stock]!,
    );
  }

  /** A machine with nothing to take, or no room for its part, stands idle. Returns the machines' rates. */
  start(wanted: number[]): number[] {
    const { now: plant, regimes } = this.twin;
    const rates = wanted.map(
      (rate, machine) => (this.#rates[machine] = this.#canWork(machine) ? rate : 0),
    );
    plant.stocks.forEach((stock, index) => {
      const { inflow, demand } = flowsIn(stock, regimes[index]!);
      this.#rates[rates.length + index] = inflow - stock.disposal;
      this.#rates[rates.length + plant.stocks.length + index] = demand;
    });
    return rates;
  }

  timeToNext(): number {
    return this.#left.reduce(
      (soonest, left, flow) => Math.min(soonest, left / this.#rates[flow]!),
      Infinity,
    );
  }

  move(elapsed: number, books: Books): void {
    for (let flow = 0; flow < this.#left.length; flow++) {
      if (this.#rates[flow] === 0) continue;
      const left = (this.#left[flow]! -= elapsed * this.#rates[flow]!);
      if (left <= SAME_MOMENT)
        this.#left[flow] = this.#deliver(flow, books) ? left + 1 : 2 * SAME_MOMENT;
    }
  }

  /**
   * Completes one part of a flow. Returns false if another machine has just taken the last part, or the last
   * room.
   */
  #deliver(flow: number, books: Books): boolean {
    const { plant, levels, model } = this.twin;
    if (flow < plant.machines.length) {
      if (!this.#canWork(flow)) return false;
      for (const { stock, perItem } of this.#flows[flow]!) {
        // A fraction of a part is a yield: the chance that the part is good.
        if (Number.isInteger(perItem)) levels[stock]! += perItem;
        else if (this.#scrap[flow]!.uniform() < perItem) levels[stock]!++;
      }
      return true;
    }
    const stock = (flow - plant.machines.length) % levels.length;
    if (flow < plant.machines.length + levels.length) {
      if (levels[stock]! + 1 <= model.ceilings[stock]!) levels[stock]!++;
      return true;
    }
    const { tally } = books;
    if (tally) {
      tally.demanded[stock]!++;
      if (levels[stock]! >= 1) tally.filled[stock]!++;
    }
    const { lostSaleCost } = plant.stocks[stock]!;
    if (lostSaleCost !== undefined && levels[stock]! < 1) books.pay(LOST_SALES, lostSaleCost);
    else levels[stock]!--;
    return true;
  }
}
