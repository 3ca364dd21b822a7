// Policy improvement for a chain of one line. A policy keeps one action over long runs of nodes, so the line is
// bisected until one action is proven cheapest throughout a stretch. Few states need a look of their own.
//
// The private functions return the first state whose action changed, or the number of states if none did.
import type { Hamiltonian } from './hamiltonian.js';
import type { HamiltonianBounds } from './hamiltonian-bounds.js';
import { improveAt } from './improvement.js';

/** In steps. Over a shorter stretch, a proof takes longer than a look at each node. */
const SHORTEST_PROOF = 4;
/** In steps. All modes are improved over one section before the next, while its values are in the processor's cache. */
const SECTION = 256;

/** Gives `action` to every `stride`th state from `first` up to `end`. */
function assign(
  choices: Int32Array,
  action: number,
  first: number,
  end: number,
  stride: number,
): number {
  let changed = first;
  while (changed < end && choices[changed] === action) changed += stride;
  for (let state = changed; state < end; state += stride) choices[state] = action;
  return changed < end ? changed : choices.length;
}

function improveNode(hamiltonian: Hamiltonian, mode: number, node: number): number {
  const { chain } = hamiltonian;
  return improveAt(hamiltonian, 0, node, mode) ? chain.stateAt(0, node, mode) : chain.stateCount;
}

/** Improves one mode between two nodes that are already improved. */
function improveBetween(
  hamiltonian: Hamiltonian,
  bounds: HamiltonianBounds,
  mode: number,
  low: number,
  high: number,
): number {
  const { chain } = hamiltonian;
  const { choices, stateCount } = chain;
  if (high - low < 2) return stateCount;
  const { modeCount } = chain.problem.transitions;
  const lowState = low * modeCount + mode;
  const highState = high * modeCount + mode;
  const action = choices[lowState]!;
  const isWorthAProof = action === choices[highState] && high - low >= SHORTEST_PROOF;
  if (isWorthAProof && bounds.isCheapestBetween(action, mode, low, high))
    return assign(choices, action, lowState + modeCount, highState, modeCount);
  const middle = (low + high) >> 1;
  return Math.min(
    improveNode(hamiltonian, mode, middle),
    improveBetween(hamiltonian, bounds, mode, low, middle),
    improveBetween(hamiltonian, bounds, mode, middle, high),
  );
}

/** Improves every state. Returns the first state whose action changed, or -1 if none did. */
export function improveLine(hamiltonian: Hamiltonian, bounds: HamiltonianBounds): number {
  const { chain } = hamiltonian;
  const { modeCount } = chain.problem.transitions;
  const last = chain.nodeCount - 1;
  let firstChanged = chain.stateCount;
  // The first section is node 0 alone.
  for (let low = -1, high = 0; low < last; low = high, high = Math.min(low + SECTION, last)) {
    for (let mode = 0; mode < modeCount; mode++) {
      firstChanged = Math.min(
        firstChanged,
        improveNode(hamiltonian, mode, high),
        improveBetween(hamiltonian, bounds, mode, low, high),
      );
    }
  }
  return firstChanged < chain.stateCount ? firstChanged : -1;
}
