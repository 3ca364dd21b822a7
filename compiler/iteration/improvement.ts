// Policy improvement: gives each state the action whose Hamiltonian is least.
import { upkeepOf, type ModeActions } from '../chain/transitions.js';
import type { Hamiltonian } from './hamiltonian.js';

/**
 * The rates and each machine's upkeep are separate terms of the Hamiltonian, so each is minimised
 * on its own.
 */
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

/** Gives one state its best action. Returns whether that is a change. */
export function improveAt(
  hamiltonian: Hamiltonian,
  line: number,
  node: number,
  mode: number,
): boolean {
  const { chain } = hamiltonian;
  const actions = chain.problem.transitions.modes[mode]!;
  const state = chain.stateAt(line, node, mode);
  const current = chain.choices[state]!;
  const best =
    actions.count === 1
      ? actions.first
      : bestAction(hamiltonian.moveTo(line, node, mode), actions, current);
  chain.choices[state] = best;
  return best !== current;
}

/** Improves every state. Returns the first state whose action changed, or -1 if none did. */
export function improve(hamiltonian: Hamiltonian): number {
  const { lineCount, nodeCount, problem } = hamiltonian.chain;
  const { modeCount } = problem.transitions;
  let firstChanged = -1;
  for (let line = 0, state = 0; line < lineCount; line++) {
    for (let node = 0; node < nodeCount; node++) {
      for (let mode = 0; mode < modeCount; mode++, state++)
        if (improveAt(hamiltonian, line, node, mode) && firstChanged < 0) firstChanged = state;
    }
  }
  return firstChanged;
}
