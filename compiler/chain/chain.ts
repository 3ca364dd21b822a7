// Kushner's upwind chain: a drift f becomes a jump to the neighbouring level, h away, at rate |f|/h.
// A node is a level of the first stock, and a line is all nodes at one level of the second.
// State = (line × nodeCount + node) × modeCount + mode.
//
// Under a fixed policy with generator A, cost rate g and discount ρ, write the value as
// v = w + J/ρ, with w = 0 in a reference state. Then ρ·w − A·w + J = g, which stays well posed as
// ρ → 0, where J is the average cost. One vector u = w + J·τ holds both unknowns; τ is `scales.time`.
import { ceilingOf, floorOf, stockCostRate } from '../../model/plant/physics.js';
import type { Plant, Stock } from '../../model/plant/plant.js';
import type { Point } from '../../model/policy/tables/regions.js';
import { nodeNearest, placeAmong, type Levels } from './grid.js';
import type { Scales } from './scales.js';
import { ceilingBit, floorBit, openBit, type Transitions } from './transitions.js';

export interface Problem {
  /** The plant, with its stocks in the order of the axes. */
  plant: Plant;
  transitions: Transitions;
  scales: Scales;
  /** How many consecutive modes the line solver treats together. */
  blockSize: number;
  /** The first axis is the first stock plus this many times the second: 0, but see ../refinement/echelon.ts. */
  shear: number;
}

/** The cost of each item that drifts past the low or the high end of the grid. */
export interface EdgeCharges {
  low: number;
  high: number;
}

export interface AxisPlan {
  levels: Levels;
  charges: EdgeCharges;
  /**
   * Whether steady rates may hold the stock at any level, as by default, or only at 0 and at its capacity. Where a
   * step dwarfs the other stock, a chain that may hold anywhere throttles machines only to avoid the steps' noise.
   */
  holdsAnywhere?: boolean;
}

export interface GridAxis extends AxisPlan {
  /** The part of `charges` that stands in for levels beyond the grid, and is no cost of the plant's. */
  truncation: EdgeCharges;
  /** By level: 1/h toward each neighbour, and 0 at the ends. */
  perStepUp: Float64Array;
  perStepDown: Float64Array;
  /** By level: the stock's cost rate, and its `floorBit` or `ceilingBit` if the level is on that limit. */
  costRates: Float64Array;
  limits: Uint8Array;
  /** By level: `limits`, or else its `openBit` if it has one. */
  bars: Uint8Array;
}

/**
 * An end of the grid that is the stock's own floor or capacity has no charge but for the sales that are
 * lost there.
 */
function gridAxisOf(
  stock: Stock | null,
  axis: number,
  { levels, charges, holdsAnywhere = true }: AxisPlan,
): GridAxis {
  const count = levels.length;
  const limits = new Uint8Array(count);
  const [perStepUp, perStepDown, costRates] = [
    new Float64Array(count),
    new Float64Array(count),
    new Float64Array(count),
  ];
  for (let node = 1; node < count; node++)
    perStepUp[node - 1] = perStepDown[node] = 1 / (levels[node]! - levels[node - 1]!);
  if (stock) {
    for (let node = 0; node < count; node++) costRates[node] = stockCostRate(stock, levels[node]!);
    if (levels[0]! <= floorOf(stock)) limits[0] = floorBit(axis);
    if (levels[count - 1]! >= ceilingOf(stock)) limits[count - 1] = ceilingBit(axis);
  }
  const truncation = { low: limits[0] ? 0 : charges.low, high: limits.at(-1) ? 0 : charges.high };
  const edges = limits[0] ? { ...truncation, low: stock?.lostSaleCost ?? 0 } : truncation;
  const bars = holdsAnywhere
    ? limits
    : limits.map((limit, node) => (limit || levels[node] === 0 ? limit : openBit(axis)));
  return { levels, charges: edges, truncation, perStepUp, perStepDown, costRates, limits, bars };
}

const NO_AXIS: AxisPlan = { levels: new Float64Array(1), charges: { low: 0, high: 0 } };

export class Chain {
  readonly dimensions: number;
  /** With one stock, the second axis has the single level 0. */
  readonly axes: [GridAxis, GridAxis];
  readonly nodeCount: number;
  readonly lineCount: number;
  readonly stateCount: number;
  readonly discount: number;
  /** The reference state: all machines up and new, at the levels nearest 0. */
  readonly reference: number;
  /** By state: the policy's action. */
  readonly choices: Int32Array;
  /**
   * By state: about how long the chain stays there under its policy, discounted, from the initial state.
   * Evaluating a policy fills it in. It is empty with one stock.
   */
  readonly occupancy: Float64Array;

  constructor(
    readonly problem: Problem,
    plans: AxisPlan[],
  ) {
    const stockAlong = (axis: number): Stock | null =>
      plans[axis] && (axis > 0 || problem.shear === 0) ? problem.plant.stocks[axis]! : null;
    const axisAt = (axis: number): GridAxis =>
      gridAxisOf(stockAlong(axis), axis, plans[axis] ?? NO_AXIS);
    this.dimensions = plans.length;
    const [first, second] = (this.axes = [axisAt(0), axisAt(1)]);
    this.nodeCount = first.levels.length;
    this.lineCount = second.levels.length;
    this.stateCount = this.nodeCount * this.lineCount * problem.transitions.modeCount;
    this.discount = problem.plant.discount ?? 0;
    this.reference = this.stateAt(nodeNearest(second.levels, 0), nodeNearest(first.levels, 0), 0);
    this.choices = new Int32Array(this.stateCount).fill(-1);
    this.occupancy = new Float64Array(this.lineCount > 1 ? this.stateCount : 0);
  }

