// Howard's policy iteration on one grid.
import { Bracket } from './bracket.js';
import type { Chain } from './chain.js';
import { NoConvergenceError } from './errors.js';
import { Evaluation } from './evaluation.js';
import { valuesOn, type GridValues } from './prolongation.js';
import { upkeepOf } from './transitions.js';

/** The chain's `choices` are optimal. */
export interface ChainSolution extends GridValues {
  /** From the plant's initial state. */
  cost: number;
  /** By axis: how much of that cost is charged at the grid's edges. */
  edgeCosts: () => number[];
}

const MAX_ROUNDS = 200;
/** Rough values save time, but only exact ones guarantee an end. */
const ROUGH_ROUNDS = 40;
/** By the number of stocks: a share of the values that is far below the grid's own error. */
const NO_DIFFERENCE = [1e-10, 1e-6];

/** The rates and each machine's upkeep add to the bracket separately, so each is chosen alone. */
function bestAction(bracket: Bracket, mode: number, current: number): number {
  const actions = bracket.chain.problem.transitions.modes[mode]!;
  const { first, candidates, upkeep } = actions;
  let best = bracket.cheapest(first, candidates.length, 1);
  if (current >= 0) {
    const kept = first + ((current - first) % candidates.length);
    if (!bracket.beats(best, kept)) best = kept;
  }
  for (const digit of upkeep) {
    const challenger = bracket.cheapest(best, digit.count, digit.stride);
    const kept = best + (current < 0 ? 0 : upkeepOf(actions, digit, current) * digit.stride);
    best = bracket.beats(challenger, kept) ? challenger : kept;
  }
  return best;
}

/** Takes the best action in every state, and returns how many changed. */
function improve(bracket: Bracket): number {
  const { lineCount, nodeCount, problem, choices } = bracket.chain;
  let changed = 0;
  for (let line = 0, state = 0; line < lineCount; line++) {
    for (let node = 0; node < nodeCount; node++) {
      for (let mode = 0; mode < problem.transitions.modeCount; mode++, state++) {
        const best = bestAction(bracket.moveTo(line, node, mode), mode, choices[state]!);
        if (best !== choices[state]) changed++;
        choices[state] = best;
      }
    }
  }
  return changed;
}

/** Without a `guess`, the first values are the cost rate, which says "make for level 0". */
export function solveChain(chain: Chain, guess?: GridValues, onRound?: () => void): ChainSolution {
  const values = guess
    ? valuesOn(chain, guess)
    : chain
        .fillStockCostRates(new Float64Array(chain.stateCount))
        .map((rate) => rate * chain.problem.scales.time);
  const evaluation = new Evaluation(chain, guess !== undefined);
  const bracket = new Bracket({ chain, values });
  // It ends only when settled values change no action, or none that makes a difference to them.
  for (let round = 0, isSettled = false; ; round++) {
    onRound?.();
    const hasChanged = improve(bracket) > 0;
    if (!hasChanged && isSettled) break;
    if (round === MAX_ROUNDS) {
      throw new NoConvergenceError(`the policy still changed after ${MAX_ROUNDS} rounds`);
    }
    if (hasChanged) evaluation.prepare();
    const hasMoved: boolean =
      hasChanged && evaluation.approach(values) > NO_DIFFERENCE[chain.dimensions - 1]!;
    const wasSettled: boolean = isSettled;
    isSettled = !hasMoved || round >= ROUGH_ROUNDS;
    if (isSettled) evaluation.settle(values);
    if (wasSettled && !hasMoved) break;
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
