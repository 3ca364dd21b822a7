// Proves that one action is the cheapest at every node of a stretch, in a chain of one line. The Hamiltonian is
// linear in the values' slope and in each jump's change of value. So the least and most of those over the stretch
// bound what any other action could gain, and the actions need not be compared node by node.
import { upkeepOf, type Transitions } from '../chain/transitions.js';
import type { GridValues } from './prolongation.js';

/** The least that `factor` times a number from `least` to `most` can be. */
function leastProduct(factor: number, least: number, most: number): number {
  return factor * (factor > 0 ? least : most);
}

export class HamiltonianBounds {
  readonly #values: Float64Array;
  readonly #perStepUp: Float64Array;
  readonly #transitions: Transitions;
  // NaN, not 0: V8 would store 0 as an integer, and recompile the code at the first fraction.
  #leastSlope = NaN;
  #mostSlope = NaN;
  /** By jump: the bounds on its change of value. */
  readonly #leastGains: Float64Array;
  readonly #mostGains: Float64Array;

  constructor({ chain, values }: GridValues) {
    this.#values = values;
    this.#perStepUp = chain.axes[0].perStepUp;
    this.#transitions = chain.problem.transitions;
    this.#leastGains = new Float64Array(this.#transitions.jumpsPerMode);
    this.#mostGains = new Float64Array(this.#transitions.jumpsPerMode);
  }

  /** Whether no action is cheaper than `action` at any node between `low` and `high`. False may only mean unproven. */
  isCheapestBetween(action: number, mode: number, low: number, high: number): boolean {
    const actions = this.#transitions.modes[mode]!;
    const { first, count, candidates, upkeep, controlled } = actions;
    if (count === 1) return true;
    // Upkeep leaves the drift as it is, so the slope counts only where there is a choice of rates.
    if (candidates.length > 1) this.#boundSlope(mode, low, high);
    else this.#leastSlope = this.#mostSlope = 0;
    for (let at = 0; at < controlled.length; at++)
      this.#boundGain(controlled[at]!, mode, low, high);
    // The rates and each machine's upkeep are separate terms, so a rival need differ in only one of them.
    const stopped = action - ((action - first) % candidates.length);
    for (let rival = stopped; rival < stopped + candidates.length; rival++)
      if (this.#mayBeat(rival, action, controlled)) return false;
    for (let at = 0; at < upkeep.length; at++) {
      const digit = upkeep[at]!;
      const unasked = action - upkeepOf(actions, digit, action) * digit.stride;
      for (let choice = 0; choice < digit.count; choice++)
        if (this.#mayBeat(unasked + choice * digit.stride, action, controlled)) return false;
    }
    return true;
  }

  #boundSlope(mode: number, low: number, high: number): void {
    const { modeCount } = this.#transitions;
    const values = this.#values;
    const perStepUp = this.#perStepUp;
    let least = Infinity;
    let most = -Infinity;
    for (let node = low, state = low * modeCount + mode; node < high; node++, state += modeCount) {
      const slope = (values[state + modeCount]! - values[state]!) * perStepUp[node]!;
      if (slope < least) least = slope;
      if (slope > most) most = slope;
    }
    this.#leastSlope = least;
    this.#mostSlope = most;
  }

  #boundGain(jump: number, mode: number, low: number, high: number): void {
    const { modeCount, jumpsPerMode, targets } = this.#transitions;
    const values = this.#values;
    const target = targets[mode * jumpsPerMode + jump]!;
    let least = Infinity;
    let most = -Infinity;
    for (let first = (low + 1) * modeCount; first < high * modeCount; first += modeCount) {
      const gain = values[first + target]! - values[first + mode]!;
      if (gain < least) least = gain;
      if (gain > most) most = gain;
    }
    this.#leastGains[jump] = least;
    this.#mostGains[jump] = most;
  }

  #mayBeat(rival: number, action: number, controlled: number[]): boolean {
    const { jumpsPerMode, drifts, jumpRates, eventCostRates } = this.#transitions;
    // The two drifts may meet different slopes only if they differ in sign, and then the bound holds as well.
    let leastExtra =
      eventCostRates[rival]! -
      eventCostRates[action]! +
      leastProduct(drifts[0][rival]! - drifts[0][action]!, this.#leastSlope, this.#mostSlope);
    for (let at = 0; at < controlled.length; at++) {
      const jump = controlled[at]!;
      const extraRate =
        jumpRates[rival * jumpsPerMode + jump]! - jumpRates[action * jumpsPerMode + jump]!;
      leastExtra += leastProduct(extraRate, this.#leastGains[jump]!, this.#mostGains[jump]!);
    }
    return !(leastExtra >= 0);
  }
}
