// What any policy implies for a stock's level: its deadband, its plausible range and its thresholds.
import type { PlantState } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';
import type { FeedbackPolicy, LevelScale, Threshold } from './feedback.js';

/** A deadband that the plant file does not give is this share of the stock's typical level. */
export const DEADBAND_SHARE = 0.05;
/** A sensor's noise at an empty or full stock is no sign of a fault. */
const DEADBANDS_PAST_A_LIMIT = 4;

/**
 * The deadband to use for a stock. A level that `isCounted` moves in steps of 1, so its default is at least
 * 1.
 */
export function deadbandOf(
  { plant, scales }: FeedbackPolicy,
  stock: number,
  isCounted: boolean,
): number {
  return plant.stocks[stock]!.deadband ?? Math.max(scales[stock]!.deadband, isCounted ? 1 : 0);
}

/** Beyond this range, a level is more likely a sensor's fault than the truth. */
export function levelRangeOf({
  from,
  to,
  deadband,
}: LevelScale): [lowest: number, highest: number] {
  const slack = DEADBANDS_PAST_A_LIMIT * deadband;
  return [from - slack, to + slack];
}

export function isOutside([lowest, highest]: [number, number], level: number): boolean {
  return level < lowest || level > highest;
}

/** By stock: the thresholds that apply in a state, in ascending order. */
export function thresholdsByStock(policy: FeedbackPolicy, state: PlantState): Threshold[][] {
  return byStock(policy.plant, policy.thresholdsIn(state));
}

/** Thresholds by stock, in ascending order. */
export function byStock({ stocks }: Plant, all: Threshold[]): Threshold[][] {
  return stocks.map((_, index) =>
    all.filter(({ stock }) => stock === index).sort((a, b) => a.level - b.level),
  );
}

export function levelsOf(thresholds: Threshold[]): number[] {
  return [...new Set(thresholds.map(({ level }) => level))];
}
