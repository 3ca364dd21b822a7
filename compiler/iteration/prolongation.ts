// Interpolates values from one grid to another, and extrapolates from two grids toward step 0.
import type { Chain } from '../chain/chain.js';
import { placeAmong } from '../chain/grid.js';

/** A chain with its values: the vector u of ../chain/chain.ts. */
export interface GridValues {
  chain: Chain;
  values: Float64Array;
}

/** Adds to `target` `factor` times the values of another grid, interpolated linearly. */
function addValues(
  target: GridValues,
  factor: number,
  { chain: other, values: known }: GridValues,
): Float64Array {
  const { chain, values } = target;
  const { modeCount } = chain.problem.transitions;
  const [levels, knownLevels] = [chain.axes[0].levels, other.axes[0].levels];
  const lineStride = other.lineCount > 1 ? other.stateAt(1, 0, 0) : 0;
  for (let line = 0, state = 0; line < chain.lineCount; line++) {
    const across = placeAmong(other.axes[1].levels, chain.axes[1].levels[line]!);
    const nearWeight = factor * (1 - across.share);
    const farWeight = factor * across.share;
    for (let node = 0, below = 0; node < levels.length; node++) {
      while (below < knownLevels.length - 2 && knownLevels[below + 1]! <= levels[node]!) below++;
      const share =
        (levels[node]! - knownLevels[below]!) / (knownLevels[below + 1]! - knownLevels[below]!);
      const first = other.stateAt(across.below, below, 0);
      for (let near = first; near < first + modeCount; near++) {
        const far = near + lineStride;
        values[state++]! +=
          nearWeight * ((1 - share) * known[near]! + share * known[near + modeCount]!) +
          farWeight * ((1 - share) * known[far]! + share * known[far + modeCount]!);
      }
    }
  }
  return values;
}

export function valuesOn(chain: Chain, known: GridValues): Float64Array {
  return addValues({ chain, values: new Float64Array(chain.stateCount) }, 1, known);
}

/**
 * Richardson extrapolation: fine + share·(fine − coarse), where `fine` has 1/r of the step of
 * `coarse`. The error is first order in the step, so a `share` of 1/(r − 1) estimates the values at
 * step 0, and 1/r those of the next finer grid.
 */
export function extrapolated(fine: GridValues, coarse: GridValues, share: number): GridValues {
  const excess = addValues({ chain: coarse.chain, values: coarse.values.slice() }, -1, fine);
  const values = addValues({ chain: fine.chain, values: fine.values.slice() }, -share, {
    chain: coarse.chain,
    values: excess,
  });
  return { chain: fine.chain, values };
}
