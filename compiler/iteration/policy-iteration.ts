// Howard's policy iteration on one grid.
import { Hamiltonian } from './hamiltonian.js';
import type { Chain } from '../chain/chain.js';
import { NoConvergenceError } from '../errors.js';
import { Evaluation } from './evaluation.js';
import { halveHedgingMoves } from './overshoot.js';
import type { GridValues } from './prolongation.js';
import { upkeepOf, type ModeActions } from '../chain/transitions.js';

/** The chain's `choices` are optimal. */
export interface ChainSolution extends GridValues {
  /** From the plant's initial state. */
  cost: number;
  /** By axis: how much of that cost is charged at the grid's edges. */
  edgeCosts: () => number[];
}

/** Shares of the values: a change of policy that moves them by less is none, and how near to exact they end. */
export interface Accuracy {
  noDifference: number;
  aim: number;
}

export interface ChainOptions {
  /** Without it, the first values are the cost rate, which says "make for level 0". It is overwritten. */
  guess?: Float64Array;
  accuracy?: Accuracy;
  onRound?: () => void;
}

const MAX_ROUNDS = 200;
/** Rough values save time, but only exact ones guarantee an end. */
const ROUGH_ROUNDS = 40;
/** So too with guesses at the hedging points. */
const GUESSING_ROUNDS = 6;
/** Far below the grid's own error, and enough to extrapolate thresholds. Digits are free only in a direct solve. */
function fullAccuracyOf({ dimensions, problem }: Chain): Accuracy {
  if (dimensions > 1) return { noDifference: 1e-6, aim: 1e-9 };
  const isDirect = problem.blockSize === problem.transitions.modeCount;
  return isDirect ? { noDifference: 1e-10, aim: 1e-12 } : { noDifference: 1e-9, aim: 1e-10 };
}

/** The rates and each machine's upkeep add to the bracket separately, so each is chosen alone. */
function bestAction(hamiltonian: Hamiltonian, actions: ModeActions, current: number): number {
  const { first, candidates, upkeep } = actions;
  let best = candidates.length > 1 ? hamiltonian.cheapest(first, candidates.length, 1) : first;
  if (current >= 0 && best !== current) {
    const kept = first + ((current - first) % candidates.length);
    if (!hamiltonian.beats(best, kept)) best = kept;
  }
  for (let at = 0; at < upkeep.length; at++) {
    const digit = upkeep[at]!;
    const challenger = hamiltonian.cheapest(best, digit.count, digit.stride);
    const kept = best + (current < 0 ? 0 : upkeepOf(actions, digit, current) * digit.stride);
    best = hamiltonian.beats(challenger, kept) ? challenger : kept;
  }
  return best;
}

/** Takes the best action in every state, and returns the first that changed; -1 if none did. */
function improve(hamiltonian: Hamiltonian): number {
  const { lineCount, nodeCount, problem, choices } = hamiltonian.chain;
  const { modes } = problem.transitions;
  let firstChanged = -1;
  for (let line = 0, state = 0; line < lineCount; line++) {
    for (let node = 0; node < nodeCount; node++) {
      for (let mode = 0; mode < modes.length; mode++, state++) {
        const actions = modes[mode]!;
        const best =
          actions.count === 1
            ? actions.first
            : bestAction(hamiltonian.moveTo(line, node, mode), actions, choices[state]!);
        if (best !== choices[state] && firstChanged < 0) firstChanged = state;
        choices[state] = best;
      }
    }
  }
  return firstChanged;
}

export function solveChain(
  chain: Chain,
  { guess, accuracy = fullAccuracyOf(chain), onRound }: ChainOptions = {},
): ChainSolution {
  const values =
    guess ??
    chain
      .fillStockCostRates(new Float64Array(chain.stateCount))
      .map((rate) => rate * chain.problem.scales.time);
  const evaluation = new Evaluation(chain, guess !== undefined, accuracy.aim);
  const hamiltonian = new Hamiltonian({ chain, values });
  const earlier = chain.lineCount === 1 ? new Int32Array(chain.stateCount) : undefined;
  // It ends only when settled values change no action, or none that makes a difference to them.
  for (let round = 0, isSettled = false; ; round++) {
    onRound?.();
    const before = round > 0 && round < GUESSING_ROUNDS ? earlier : undefined;
    before?.set(chain.choices);
    const firstChanged = improve(hamiltonian);
    const hasChanged = firstChanged >= 0;
    if (before && hasChanged) halveHedgingMoves(chain, before, firstChanged);
    if (!hasChanged && isSettled) break;
    if (round === MAX_ROUNDS) {
      throw new NoConvergenceError(`the policy still changed after ${MAX_ROUNDS} rounds`);
    }
    if (hasChanged) evaluation.prepare(firstChanged);
    const hasMoved: boolean = hasChanged && evaluation.approach(values) > accuracy.noDifference;
    const wasSettled: boolean = isSettled;
    isSettled = !hasMoved || round >= ROUGH_ROUNDS;
    const wasTrue = evaluation.isTrueDiscount;
    if (isSettled) evaluation.settle(values);
    if (!hasMoved && (wasSettled || (hasChanged && wasTrue))) break;
  }
  const edgeCost = (axis: 0 | 1): number =>
    Math.abs(chain.costFrom(evaluation.edgeValues(axis, values), 0, chain.start));
  return {
    chain,
    values,
    cost: chain.costFrom(values, 0, chain.start),
    edgeCosts: () => (chain.dimensions === 1 ? [edgeCost(0)] : [edgeCost(0), edgeCost(1)]),
  };
}
