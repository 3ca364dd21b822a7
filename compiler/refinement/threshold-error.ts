// Estimates how far thresholds are from their limit as the step goes to 0. The error is at worst
// first order, so a threshold is taken to be off by as much as it moved in the last refinement.
import { controlledStockOf } from '../../model/plant/flows.js';
import {
  piecesIn,
  sectionOf,
  type Point,
  type Regions,
} from '../../model/policy/tables/regions.js';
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
/** The shifts of a switching curve, along both stocks, that are tried in turn. */
const CURVE_SHIFTS = [0.05, 0.1, 0.2];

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

/** One thing that a policy decides for a machine, its rate or its upkeep, in one mode. */
interface Control {
  regions: Regions;
  valueOf: (choice: number) => number;
}

function controlsOf({ actions, rates, upkeep }: Zoning, machine: number): Control[] {
  const own = upkeep[machine];
  return [
    { regions: rates, valueOf: (choice) => actions[choice]!.rates[machine]! },
    ...(own ? [{ regions: own, valueOf: (choice: number) => choice }] : []),
  ];
}

/** The control's thresholds along `axis`, with the other stock at level `other`. */
function levelsOf({ regions, valueOf }: Control, axis: number, other: number): number[] {
  const { thresholds, zones } = sectionOf(regions, axis, [other, other]);
  return thresholds
    .filter((_, index) => valueOf(zones[index]!) !== valueOf(zones[index + 1]!))
    .map(({ level }) => level);
}

/** Whether the control changes within `share` of `sizes` of a point. */
function changesNear(
  { regions, valueOf }: Control,
  point: Point,
  sizes: Point,
  share: number,
): boolean {
  const [from, to] = [-share, share].map((way): Point => [
    point[0] + way * sizes[0],
    point[1] + way * sizes[1],
  ]);
  return new Set(piecesIn(regions, from!, to!).map(([first]) => valueOf(first!.choice))).size > 1;
}

/** Each threshold's error. With two stocks, each stock's thresholds are read at the other's landmarks. */
export function levelErrorsOf(chain: Chain, fine: Zoning[], coarse: Zoning[]): LevelError[] {
  const { plant, scales } = chain.problem;
  const highest = largest(fine.map(({ rates }) => rates.lines[0]!.thresholds.at(-1)?.level ?? 0));
  const landmarks = chain.dimensions > 1 ? [0, 1].map((axis) => landmarksOf(chain, axis)) : [];
  const leastSizes = scales.stocks.map(({ shortestStop }, axis) =>
    chain.dimensions > 1 ? Math.max(landmarks[axis]!.at(-1)! / 2, shortestStop) : highest / 8,
  );

  const errorsOf = (
    now: Control,
    before: Control,
    axis: number,
    other: number,
  ): Omit<LevelError, 'machine'>[] => {
    const [levels, earlier] = [levelsOf(now, axis, other), levelsOf(before, axis, other)];
    const { core } = scales.stocks[axis]!;
    return levels.map((level) => {
      // A relative error has no meaning at 0, so levels near 0 are measured against other lengths.
      const size = Math.max(
        Math.abs(level),
        Math.abs(levels.at(-1)!),
        leastSizes[axis]!,
        level === 0 ? core / 2 : core / 40,
      );
      const move = Math.min(size, ...earlier.map((one) => Math.abs(one - level)));
      const step = stepAt(chain.axes[axis]!.levels, level);
      const error = (move + (level === 0 ? step : UNSEEN_STEPS * step)) / size;
      if (chain.dimensions === 1) return { axis, level, other, error };
      // Where a switching curve runs nearly parallel to the axis, a tiny shift of the curve moves the threshold far.
      const otherSize = Math.max(Math.abs(other), landmarks[1 - axis]!.at(-1)!);
      const [point, sizes]: [Point, Point] =
        axis === 0
          ? [
              [level, other],
              [size, otherSize],
            ]
          : [
              [other, level],
              [otherSize, size],
            ];
      const shift = CURVE_SHIFTS.find(
        (share) => share < error && changesNear(before, point, sizes, share),
      );
      return { axis, level, other, error: shift ?? error };
    });
  };

  return plant.machines.flatMap((machine, index) => {
    const axis = controlledStockOf(machine);
    return fine.flatMap((zoning, mode) => {
      const before = controlsOf(coarse[mode]!, index);
      return controlsOf(zoning, index).flatMap((now, kind) =>
        (landmarks[1 - axis] ?? [0]).flatMap((other) =>
          errorsOf(now, before[kind]!, axis, other).map((found) => ({
            ...found,
            machine: machine.name,
          })),
        ),
      );
    });
  });
}

/** One figure for all the errors: with one stock the largest, and with two the 90th percentile. */
export function summaryOf(errors: LevelError[], dimensions: number): number {
  const sizes = errors.map(({ error }) => error);
  if (dimensions === 1) return largest(sizes);
  return sizes.sort((a, b) => a - b)[Math.ceil(0.9 * sizes.length) - 1] ?? 0;
}
