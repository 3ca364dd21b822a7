// Interpolates values from one grid to another, and extrapolates from two grids toward step 0.
import { clamp } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { nodeNearest, placeAmong } from '../chain/grid.js';

/** A chain with its values: the vector u of ../chain/chain.ts. */
export interface GridValues {
  chain: Chain;
  values: Float64Array;
}

/** To the node of `values` that starts at `state`, adds a mix of the node of `known` at `first` and the next. */
function addBetween(
  values: Float64Array,
  state: number,
  modeCount: number,
  known: Float64Array,
  first: number,
  share: number,
  weight: number,
): void {
  for (let mode = 0; mode < modeCount; mode++) {
    values[state + mode]! +=
      weight * ((1 - share) * known[first + mode]! + share * known[first + mode + modeCount]!);
  }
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
      addBetween(values, state, modeCount, known, first, share, nearWeight);
      if (farWeight !== 0)
        addBetween(values, state, modeCount, known, first + lineStride, share, farWeight);
      state += modeCount;
    }
  }
  return values;
}

export function valuesOn(chain: Chain, known: GridValues): Float64Array {
  // Fresh memory that is read before it is written costs two page faults a page, and filling it costs one.
  return addValues({ chain, values: new Float64Array(chain.stateCount).fill(0) }, 1, known);
}

/**
 * Richardson extrapolation: fine + share·(fine − coarse), where `fine` has half the step of
 * `coarse`. The error is first order in the step, so a `share` of 1 estimates the values at step 0,
 * and 1/2 those of the next finer grid.
 */
export function extrapolated(fine: GridValues, coarse: GridValues, share: number): GridValues {
  const excess = addValues({ chain: coarse.chain, values: coarse.values.slice() }, -1, fine);
  const values = addValues({ chain: fine.chain, values: fine.values.slice() }, -share, {
    chain: coarse.chain,
    values: excess,
  });
  return { chain: fine.chain, values };
}

/**
  Gives each state of `chain` the action of the nearest state of `known`, which has the same ends. An end has
 * actions of its own, so it stands only for itself. With two stocks this is a better start than the policy that
 * interpolated values suggest: their error along one stock can outweigh all that the other stock is worth.
 */
export function copyPolicy(chain: Chain, known: Chain): void {
  const { modeCount } = chain.problem.transitions;
  const [nodes, lines] = chain.axes.map(({ levels }, axis) => {
    const last = known.axes[axis]!.levels.length - 1;
    return Array.from(levels, (level, node) => {
      if (node === 0 || node === levels.length - 1) return node && last;
      return clamp(nodeNearest(known.axes[axis]!.levels, level), 1, last - 1);
    });
  });
  let state = 0;
  for (const line of lines!) {
    for (const node of nodes!) {
      const first = known.stateAt(line, node, 0);
      for (let mode = 0; mode < modeCount; mode++)
        chain.choices[state++] = known.choices[first + mode]!;
    }
  }
}
