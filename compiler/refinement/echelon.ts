// A machine that moves items from one stock to the other leaves their sum, the echelon stock, as it was. The chain
// steps along each axis apart, though, so it adds noise to that sum. Where the machines that feed the sum have little
// to spare, the noise drowns their margin. The cure is a chain whose first axis is the echelon stock itself.
import { effectOn } from '../../model/plant/flows.js';
import { ceilingOf, meanFlows, topRate } from '../../model/plant/physics.js';
import type { Stock } from '../../model/plant/plant.js';
import { clamp } from '../../model/support/numbers.js';
import { Chain, type Problem } from '../chain/chain.js';
import { cubicAt, nodeNearest, type Range } from '../chain/grid.js';
import type { GridValues } from '../iteration/prolongation.js';

/** A sum of drifts that is this small beside its terms is 0 but for rounding. */
const CANCELLED = 1e-10;

/**
 * The problem with the echelon stock as its first axis. Null if no machine links the stocks, or if sales or
 * inflow can be lost at a limit: the echelon stock's drift would then depend on the levels.
 */
export function echelonProblemOf(problem: Problem): Problem | null {
  const { plant, transitions } = problem;
  const [link] = plant.machines
    .filter((machine) => effectOn(0, machine) * effectOn(1, machine) < 0)
    .sort((a, b) => topRate(b) - topRate(a));
  const loses = (stock: Stock): boolean =>
    stock.lostSaleCost !== undefined || (stock.capacity !== null && meanFlows(stock).inflow > 0);
  if (!link || plant.stocks.some(loses)) return null;
  const shear = -effectOn(0, link) / effectOn(1, link);
  const [first, second] = transitions.drifts;
  const summed = first.map((drift, action) => {
    const total = drift + shear * second[action]!;
    return Math.abs(total) > CANCELLED * Math.abs(drift) ? total : 0;
  });
  return { ...problem, shear, transitions: { ...transitions, drifts: [summed, second] } };
}

/** By axis: the range that covers the stocks' own `ranges`. */
export function axisRangesOf({ shear }: Problem, ranges: Range[]): Range[] {
  if (shear === 0) return ranges;
  const [first, second] = ranges as [Range, Range];
  return [{ from: first.from + shear * second.from, to: first.to + shear * second.to }, second];
}

/** A grid's values and occupancy on a chain of the `plain` problem, whose axes are the stocks' own levels. */
export function inStockLevels(plain: Problem, grid: GridValues): GridValues {
  const { chain: known, values } = grid;
  if (known.problem.shear === 0) return grid;
  const [along, across] = known.axes;
  const { modeCount } = plain.transitions;
  const ceiling = ceilingOf(plain.plant.stocks[0]!);
  const levels =
    along.levels.at(-1)! < ceiling
      ? along.levels
      : Float64Array.of(...along.levels.filter((level) => level < ceiling), ceiling);
  const chain = new Chain(plain, [{ levels, charges: along.charges }, across]);
  const shifted = new Float64Array(chain.stateCount);
  across.levels.forEach((second, line) => {
    levels.forEach((level, node) => {
      // Only a corner that lies outside the solved ranges can lie beyond the echelon axis.
      const echelon = clamp(
        level + known.problem.shear * second,
        along.levels[0]!,
        along.levels.at(-1)!,
      );
      // Thresholds follow from small differences between slopes, and those of straight pieces would be too rough.
      const { first, weights } = cubicAt(along.levels, echelon);
      const state = chain.stateAt(line, node, 0);
      weights.forEach((weight, at) => {
        const source = known.stateAt(line, first + at, 0);
        for (let mode = 0; mode < modeCount; mode++)
          shifted[state + mode]! += weight * values[source + mode]!;
      });
    });
    for (let node = 0; node < known.nodeCount; node++) {
      const state = chain.stateAt(line, nodeNearest(levels, known.firstLevelAt(line, node)), 0);
      for (let mode = 0; mode < modeCount; mode++)
        chain.occupancy[state + mode]! += known.occupancy[known.stateAt(line, node, mode)]!;
    }
  });
  return { chain, values: shifted };
}
