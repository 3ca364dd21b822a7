// The part of the optimality equation's bracket that depends on the action, in one state at a time.
import type { Chain } from './chain.js';
import type { GridValues } from './prolongation.js';

/** An action must win by more than the noise in a difference of values, or ties would cycle. */
const NOISE_BETWEEN_NODES = 1e-14;
const NOISE_BETWEEN_MODES = 1e-11;

export class Bracket {
  readonly chain: Chain;
  state = 0;
  readonly #values: Float64Array;
  /** By jump: what it adds to the value. */
  readonly #jumpGains: Float64Array;
  #line = 0;
  #node = 0;
  #limits = 0;
  #slopeUp = 0;
  #slopeDown = 0;
  #slopeAhead = 0;
  #slopeBack = 0;

  constructor({ chain, values }: GridValues) {
    this.chain = chain;
    this.#values = values;
    this.#jumpGains = new Float64Array(chain.problem.transitions.jumpsPerMode);
  }

  /** Takes the chain's own slopes: toward each neighbour, its difference. */
  moveTo(line: number, node: number, mode: number): this {
    const { chain } = this;
    const values = this.#values;
    const { modeCount, jumpsPerMode, targets } = chain.problem.transitions;
    const along = chain.axes[0];
    const across = chain.axes[1];
    const lineStride = chain.nodeCount * modeCount;
    const state = (this.state = line * lineStride + node * modeCount + mode);
    const here = values[state]!;
    this.#line = line;
    this.#node = node;
    this.#limits = along.limits[node]! | across.limits[line]!;
    this.#slopeUp =
      node === chain.nodeCount - 1
        ? along.charges.high
        : (values[state + modeCount]! - here) * along.perStepUp[node]!;
    this.#slopeDown =
      node === 0
        ? -along.charges.low
        : (here - values[state - modeCount]!) * along.perStepDown[node]!;
    this.#slopeAhead =
      line === chain.lineCount - 1
        ? across.charges.high
        : (values[state + lineStride]! - here) * across.perStepUp[line]!;
    this.#slopeBack =
      line === 0
        ? -across.charges.low
        : (here - values[state - lineStride]!) * across.perStepDown[line]!;
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      this.#jumpGains[jump] = values[state - mode + targets[mode * jumpsPerMode + jump]!]! - here;
    }
    return this;
  }

  /**
   * Takes one slope for both directions, as the true values have. The chain's two differ by a step's
   * curvature, which makes holding a stock look best over a band round every switching curve.
   */
  centre(): this {
    const { axes, nodeCount, lineCount } = this.chain;
    const [node, line] = [this.#node, this.#line];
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

  /** Infinite for an action that would overdraw an empty stock, or overfill a full one. */
  costOf(action: number): number {
    const { jumpsPerMode, drifts, barredAt, jumpRates, eventCostRates } =
      this.chain.problem.transitions;
    if ((barredAt[action]! & this.#limits) !== 0) return Infinity;
    const along = drifts[0][action]!;
    const across = drifts[1][action]!;
    let cost =
      eventCostRates[action]! +
      along * (along > 0 ? this.#slopeUp : this.#slopeDown) +
      across * (across > 0 ? this.#slopeAhead : this.#slopeBack);
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      cost += jumpRates[action * jumpsPerMode + jump]! * this.#jumpGains[jump]!;
    }
    return cost;
  }

  /** Of the `count` actions from `first` on, `stride` apart. */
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

  /** Whether `challenger` is cheaper than `kept` by more than `noises` times the rounding noise. */
  beats(challenger: number, kept: number, noises = 1): boolean {
    if (challenger === kept) return false;
    const { axes, problem, reference } = this.chain;
    const [along, across] = problem.transitions.drifts;
    const stepRate =
      (Math.abs(along[challenger]!) + Math.abs(along[kept]!)) * axes[0].perStepUp[this.#node]! +
      (Math.abs(across[challenger]!) + Math.abs(across[kept]!)) * axes[1].perStepUp[this.#line]!;
    const noiseRate = NOISE_BETWEEN_NODES * stepRate + NOISE_BETWEEN_MODES / problem.scales.time;
    const size = Math.abs(this.#values[this.state]!) + Math.abs(this.#values[reference]!);
    return this.costOf(kept) - this.costOf(challenger) > noises * noiseRate * size;
  }
}
