// Estimates how far thresholds are from their limit as the step goes to 0. The error is at worst
// first order, so a threshold is taken to be off by as much as it moved in the last refinement.
import { controlledStockOf } from '../../model/plant/flows.js';
import { sectionOf, type Regions } from '../../model/policy/tables/regions.js';
import { largest } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { stepAt } from '../chain/grid.js';
import { landmarksOf } from '../thresholds/landmarks.js';
import type { Zoning } from '../thresholds/zoning.js';

/**
 * Two grids can agree by chance on a wrong threshold, so this share of a step is added to its
 * error.
 */
const UNSEEN_STEPS = 0.2;

export interface LevelError {
  /** The machine's name. */
  machine: string;
  /** The threshold's level along `axis`, and the other stock's level. */
  axis: number;
  level: number;
  other: number;
  /** As a share of the machine's levels in the same mode. */
  error: number;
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

/** Each threshold's error. With two stocks, each stock's thresholds are read at the other's landmarks. */
export function levelErrorsOf(chain: Chain, fine: Zoning[], coarse: Zoning[]): LevelError[] {
  const { plant, scales } = chain.problem;
  const highest = largest(fine.map(({ rates }) => rates.lines[0]!.thresholds.at(-1)?.level ?? 0));
  const landmarks = chain.dimensions > 1 ? [0, 1].map((axis) => landmarksOf(chain, axis)) : [];
  return plant.machines.map(controlledStockOf).flatMap((axis, machine) => {
    const { name } = plant.machines[machine]!;
    const size = (landmarks[axis]?.at(-1) ?? 0) / 2;
    const leastSize =
      chain.dimensions > 1 ? Math.max(size, scales.stocks[axis]!.shortestStop) : highest / 8;
    return fine.flatMap((zoning, mode) =>
      (landmarks[1 - axis] ?? [0]).flatMap((other) => {
        const before = levelsOf(coarse[mode]!, machine, axis, other);
        return levelsOf(zoning, machine, axis, other).flatMap((levels, kind) =>
          errorsOf(chain, axis, levels, before[kind]!, leastSize).map((error, index) => ({
            machine: name,
            axis,
            level: levels[index]!,
            other,
            error,
          })),
        );
      }),
    );
  });
}

/**
 * One figure for all the errors: with one stock the largest, and with two the 90th percentile. The largest would
 * mislead there: where a switching curve runs nearly parallel to a stock's axis, a tiny shift of the curve moves
 * the threshold far.
 */
export function summaryOf(errors: LevelError[], dimensions: number): number {
  const sizes = errors.map(({ error }) => error);
  if (dimensions === 1) return largest(sizes);
  return sizes.sort((a, b) => a - b)[Math.ceil(0.9 * sizes.length) - 1] ?? 0;
}
