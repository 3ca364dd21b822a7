// Estimates how far thresholds are from their limit as the step goes to 0. The error is at worst
// first order, so a threshold is taken to be off by as much as it moved in the last refinement.
import { controlledStockOf } from '../../model/plant/flows.js';
import { sectionOf, type Regions } from '../../model/policy/tables/regions.js';
import { largest } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { stepAt } from '../chain/grid.js';
import type { Zoning } from '../thresholds/zoning.js';

/**
 * Two grids can agree by chance on a wrong threshold, so this share of a step is added to its
 * error.
 */
const UNSEEN_STEPS = 0.2;

/** A few round levels of a stock, from empty to well stocked. */
export function landmarksOf({ problem }: Chain, axis: number): number[] {
  const { capacity, backlogCost } = problem.plant.stocks[axis]!;
  const round = (level: number): number => Number(level.toPrecision(1));
  const { shortestStop } = problem.scales.stocks[axis]!;
  const full = Math.min(round(2 * shortestStop), capacity ?? Infinity);
  return [backlogCost === null ? 0 : -round(shortestStop), round(full / 4), full];
}

function changesIn(
  regions: Regions,
  axis: number,
  other: number,
  valueOf: (choice: number) => number,
): number[] {
  const { thresholds, zones } = sectionOf(regions, axis, [other, other]);
  return thresholds
    .filter((_, index) => valueOf(zones[index]!) !== valueOf(zones[index + 1]!))
    .map(({ level }) => level);
}

/**
 * Two lists of thresholds along `axis`, with the other stock at level `other`: where the machine's
 * rate changes, and where its upkeep does.
 */
function levelsOf(
  { actions, rates, upkeep }: Zoning,
  machine: number,
  axis: number,
  other: number,
): number[][] {
  const own = upkeep[machine];
  return [
    changesIn(rates, axis, other, (choice) => actions[choice]!.rates[machine]!),
    own ? changesIn(own, axis, other, (choice) => choice) : [],
  ];
}

function errorsOf(
  chain: Chain,
  axis: number,
  fine: number[],
  coarse: number[],
  leastSize: number,
): number[] {
  const { core } = chain.problem.scales.stocks[axis]!;
  return fine.map((level) => {
    // A relative error has no meaning at 0, so levels near 0 are measured against other lengths.
    const size = Math.max(
      Math.abs(level),
      Math.abs(fine.at(-1)!),
      leastSize,
      level === 0 ? core / 2 : core / 40,
    );
    const move = Math.min(size, ...coarse.map((earlier) => Math.abs(earlier - level)));
    const step = stepAt(chain.axes[axis]!.levels, level);
    return (move + (level === 0 ? step : UNSEEN_STEPS * step)) / size;
  });
}

/**
 * The thresholds' error, relative to the levels in their mode. With one stock it is the largest
 * error. With two it is the 90th percentile, each stock's thresholds being read at the other's
 * landmarks. The largest would mislead there: where a switching curve runs nearly parallel to a
 * stock's axis, a tiny shift of the curve moves the threshold far.
 */
export function thresholdErrorOf(chain: Chain, fine: Zoning[], coarse: Zoning[]): number {
  const { plant, scales } = chain.problem;
  const highest = largest(fine.map(({ rates }) => rates.lines[0]!.thresholds.at(-1)?.level ?? 0));
  const errors = plant.machines.map(controlledStockOf).flatMap((axis, machine) => {
    const others = chain.dimensions > 1 ? landmarksOf(chain, 1 - axis) : [0];
    const leastSize = chain.dimensions > 1 ? scales.stocks[axis]!.shortestStop : highest / 8;
    return fine.flatMap((zoning, mode) =>
      others.flatMap((other) => {
        const before = levelsOf(coarse[mode]!, machine, axis, other);
        return levelsOf(zoning, machine, axis, other).flatMap((levels, kind) =>
          errorsOf(chain, axis, levels, before[kind]!, leastSize),
        );
      }),
    );
  });
  if (chain.dimensions === 1) return largest(errors);
  return errors.sort((a, b) => a - b)[Math.ceil(0.9 * errors.length) - 1] ?? 0;
}
