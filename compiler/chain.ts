// Kushner's upwind chain: a drift f becomes a jump to the neighbouring level, h away, at rate |f|/h.
// State = node × modeCount + mode.
//
// Under a fixed policy with generator A, cost rate g and discount ρ, write the value as
// v = w + J/ρ, with w = 0 in a reference state. Then ρ·w − A·w + J = g, which stays well posed as
// ρ → 0, where J is the average cost. One vector u = w + J·τ holds both unknowns.
import { interpolate } from '../model/numbers.js';
import { stockCostRate } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import { nodeNearestZero, type Levels } from './grid.js';
import type { Scales } from './scales.js';
import type { Transitions } from './transitions.js';

export interface Problem {
  plant: Plant;
  transitions: Transitions;
  scales: Scales;
  /** How many consecutive modes the line solver treats together. */
  blockSize: number;
}

/** What each item that leaves the grid is charged. */
export interface EdgeCharges {
  low: number;
  high: number;
}

export class Chain {
  readonly stateCount: number;
  readonly discount: number;
  /** All machines up, at the level nearest 0. */
  readonly reference: number;
  /** By node: 1/h toward each neighbour, and 0 at the edges. */
  readonly perStepUp: Float64Array;
  readonly perStepDown: Float64Array;
  /** By state: the policy's action. */
  readonly choices: Int32Array;

  constructor(
    readonly problem: Problem,
    readonly levels: Levels,
    readonly edgeCharges: EdgeCharges,
  ) {
    const { modeCount } = problem.transitions;
    this.stateCount = levels.length * modeCount;
    this.discount = problem.plant.discount ?? 0;
    this.reference = nodeNearestZero(levels) * modeCount;
    this.perStepUp = levels.map((level, node) => 1 / ((levels[node + 1] ?? Infinity) - level));
    this.perStepDown = levels.map((level, node) => 1 / (level - (levels[node - 1] ?? -Infinity)));
    this.choices = new Int32Array(this.stateCount).fill(-1);
  }

  /** The part of g that is charged for leaving the grid. */
  edgeCostRates(): Float64Array {
    const { modeCount, drifts } = this.problem.transitions;
    const rates = new Float64Array(this.stateCount);
    for (let bottom = 0, top = this.stateCount - modeCount; bottom < modeCount; bottom++, top++) {
      rates[bottom] = Math.max(0, -drifts[this.choices[bottom]!]!) * this.edgeCharges.low;
      rates[top] = Math.max(0, drifts[this.choices[top]!]!) * this.edgeCharges.high;
    }
    return rates;
  }

  costRates(): Float64Array {
    const { modeCount, eventCostRates } = this.problem.transitions;
    const rates = this.edgeCostRates();
    for (let node = 0, state = 0; node < this.levels.length; node++) {
      const stockCost = stockCostRate(this.problem.plant.stocks[0]!, this.levels[node]!);
      for (let mode = 0; mode < modeCount; mode++, state++) {
        rates[state]! += stockCost + eventCostRates[this.choices[state]!]!;
      }
    }
    return rates;
  }

  /** Writes ρ·w − A·w + J, the left side of the equation, for the vector u. */
  apply(u: Float64Array, discount: number, result: Float64Array): void {
    const { modeCount, jumpsPerMode, targets, drifts, jumpRates } = this.problem.transitions;
    const { choices } = this;
    const offset = u[this.reference]!;
    const gain = offset / this.problem.scales.time;
    for (let node = 0, state = 0; node < this.levels.length; node++) {
      const [up, down, first] = [this.perStepUp[node]!, this.perStepDown[node]!, state];
      for (let mode = 0; mode < modeCount; mode++, state++) {
        const action = choices[state]!;
        const here = u[state]!;
        const drift = drifts[action]!;
        let change = 0;
        if (drift > 0 && up > 0) change = drift * up * (u[state + modeCount]! - here);
        if (drift < 0 && down > 0) change = -drift * down * (u[state - modeCount]! - here);
        for (let jump = 0; jump < jumpsPerMode; jump++) {
          const there = u[first + targets[mode * jumpsPerMode + jump]!]!;
          change += jumpRates[action * jumpsPerMode + jump]! * (there - here);
        }
        result[state] = discount * (here - offset) + gain - change;
      }
    }
  }

  /** Between nodes, u is read off a straight line. */
  valueAt(u: Float64Array, mode: number, level: number): number {
    const { modeCount } = this.problem.transitions;
    return interpolate(this.levels, (node) => u[node * modeCount + mode]!, level);
  }

  /** The discounted cost from a state, or the average cost. */
  costFrom(u: Float64Array, mode: number, level: number): number {
    const offset = u[this.reference]!;
    const gain = offset / this.problem.scales.time;
    return this.discount === 0
      ? gain
      : this.valueAt(u, mode, level) - offset + gain / this.discount;
  }
}
