// How far thresholds still are from where finer and finer grids would put them. At worst the error
// is first order, and a threshold has as far to go as it has just moved.
import { largest } from '../../model/support/numbers.js';
import { sectionOf, type Regions } from '../../model/policy/tables/regions.js';
import type { Chain } from '../chain/chain.js';
import { stepAt } from '../chain/grid.js';
import type { Zoning } from '../thresholds/zoning.js';

/** Two grids can agree by chance on a threshold that both have wrong by this much. */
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

/** The levels of the stock that a machine makes at which its rate changes, and those of its upkeep. */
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
    // Nothing is known to within a share of 0, so levels near it are measured against the plant's other lengths.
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
 * As a share of the levels in its mode: with one stock the largest, and with two the one that nine in
 * ten are within, at each other's landmarks. Where a curve runs nearly along its own stock, a tiny
 * shift of it moves the threshold far, and says nothing about the rest.
 */
export function thresholdErrorOf(chain: Chain, fine: Zoning[], coarse: Zoning[]): number {
  const { plant, scales } = chain.problem;
  const highest = largest(fine.map(({ rates }) => rates.lines[0]!.thresholds.at(-1)?.level ?? 0));
  const errors = plant.machines.flatMap(({ makes: axis }, machine) => {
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
