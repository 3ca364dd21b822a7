// What tables cost under the plant's true laws: the limit of their costs with ever more phases, and ever finer cells.
import { wearLevels } from '../../model/plant/automaton.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import { ceilingOf, failureCycle, floorOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { clamp, largest, sum } from '../../model/support/numbers.js';
import { HiddenChain } from './hidden-chain.js';
import { slicesOf, spacingFor, type Spacing } from './slices.js';
import { sweep, type Totals } from './sweep.js';

export interface Figures {
  /** By the plant's criterion. */
  cost: number;
  /** Means over time: the demand per time unit that is not met at once, the backlog, and the share of time at an edge. */
  unmet: number;
  backlog: number;
  atEdge: number;
  /** The cost from each of the axis's `costLevels`, for one lumped mode after another. Empty if rough. */
  costs: number[];
}

export interface Estimate extends Figures {
  /** The estimated absolute error of `cost`. */
  error: number;
}

/** A long-run average is taken as the mean under a discount that is this slight over the plant's longest cycle. */
const SLIGHT_DISCOUNT = 1e-9;

const ENDLESS: Figures = { cost: Infinity, unmet: Infinity, backlog: 0, atEdge: 0, costs: [] };

function combined(weights: number[], all: Figures[]): Figures {
  if (all.includes(ENDLESS)) return ENDLESS;
  const of = (valueOf: (figures: Figures) => number): number =>
    sum(all.map((figures, at) => weights[at]! * valueOf(figures)));
  return {
    cost: of(({ cost }) => cost),
    unmet: of(({ unmet }) => unmet),
    backlog: of(({ backlog }) => backlog),
    atEdge: largest(all.map(({ atEdge }) => atEdge)),
    costs: all[0]!.costs.map((_, at) => of(({ costs }) => costs[at]!)),
  };
}

function slightDiscountOf({ machines, stocks }: Plant): number {
  const cycles = [
    ...machines.map((machine) => failureCycle(machine) * wearLevels(machine)),
    ...stocks[0]!.regimes.map(({ lasts }) => lasts),
  ];
  return SLIGHT_DISCOUNT / (largest(cycles.filter(Number.isFinite)) || 1);
}

export class Evaluator {
  /** About how many multiplications all evaluations have taken. Effort is shared out by this, and never by the clock. */
  work = 0;
  /** The most states, over all slices, of any one evaluation. */
  states = 0;
  readonly #chains = new Map<string, HiddenChain>();

  /** `onSweep` is told the number of states before each round of work. */
  constructor(
    readonly plant: Plant,
    private readonly onSweep: (states: number) => void,
  ) {}

  /** Good enough to compare policies: from `count` phases to a mean, and twice as many. */
  rough(policy: Policy, count: number): Figures {
    return combined(
      [-1, 2],
      [1, 2].map((times) => this.#once(policy, count, times, spacingFor(2 * count), false)),
    );
  }

  /**
   * From `count` phases to a mean, twice and four times as many, and from cells of half the width. The error is how far
   * the last terms move the cost.
   */
  careful(policy: Policy, count: number): Estimate {
    const spacing = spacingFor(4 * count);
    const rungs = [1, 2, 4].map((times) => this.#once(policy, count, times, spacing, true));
    const all = [
      ...rungs,
      this.#once(policy, count, 1, { ...spacing, growth: spacing.growth / 2 }, true),
    ];
    const lastTerm = combined([1 / 3, -1, 2 / 3], rungs).cost;
    const ofCells = (all[3]!.cost - all[0]!.cost) / 3;
    return {
      ...combined([1 / 3 - 4 / 3, -2, 8 / 3, 4 / 3], all),
      error: Math.abs(lastTerm) + Math.abs(ofCells),
    };
  }

  #chainFor(coarsest: number, times: number): HiddenChain {
    const key = `${coarsest} ${times}`;
    if (!this.#chains.has(key))
      this.#chains.set(key, new HiddenChain(this.plant, { count: coarsest * times, coarsest }));
    return this.#chains.get(key)!;
  }

  #once(
    policy: Policy,
    count: number,
    times: number,
    spacing: Spacing,
    withCosts: boolean,
  ): Figures {
    const { plant } = this;
    const chain = this.#chainFor(count, times);
    const stock = plant.stocks[0]!;
    const inRange = (level: number): number => clamp(level, floorOf(stock), ceilingOf(stock));
    const start = plant.discount === null ? 0 : inRange(stock.initial);
    const costLevels = withCosts ? policy.axes[0]!.costLevels.map(inRange) : [];
    const modes = costLevels.length > 0 ? lumpedSpaceOf(plant).all() : [chain.modes[0]!];
    const slices = slicesOf(policy, chain, spacing, {
      levels: [start, ...costLevels],
      read: modes.map((mode) => chain.numberOf(chain.space.indexOf(mode), 0)),
    });
    if (!slices) return ENDLESS;
    const states = slices.length * chain.states.length;
    this.onSweep(states);
    this.states = Math.max(this.states, states);
    const totalsUnder = (discount: number): ((level: number, mode: number) => Totals) => {
      const { totals, work } = sweep(chain, slices, discount);
      this.work += work;
      const read = new Map(
        slices.flatMap(({ level, read }, slice) =>
          read ? [[level, totals[slice]!] as const] : [],
        ),
      );
      return (level, mode) => read.get(level)![mode]!;
    };
    const totalsAt = totalsUnder(plant.discount ?? slightDiscountOf(plant));
    const own = totalsAt(start, 0);
    // A fill rate is a share of the long run, whatever the discount.
    const isApart = plant.discount !== null && stock.fillRate !== undefined;
    const longRun = isApart ? totalsUnder(slightDiscountOf(plant))(start, 0) : own;
    const per = plant.discount === null ? own.time : 1;
    return {
      cost: own.cost / per,
      unmet: longRun.unmet / longRun.time,
      backlog: own.backlog / per,
      atEdge: own.atEdge / own.time,
      costs: modes.flatMap((_, mode) => costLevels.map((level) => totalsAt(level, mode).cost)),
    };
  }
}
