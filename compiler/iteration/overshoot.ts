// Damps the moves of hedging points in policy iteration. Where a policy holds the stock still, its
// values are flat, whether or not that level is right. Improvement then moves the hedging point as
// far past the right level as it was short of it, and back again, only one node nearer each round.
// Half the move lands on the right level.
import type { Chain } from '../chain/chain.js';

const LEAST_NODES = 3;

/**
 * Undoes half of each hedging point's last move, in a chain of one line. `before` is the policy
 * before the last improvement.
 */
export function halveHedgingMoves(chain: Chain, before: Int32Array, firstChanged: number): void {
  const { choices, problem } = chain;
  const { modeCount } = problem.transitions;
  const drifts = problem.transitions.drifts[0];
  for (let held = firstChanged; held < choices.length; held++) {
    if (before[held] === choices[held]) continue;
    const stride = Math.sign(drifts[choices[held]!]!) * modeCount;
    const drift = drifts[before[held]!]!;
    // Where no action holds the stock cheaply, the chain holds it by stepping between two nodes.
    const wasHeld =
      drift === 0 || (drift * stride < 0 && drifts[before[held - stride]!]! * stride > 0);
    if (!wasHeld) continue;
    let end = held;
    while (before[end] !== choices[end] && drifts[choices[end]!]! * stride > 0) end += stride;
    const nodes = (end - held) / stride;
    if (!(nodes >= LEAST_NODES)) continue;
    const middle = held + Math.ceil(nodes / 2) * stride;
    for (let state = end; state !== middle; state -= stride) choices[state] = before[state]!;
    choices[middle] = before[held]!;
  }
}