  /** The initial state's place along the axes. */
  get start(): Point {
    const [first, second] = this.problem.plant.stocks;
    const across = this.dimensions > 1 ? second!.initial : 0;
    return [first!.initial + this.problem.shear * across, across];
  }

  firstLevelAt(line: number, node: number): number {
    return this.axes[0].levels[node]! - this.problem.shear * this.axes[1].levels[line]!;
  }

  /** On an echelon axis, which knows no limit of its own: the first stock's `ceilingBit` where that stock is full. */
  echelonBarsAt(line: number, node: number): number {
    return this.firstLevelAt(line, node) >= ceilingOf(this.problem.plant.stocks[0]!)
      ? ceilingBit(0)
      : 0;
  }

  /** The average cost does not depend on the start, so the reference state stands for it. */
  get stateNearStart(): number {
    if (this.discount === 0) return this.reference;
    const [node, line] = this.start.map((level, axis) =>
      nodeNearest(this.axes[axis]!.levels, level),
    );
    return this.stateAt(line!, node!, 0);
  }

  stateAt(line: number, node: number, mode: number): number {
    return (line * this.nodeCount + node) * this.problem.transitions.modeCount + mode;
  }

  /** By level of one axis: the `occupancy` of all its states. */
  timesAlong(axis: number): number[] {
    const stride = axis === 0 ? this.stateAt(0, 1, 0) : this.stateAt(1, 0, 0);
    const times = new Array<number>(this.axes[axis]!.levels.length).fill(0);
    this.occupancy.forEach(
      (time, state) => (times[Math.floor(state / stride) % times.length]! += time),
    );
    return times;
  }

  /** Gives all modes of each node the same value. */
  fillByNode(vector: Float64Array, valueAt: (line: number, node: number) => number): Float64Array {
    const { modeCount } = this.problem.transitions;
    for (let line = 0, state = 0; line < this.lineCount; line++) {
      for (let node = 0; node < this.nodeCount; node++) {
        const value = valueAt(line, node);
        for (let mode = 0; mode < modeCount; mode++) vector[state++] = value;
      }
    }
    return vector;
  }

  /** Adds the part of g that is charged for leaving the grid along one axis. */
  addEdgeCostRates(
    axis: 0 | 1,
    rates: Float64Array,
    charges = this.axes[axis].charges,
  ): Float64Array {
    const { modeCount } = this.problem.transitions;
    const drifts = this.problem.transitions.drifts[axis];
    const { levels } = this.axes[axis];
    const span = (levels.length - 1) * (axis === 0 ? modeCount : this.stateAt(1, 0, 0));
    for (let other = 0; other < this.axes[1 - axis]!.levels.length; other++) {
      const first = axis === 0 ? this.stateAt(other, 0, 0) : this.stateAt(0, other, 0);
      for (let bottom = first; bottom < first + modeCount; bottom++) {
        rates[bottom]! += Math.max(0, -drifts[this.choices[bottom]!]!) * charges.low;
        rates[bottom + span]! += Math.max(0, drifts[this.choices[bottom + span]!]!) * charges.high;
      }
    }
    return rates;
  }

  fillStockCostRates(rates: Float64Array): Float64Array {
    const [first, second] = this.axes;
    const { shear, plant } = this.problem;
    return this.fillByNode(
      rates,
      (line, node) =>
        (shear === 0
          ? first.costRates[node]!
          : stockCostRate(plant.stocks[0]!, this.firstLevelAt(line, node))) +
        second.costRates[line]!,
    );
  }

  fillCostRates(rates: Float64Array): void {
    const { eventCostRates } = this.problem.transitions;
    this.addEdgeCostRates(0, this.addEdgeCostRates(1, this.fillStockCostRates(rates)));
    for (let state = 0; state < rates.length; state++) {
      rates[state]! += eventCostRates[this.choices[state]!]!;
    }
  }

  /** The discounted cost from a state, interpolated linearly between nodes, or else the average cost. */
  costFrom(u: Float64Array, mode: number, point: Point): number {
    return this.costReader(point)(u, mode);
  }

  /** `costFrom` for one point, to be read in many modes. */
  costReader([first, second]: Point): (u: Float64Array, mode: number) => number {
    const { discount, reference } = this;
    const { modeCount } = this.problem.transitions;
    const [node, line] = [
      placeAmong(this.axes[0].levels, first),
      placeAmong(this.axes[1].levels, second),
    ];
    const [start, toFar] = [
      this.stateAt(line.below, node.below, 0),
      this.lineCount > 1 ? this.stateAt(1, 0, 0) : 0,
    ];
    const between = (u: Float64Array, state: number): number =>
      (1 - node.share) * u[state]! + node.share * u[state + modeCount]!;
    return (u, mode) => {
      const gain = u[reference]! / this.problem.scales.time;
      if (discount === 0) return gain;
      const value =
        (1 - line.share) * between(u, start + mode) + line.share * between(u, start + mode + toFar);
      return value - u[reference]! + gain / discount;
    };
  }
}
