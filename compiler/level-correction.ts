// Sweeps over blocks of modes are slow to remove an error that is the same in every mode and smooth
// along the stock. Seen from afar the stock drifts and diffuses, and that one tridiagonal equation
// removes such an error directly (diffusion synthetic acceleration, from neutron transport).
// It only speeds GMRES up: the answer does not depend on how good its coefficients are.
import type { Chain } from './chain.js';

export class LevelCorrection {
  /** By state: the share of time in its mode, if the level stayed at its node. */
  readonly #shares: Float64Array;
  /** By node: the averaged chain's rates, and the pivots of its elimination. */
  readonly #ups: Float64Array;
  readonly #downs: Float64Array;
  readonly #pivots: Float64Array;
  /** By node: the correction last found. */
  readonly #correction: Float64Array;

  constructor(
    private readonly chain: Chain,
    private readonly discount: number,
  ) {
    this.#shares = new Float64Array(chain.stateCount);
    this.#ups = new Float64Array(chain.levels.length);
    this.#downs = new Float64Array(chain.levels.length);
    this.#pivots = new Float64Array(chain.levels.length);
    this.#correction = new Float64Array(chain.levels.length);
  }

  /** Prepares for the chain's present policy. */
  factor(): void {
    let escapeBelow = 0;
    for (let node = 0; node < this.chain.levels.length; node++) {
      this.#findShares(node);
      this.#average(node);
      const leak = this.discount + this.#downs[node]! * escapeBelow;
      this.#pivots[node] = leak + this.#ups[node]!;
      escapeBelow = leak / this.#pivots[node]!;
    }
  }

  /** Balances the flow between each mode and its earlier neighbours; exact for independent machines. */
  #findShares(node: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates } = this.chain.problem.transitions;
    const shares = this.#shares.subarray(node * modeCount, (node + 1) * modeCount).fill(0);
    let total = (shares[0] = 1);
    for (let mode = 0; mode < modeCount; mode++) {
      const rates = this.chain.choices[node * modeCount + mode]! * jumpsPerMode;
      let returnRate = 0;
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        if (targets[mode * jumpsPerMode + jump]! < mode) returnRate += jumpRates[rates + jump]!;
      }
      if (returnRate > 0) total += shares[mode]! /= returnRate;
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        const target = targets[mode * jumpsPerMode + jump]!;
        if (target > mode) shares[target]! += shares[mode]! * jumpRates[rates + jump]!;
      }
    }
    for (let mode = 0; mode < modeCount; mode++) shares[mode]! /= total;
  }

  #average(node: number): void {
    const { choices, perStepUp, perStepDown, problem } = this.chain;
    const { modeCount, jumpsPerMode, targets, drifts, jumpRates } = problem.transitions;
    const first = node * modeCount;
    let [rising, falling, meanSquare, mixing] = [0, 0, 0, 0];
    for (let mode = 0; mode < modeCount; mode++) {
      const share = this.#shares[first + mode]!;
      const action = choices[first + mode]!;
      const drift = drifts[action]!;
      rising += share * Math.max(drift, 0);
      falling += share * Math.max(-drift, 0);
      meanSquare += share * drift * drift;
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        const change = drifts[choices[first + targets[mode * jumpsPerMode + jump]!]!]! - drift;
        mixing += (share * jumpRates[action * jumpsPerMode + jump]! * change * change) / 2;
      }
    }
    // The drift's variance, times how long a drift lasts.
    const variance = meanSquare - (rising - falling) ** 2;
    const diffusion = mixing > 0 ? (variance * variance) / mixing : 0;
    const spreading = (diffusion * (perStepUp[node]! + perStepDown[node]!)) / 2;
    this.#ups[node] = (rising + spreading) * perStepUp[node]!;
    this.#downs[node] = (falling + spreading) * perStepDown[node]!;
  }

  /** Finds the correction for a residual, and leaves in its place what the correction does not explain. */
  takeFrom(residual: Float64Array): void {
    const { choices, perStepUp, perStepDown, problem } = this.chain;
    const { modeCount, drifts } = problem.transitions;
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
      const slopeUp = (correction[Math.min(node + 1, last)]! - here) * perStepUp[node]!;
      const slopeDown = (here - correction[Math.max(node - 1, 0)]!) * perStepDown[node]!;
      for (let mode = 0; mode < modeCount; mode++, state++) {
        const drift = drifts[choices[state]!]!;
        residual[state]! += drift * (drift > 0 ? slopeUp : slopeDown) - this.discount * here;
      }
    }
  }

  addTo(solution: Float64Array): void {
    const { modeCount } = this.chain.problem.transitions;
    for (let node = 0, state = 0; node < this.#correction.length; node++) {
      for (let mode = 0; mode < modeCount; mode++, state++)
        solution[state]! += this.#correction[node]!;
    }
  }
}
