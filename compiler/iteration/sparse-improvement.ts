// Policy improvement that looks at few states. On a long line a policy keeps one action over many nodes,
// so it is enough to look at samples, and between two samples only where the action changes. A zone
// narrower than the gap can be missed, so policy iteration ends only after improving every state.
import { clamp } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';

const LEAST_SAMPLES = 24;
const WIDEST_GAP = 32;

/** How many nodes apart the samples are. */
export function sampleGapOf({ lineCount, nodeCount }: Chain): number {
  return lineCount > 1 ? 1 : clamp(Math.floor(nodeCount / LEAST_SAMPLES), 1, WIDEST_GAP);
}

/** `bestAt` gives a state's best action. Returns the first state whose action changed, or -1 if none did. */
export function improveSparsely(
  chain: Chain,
  bestAt: (node: number, mode: number) => number,
): number {
  const { nodeCount, choices } = chain;
  const { modeCount } = chain.problem.transitions;
  const gap = sampleGapOf(chain);
  let firstChanged = choices.length;
  const improveAt = (node: number, mode: number): number => {
    const state = node * modeCount + mode;
    const best = bestAt(node, mode);
    if (best !== choices[state] && state < firstChanged) firstChanged = state;
    return (choices[state] = best);
  };
  for (let mode = 0; mode < modeCount; mode++) improveAt(0, mode);
  for (let low = 0; low < nodeCount - 1; low += gap) {
    const high = Math.min(low + gap, nodeCount - 1);
    for (let mode = 0; mode < modeCount; mode++) {
      const action = improveAt(high, mode);
      // The first and last states between the two samples. Before the first round they have no action.
      const first = (low + 1) * modeCount + mode;
      const last = (high - 1) * modeCount + mode;
      const samplesAgree = choices[first - modeCount] === action;
      if (samplesAgree && choices[first]! < 0) {
        for (let state = first; state <= last; state += modeCount) choices[state] = action;
      } else if (!samplesAgree || choices[first] !== action || choices[last] !== action) {
        for (let node = low + 1; node < high; node++) improveAt(node, mode);
      }
    }
  }
  return firstChanged < choices.length ? firstChanged : -1;
}
