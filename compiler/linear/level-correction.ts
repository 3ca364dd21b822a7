// A correction that speeds up the line solver. Sweeps over blocks of modes are slow to remove an
// error that is the same in every mode and smooth along the stock. Averaged over the modes, the
// stock drifts and diffuses, and solving that one tridiagonal equation removes such an error
// directly (diffusion synthetic acceleration, from neutron transport). The correction is only part
// of the preconditioner, so poor coefficients cost time but not accuracy.
import type { Generator } from './generator.js';

const SHARE_SWEEPS = 2;

/** The correction for a generator that has a single line. */
export class LevelCorrection {
  /** By mode: the stock's drift at the node being averaged. */
  readonly #drifts: Float64Array;
  /** By state: the stationary probability of its mode, if the stock stayed at its node. */
  readonly #shares: Float64Array;
  /** By mode: the probability flow into the mode, from the shares found so far. */
  readonly #arrivals: Float64Array;
  /** By node: the averaged chain's rates, and the pivots of its elimination. */
  readonly #ups: Float64Array;
  readonly #downs: Float64Array;
  readonly #pivots: Float64Array;
  /** By node: the correction last found. */
  readonly #correction: Float64Array;

  constructor(
    private readonly generator: Generator,
    private readonly discount: number,
  ) {
    this.#drifts = new Float64Array(generator.modeCount);
    this.#shares = new Float64Array(generator.stateCount);
    this.#arrivals = new Float64Array(generator.modeCount);
    this.#ups = new Float64Array(generator.nodeCount);
    this.#downs = new Float64Array(generator.nodeCount);
    this.#pivots = new Float64Array(generator.nodeCount);
    this.#correction = new Float64Array(generator.nodeCount);
  }

  /** Prepares for the generator's present rates. */
  factor(fromNode: number): void {
    const { nodeCount } = this.generator;
    if (fromNode === 0) this.#arrivals.fill(0)[0] = 1;
    let escapeBelow = 0;
    for (let node = 0; node < nodeCount; node++) {
      if (node >= fromNode) this.#average(node);
      const leak = this.discount + this.#downs[node]! * escapeBelow;
      this.#pivots[node] = leak + this.#ups[node]!;
      escapeBelow = leak / this.#pivots[node]!;
    }
  }

  /**
   * One Gauss–Seidel sweep toward the modes' stationary distribution, π·Q = 0. The sweeps go on
   * from the previous node's result, since Q changes little from node to node.
   */
  #balanceShares(node: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates, rows } = this.generator;
    const shares = this.#shares.subarray(node * modeCount, (node + 1) * modeCount);
    const arrivals = this.#arrivals;
    let total = 0;
    for (let mode = 0; mode < modeCount; mode++) {
      const row = rows[node * modeCount + mode]! * jumpsPerMode;
      let leaving = this.discount;
      for (let jump = 0; jump < jumpsPerMode; jump++) leaving += jumpRates[row + jump]!;
      const share = (shares[mode] = arrivals[mode]! / leaving);
      total += share;
      arrivals[mode] = 0;
      arrivals[0]! += share * this.discount;
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        arrivals[targets[mode * jumpsPerMode + jump]!]! += share * jumpRates[row + jump]!;
      }
    }
    for (let mode = 0; mode < modeCount; mode++) shares[mode]! /= total;
  }

  #average(node: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates, rows, ups, downs, chain } = this.generator;
    const { perStepUp, perStepDown } = chain.axes[0];
    const drifts = this.#drifts;
    const first = node * modeCount;
    for (let mode = 0; mode < modeCount; mode++)
      drifts[mode] =
        (ups[first + mode]! / perStepUp[node]! || 0) -
        (downs[first + mode]! / perStepDown[node]! || 0);
    for (let sweep = 0; sweep < SHARE_SWEEPS; sweep++) this.#balanceShares(node);
    let [rising, falling, meanSquare, mixing] = [0, 0, 0, 0];
    for (let mode = 0; mode < modeCount; mode++) {
      const share = this.#shares[first + mode]!;
      const row = rows[first + mode]! * jumpsPerMode;
      const drift = drifts[mode]!;
      rising += share * Math.max(drift, 0);
      falling += share * Math.max(-drift, 0);
      meanSquare += share * drift * drift;
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        const change = drifts[targets[mode * jumpsPerMode + jump]!]! - drift;
        mixing += (share * jumpRates[row + jump]! * change * change) / 2;
      }
    }
    // The drift's variance, times how long a drift lasts.
    const variance = meanSquare - (rising - falling) ** 2;
    const diffusion = mixing > 0 ? (variance * variance) / mixing : 0;
    const spreading = (diffusion * (perStepUp[node]! + perStepDown[node]!)) / 2;
    this.#ups[node] = (rising + spreading) * perStepUp[node]!;
    this.#downs[node] = (falling + spreading) * perStepDown[node]!;
  }

  /** Finds the correction for `residual`, and overwrites `residual` with what remains after it. */
  takeFrom(residual: Float64Array): void {
    const { modeCount, ups, downs } = this.generator;
    const correction = this.#correction;
    const last = correction.length - 1;
    for (let node = 0, state = 0; node <= last; node++) {
      let mean = node > 0 ? this.#downs[node]! * correction[node - 1]! : 0;
      for (let mode = 0; mode < modeCount; mode++, state++)
        mean += this.#shares[state]! * residual[state]!;
      correction[node] = mean / this.#pivots[node]!;
    }
    for (let node = last - 1; node >= 0; node--) {
      correction[node]! += (this.#ups[node]! * correction[node + 1]!) / this.#pivots[node]!;
    }
    for (let node = 0, state = 0; node <= last; node++) {
      const here = correction[node]!;
      const rise = correction[Math.min(node + 1, last)]! - here;
      const fall = correction[Math.max(node - 1, 0)]! - here;
      for (let mode = 0; mode < modeCount; mode++, state++) {
        residual[state]! += ups[state]! * rise + downs[state]! * fall - this.discount * here;
      }
    }
  }

  addTo(solution: Float64Array): void {
    const { modeCount } = this.generator;
    for (let node = 0, state = 0; node < this.#correction.length; node++) {
      for (let mode = 0; mode < modeCount; mode++, state++)
        solution[state]! += this.#correction[node]!;
    }
  }
}
