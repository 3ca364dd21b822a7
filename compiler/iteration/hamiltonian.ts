// The Hamiltonian of the HJB equation, g + f·∇v + Σ q·(v' − v), in one state at a time. Terms that
// are the same for every action are left out.
import type { Chain } from '../chain/chain.js';
import type { Transitions } from '../chain/transitions.js';
import type { GridValues } from './prolongation.js';

/**
 * Relative rounding noise in a difference of values. An action must win by more than the noise, or
 * policy iteration would cycle between tied actions.
 */
const NOISE_BETWEEN_NODES = 1e-14;
const NOISE_BETWEEN_MODES = 1e-11;

export class Hamiltonian {
  readonly chain: Chain;
  state = 0;
  readonly #values: Float64Array;
  readonly #transitions: Transitions;
  /** The jumps whose rates depend on the action, listed mode after mode. */
  readonly #controlled: Int32Array;
  /** By mode: the index of its first jump in `#controlled`. */
  readonly #controlledFrom: Int32Array;
  /** By controlled jump: the change of value that it brings from the present state. */
  readonly #jumpGains: Float64Array;
  #firstJump = 0;
  #endJump = 0;
  #line = 0;
  #node = 0;
  #limits = 0;
  // NaN, not 0: V8 would store 0 as an integer, and recompile the code at the first fraction.
  #slopeUp = NaN;
  #slopeDown = NaN;
  #slopeAhead = NaN;
  #slopeBack = NaN;

  constructor({ chain, values }: GridValues) {
    const { modes } = (this.#transitions = chain.problem.transitions);
    this.chain = chain;
    this.#values = values;
    this.#controlled = Int32Array.from(modes.flatMap(({ controlled }) => controlled));
    this.#controlledFrom = new Int32Array(modes.length + 1);
    modes.forEach(
      ({ controlled }, mode) =>
        (this.#controlledFrom[mode + 1] = this.#controlledFrom[mode]! + controlled.length),
    );
    this.#jumpGains = new Float64Array(this.#controlled.length);
    this.#slopeAhead = this.#slopeBack = 0;
  }

  /** Moves to a state, and takes its upwind slopes: one-sided differences to each neighbour. */
  moveTo(line: number, node: number, mode: number): this {
    const { nodeCount, lineCount, axes } = this.chain;
    const values = this.#values;
    const { modeCount, jumpsPerMode, targets } = this.#transitions;
    const along = axes[0];
    const lineStride = nodeCount * modeCount;
    const state = (this.state = line * lineStride + node * modeCount + mode);
    const here = values[state]!;
    this.#line = line;
    this.#node = node;
    this.#limits = along.bars[node]!;
    this.#slopeUp =
      node === nodeCount - 1
        ? along.charges.high
        : (values[state + modeCount]! - here) * along.perStepUp[node]!;
    this.#slopeDown =
      node === 0
        ? -along.charges.low
        : (here - values[state - modeCount]!) * along.perStepDown[node]!;
    if (lineCount > 1) {
      const across = axes[1];
      this.#limits |= across.bars[line]!;
      if (this.chain.problem.shear !== 0) this.#limits |= this.chain.echelonBarsAt(line, node);
      this.#slopeAhead =
        line === lineCount - 1
          ? across.charges.high
          : (values[state + lineStride]! - here) * across.perStepUp[line]!;
      this.#slopeBack =
        line === 0
          ? -across.charges.low
          : (here - values[state - lineStride]!) * across.perStepDown[line]!;
    }
    const end = (this.#endJump = this.#controlledFrom[mode + 1]!);
    for (let at = (this.#firstJump = this.#controlledFrom[mode]!); at < end; at++)
      this.#jumpGains[at] =
        values[state - mode + targets[mode * jumpsPerMode + this.#controlled[at]!]!]! - here;
    return this;
  }

  /**
   * Replaces the one-sided slopes by a central difference, as the true value function has one
   * slope. One-sided slopes differ by step × curvature, which makes holding a stock still look best
   * in a band around every switching curve.
   */
  centre(): this {
    const { axes, nodeCount, lineCount } = this.chain;
    const node = this.#node;
    const line = this.#line;
    // Only the chain is kept from holding a stock between its limits.
    this.#limits = axes[0].limits[node]! | axes[1].limits[line]!;
    if (node > 0 && node < nodeCount - 1) {
      const upShare =
        axes[0].perStepUp[node]! / (axes[0].perStepUp[node]! + axes[0].perStepDown[node]!);
      this.#slopeUp = this.#slopeDown += upShare * (this.#slopeUp - this.#slopeDown);
    }
    if (line > 0 && line < lineCount - 1) {
      const aheadShare =
        axes[1].perStepUp[line]! / (axes[1].perStepUp[line]! + axes[1].perStepDown[line]!);
      this.#slopeAhead = this.#slopeBack += aheadShare * (this.#slopeAhead - this.#slopeBack);
    }
    return this;
  }

  /** The action's Hamiltonian; infinite if the action would overdraw or overfill a stock. */
  costOf(action: number): number {
    const { jumpsPerMode, drifts, barredAt, jumpRates, eventCostRates } = this.#transitions;
    if (this.#limits !== 0 && (barredAt[action]! & this.#limits) !== 0) return Infinity;
    const along = drifts[0][action]!;
    let cost = eventCostRates[action]! + along * (along > 0 ? this.#slopeUp : this.#slopeDown);
    if (this.chain.lineCount > 1) {
      const across = drifts[1][action]!;
      cost += across * (across > 0 ? this.#slopeAhead : this.#slopeBack);
    }
    for (let at = this.#firstJump; at < this.#endJump; at++)
      cost += jumpRates[action * jumpsPerMode + this.#controlled[at]!]! * this.#jumpGains[at]!;
    return cost;
  }

  /** The cheapest of the `count` actions that start at `first` and are `stride` apart. */
  cheapest(first: number, count: number, stride: number): number {
    let best = first;
    let bestCost = Infinity;
    for (let action = first; action < first + count * stride; action += stride) {
      const cost = this.costOf(action);
      if (cost < bestCost) {
        best = action;
        bestCost = cost;
      }
    }
    return best;
  }

  /** Whether `challenger` is cheaper than `kept` by more than `noiseFactor` times the rounding noise. */
  beats(challenger: number, kept: number, noiseFactor = 1): boolean {
    if (challenger === kept) return false;
    const { axes, problem, reference } = this.chain;
    const { 0: along, 1: across } = problem.transitions.drifts;
    const stepRate =
      (Math.abs(along[challenger]!) + Math.abs(along[kept]!)) * axes[0].perStepUp[this.#node]! +
      (Math.abs(across[challenger]!) + Math.abs(across[kept]!)) * axes[1].perStepUp[this.#line]!;
    const noiseRate = NOISE_BETWEEN_NODES * stepRate + NOISE_BETWEEN_MODES / problem.scales.time;
    const size = Math.abs(this.#values[this.state]!) + Math.abs(this.#values[reference]!);
    return this.costOf(kept) - this.costOf(challenger) > noiseFactor * noiseRate * size;
  }
}
