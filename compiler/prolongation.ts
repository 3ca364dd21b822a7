// Carries values from one grid to a finer one, and from two grids toward step 0.
import { clamp, countAtOrBelow } from '../model/numbers.js';
import type { Chain } from './chain.js';
import type { Levels } from './grid.js';

/** The vector u on a chain's grid. */
export interface GridValues {
  chain: Chain;
  values: Float64Array;
}

/** For each of `levels`: the one of `known` below it, and how far it lies toward the one above. */
function placesAmong(known: Levels, levels: Levels): { below: number; share: number }[] {
  return Array.from(levels, (level) => {
    if (known.length === 1) return { below: 0, share: 0 };
    const below = clamp(countAtOrBelow(known, level) - 1, 0, known.length - 2);
    return { below, share: (level - known[below]!) / (known[below + 1]! - known[below]!) };
  });
}

/** Between nodes, values are read off straight lines. */
export function valuesOn(chain: Chain, { chain: other, values: known }: GridValues): Float64Array {
  const { modeCount } = chain.problem.transitions;
  const nodes = placesAmong(other.axes[0].levels, chain.axes[0].levels);
  const lineStride = other.lineCount > 1 ? other.stateAt(1, 0, 0) : 0;
  const values = new Float64Array(chain.stateCount);
  let state = 0;
  for (const line of placesAmong(other.axes[1].levels, chain.axes[1].levels)) {
    for (const { below, share } of nodes) {
      const first = other.stateAt(line.below, below, 0);
      for (let near = first; near < first + modeCount; near++) {
        const far = near + lineStride;
        values[state++] =
          (1 - line.share) * ((1 - share) * known[near]! + share * known[near + modeCount]!) +
          line.share * ((1 - share) * known[far]! + share * known[far + modeCount]!);
      }
    }
  }
  return values;
}

/**
 * The error is first order in the step. So the values at step 0 lie beyond the fine grid's by their
 * whole difference from the coarse grid's, and those of the next finer grid by half of it.
 */
export function extrapolated(fine: GridValues, coarse: GridValues, share: number): GridValues {
  const change = valuesOn(coarse.chain, fine).map((value, state) => value - coarse.values[state]!);
  const values = valuesOn(fine.chain, { chain: coarse.chain, values: change });
  for (let state = 0; state < values.length; state++) {
    values[state] = fine.values[state]! + share * values[state]!;
  }
  return { chain: fine.chain, values };
}
