// Walks a table with memory, so that a level that jitters round a threshold does not chatter.
import { isOnThreshold, positionAt } from './decision.js';
import type { Table } from './policy.js';

export interface Latch {
  /** The position whose action is in force. */
  position: number;
  /** The position holds while the level is within these limits. */
  low: number;
  high: number;
}

function latchInZone(table: Table, position: number): Latch {
  const zone = position >> 1;
  return {
    position,
    low: table.thresholds[zone - 1]?.level ?? -Infinity,
    high: table.thresholds[zone]?.level ?? Infinity,
  };
}

function latchOnThreshold(table: Table, threshold: number, deadband: number): Latch {
  const { level } = table.thresholds[threshold]!;
  return { position: 2 * threshold + 1, low: level - deadband, high: level + deadband };
}

/**
 * The steady threshold that the level has just reached, or -1. A level is only sampled, so it is
 * usually seen a little past the threshold that it should stay on.
 */
function reachedSteadyThreshold(
  table: Table,
  from: number,
  level: number,
  deadband: number,
): number {
  const to = positionAt(table, level);
  return table.thresholds.findIndex((threshold, index) => {
    const position = 2 * index + 1;
    const reached = position === to || (position - from) * (to - position) > 0;
    return reached && threshold.steady !== null && Math.abs(level - threshold.level) <= deadband;
  });
}

/**
 * The position after a new reading. A change is made at its threshold, and reversed only once the
 * level has moved back by `deadband`. A steady action holds within `deadband` of its threshold.
 */
export function moveLatch(
  table: Table,
  latch: Latch | null,
  level: number,
  deadband: number,
): Latch {
  if (latch && isOnThreshold(latch.position) && level >= latch.low && level <= latch.high) {
    return latch;
  }
  const position = positionAt(table, level);
  const steady = reachedSteadyThreshold(table, latch?.position ?? position, level, deadband);
  if (steady >= 0) return latchOnThreshold(table, steady, deadband);

  const zone = latchInZone(table, position);
  if (!latch) return zone;
  if (level >= latch.low && level < latch.high) return latch;
  return position > latch.position
    ? { ...zone, low: Math.max(zone.low, latch.high) - deadband }
    : { ...zone, high: Math.min(zone.high, latch.low) + deadband };
}
