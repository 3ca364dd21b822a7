// Chooses between grids over the stocks' own levels and grids over the echelon stock. The steps' noise only adds
// cost, so of two like grids the cheaper is the truer.
import type { Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';
import { NoConvergenceError } from '../errors.js';
import { echelonProblemOf } from './echelon.js';
import { isFitted, Ladder } from './ladder.js';

/** Echelon grids are tried where halving the step leaves less than this share of the cost. */
const NOISY = 0.8;
/**
 * They are kept if they leave less than `sure` of the plain grids' cost on the first rung, or `better` on two. On the
 * second, any gain will do, unless their extrapolated cost is `slower` times the plain one, a sign that they will fall behind.
 */
const COST_SHARES = { sure: 0.3, better: 0.9, slower: 1.25 };

/** A ladder that drowns in its noise may not converge, and then the other one still can. */
function tried<Result>(work: () => Result): Result | NoConvergenceError {
  try {
    return work();
  } catch (error) {
    if (error instanceof NoConvergenceError) return error;
    throw error;
  }
}

function descends(ladder: Ladder): boolean {
  return !(tried(() => ladder.descend()) instanceof NoConvergenceError);
}

function truerOf(plain: Ladder, echelon: Ladder): Ladder {
  const share = (): number => echelon.rung.fine.cost / plain.rung.fine.cost;
  if (share() < COST_SHARES.sure) return echelon;
  if (share() >= COST_SHARES.better || !descends(echelon)) return plain;
  if (!descends(plain) || share() < COST_SHARES.better) return echelon;
  const keepsPace = echelon.rung.cost.value < COST_SHARES.slower * plain.rung.cost.value;
  return share() < 1 && keepsPace ? echelon : plain;
}

export function bestLadderOf(
  problem: Problem,
  sound: Range[],
  onRound: (states: number) => void,
): Ladder {
  const plain = tried(() => new Ladder(problem, sound, onRound));
  const isNoisy =
    !(plain instanceof Ladder) || plain.rung.fine.cost < NOISY * plain.rung.coarse.cost;
  const sheared = isNoisy && isFitted(problem) ? echelonProblemOf(problem) : null;
  const echelon = sheared && tried(() => new Ladder(sheared, sound, onRound));
  if (echelon instanceof Ladder) return plain instanceof Ladder ? truerOf(plain, echelon) : echelon;
  if (plain instanceof Ladder) return plain;
  throw plain;
}
