// Howard's policy iteration on one grid.
import { stockCostRate } from '../model/physics.js';
import type { Chain } from './chain.js';
import { NoConvergenceError } from './errors.js';
import { Evaluation } from './evaluation.js';

export interface ChainSolution {
  /** With its `choices` optimal. */
  chain: Chain;
  values: Float64Array;
  /** From the plant's initial state. */
  cost: number;
  /** How much of that cost is charged at the grid's edges. */
  edgeCost: () => number;
}

const MAX_ROUNDS = 200;
/** Rough values save time, but only exact ones guarantee an end. */
const ROUGH_ROUNDS = 40;

/** An action must win by more than the noise in a difference of values, or ties would cycle. */
const NOISE_BETWEEN_NODES = 1e-14;
const NOISE_BETWEEN_MODES = 1e-11;

class Improvement {
  /** By jump: what it adds to the value, in the state at hand. */
  readonly #jumpGains: Float64Array;
  #slopeUp = 0;
  #slopeDown = 0;

  constructor(
    private readonly chain: Chain,
    private readonly values: Float64Array,
  ) {
    this.#jumpGains = new Float64Array(chain.problem.transitions.jumpsPerMode);
  }

  /** Takes the best action in every state, and returns how many changed. */
  run(): number {
    const { modeCount } = this.chain.problem.transitions;
    let changed = 0;
    for (let node = 0; node < this.chain.levels.length; node++) {
      for (let mode = 0; mode < modeCount; mode++) {
        this.#lookAround(node, mode);
        if (this.#choose(node, mode)) changed++;
      }
    }
    return changed;
  }

  #lookAround(node: number, mode: number): void {
    const { chain, values } = this;
    const { modeCount, jumpsPerMode, targets } = chain.problem.transitions;
    const state = node * modeCount + mode;
    const here = values[state]!;
    const isTop = node === chain.levels.length - 1;
    this.#slopeUp = isTop
      ? chain.edgeCharges.high
      : (values[state + modeCount]! - here) * chain.perStepUp[node]!;
    this.#slopeDown =
      node === 0
        ? -chain.edgeCharges.low
        : (here - values[state - modeCount]!) * chain.perStepDown[node]!;
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      this.#jumpGains[jump] =
        values[node * modeCount + targets[mode * jumpsPerMode + jump]!]! - here;
    }
  }

  /** The part of the optimality equation's bracket that depends on the action. */
  #costOf(action: number): number {
    const { jumpsPerMode, drifts, jumpRates, eventCostRates } = this.chain.problem.transitions;
    const drift = drifts[action]!;
    let cost = eventCostRates[action]! + drift * (drift > 0 ? this.#slopeUp : this.#slopeDown);
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      cost += jumpRates[action * jumpsPerMode + jump]! * this.#jumpGains[jump]!;
    }
    return cost;
  }

  #choose(node: number, mode: number): boolean {
    const { chain } = this;
    const { modeCount, firstAction, drifts } = chain.problem.transitions;
    let best = firstAction[mode]!;
    let bestCost = Infinity;
    for (let action = best; action < firstAction[mode + 1]!; action++) {
      const cost = this.#costOf(action);
      if (cost < bestCost) {
        best = action;
        bestCost = cost;
      }
    }
    const state = node * modeCount + mode;
    const current = chain.choices[state]!;
    if (best === current) return false;
    if (current >= 0) {
      const stepRate =
        (Math.abs(drifts[best]!) + Math.abs(drifts[current]!)) * chain.perStepUp[node]!;
      const noiseRate =
        NOISE_BETWEEN_NODES * stepRate + NOISE_BETWEEN_MODES / chain.problem.scales.time;
      const size = Math.abs(this.values[state]!) + Math.abs(this.values[chain.reference]!);
      if (this.#costOf(current) - bestCost <= noiseRate * size) return false;
    }
    chain.choices[state] = best;
    return true;
  }
}

/** A coarser grid's values; or else the cost rate itself, which says "make for level 0". */
function firstGuess(chain: Chain, coarser: ChainSolution | undefined): Float64Array {
  const { plant, transitions, scales } = chain.problem;
  const values = new Float64Array(chain.stateCount);
  chain.levels.forEach((level, node) => {
    for (let mode = 0; mode < transitions.modeCount; mode++) {
      values[node * transitions.modeCount + mode] = coarser
        ? coarser.chain.valueAt(coarser.values, mode, level)
        : stockCostRate(plant.stocks[0]!, level) * scales.time;
    }
  });
  return values;
}

export function solveChain(chain: Chain, coarser?: ChainSolution): ChainSolution {
  const values = firstGuess(chain, coarser);
  const evaluation = new Evaluation(chain);
  const improvement = new Improvement(chain, values);
  // It ends only when settled values change no action.
  for (let round = 0, isSettled = false; ; round++) {
    const hasChanged = improvement.run() > 0;
    if (!hasChanged && isSettled) break;
    if (round === MAX_ROUNDS)
      throw new NoConvergenceError(`the policy still changed after ${MAX_ROUNDS} rounds`);
    if (hasChanged) evaluation.prepare();
    isSettled = !hasChanged || round >= ROUGH_ROUNDS;
    if (isSettled) evaluation.settle(values);
    else evaluation.approach(values);
  }
  const { initial } = chain.problem.plant.stocks[0]!;
  return {
    chain,
    values,
    cost: chain.costFrom(values, 0, initial),
    edgeCost: () => Math.abs(chain.costFrom(evaluation.edgeValues(values), 0, initial)),
  };
}
