// The few round levels of one stock at which the other stock's thresholds are shown, and checked.
import { sum } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';

/** A stock counts as well stocked at the level that it is below for this share of the time. */
const WELL_STOCKED = 0.75;

/** 0 with one stock, whose occupancy is not known. */
function usualLevelOf(chain: Chain, axis: number): number {
  const { levels } = chain.axes[axis]!;
  const times = chain.timesAlong(axis);
  let left = WELL_STOCKED * sum(times);
  return left > 0 ? levels[times.findIndex((time) => (left -= time) <= 0)]! : 0;
}

/**
 * From empty or owing to well stocked. The flow during the quickest repair sets their size, unless the plant
 * usually holds far more, and not just because it starts with more.
 */
export function landmarksOf(chain: Chain, axis: number): number[] {
  const { capacity, backlogCost, initial } = chain.problem.plant.stocks[axis]!;
  const round = (level: number): number => Number(level.toPrecision(1));
  const { shortestStop } = chain.problem.scales.stocks[axis]!;
  const usual = usualLevelOf(chain, axis);
  const size = usual > 6 * shortestStop && usual > initial ? usual : 2 * shortestStop;
  const full = Math.min(round(size), capacity ?? Infinity);
  return [backlogCost === null ? 0 : -round(size / 2), round(full / 4), full];
}
