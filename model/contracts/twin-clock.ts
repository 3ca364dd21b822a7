// How a twin tells its controller what time it is. A real plant follows the wall clock, so a controller obeys these
// messages only if it was started for a twin (`twinClock`), and otherwise raises an alarm when it hears one.
import type { Plant } from '../plant/plant.js';
import { calendarsOf } from '../plant/week.js';
import { quoteValue } from '../support/format.js';
import { decodeDocument, fieldOf, MAX_OWN_BYTES, topics, type Malformed } from './messages.js';
import type { Outgoing } from './ports.js';

export interface TwinTime {
  /** Since the twin's first Monday at 00:00, in the plant's time unit. */
  time: number;
  /** Simulated seconds per real second; 0 while the twin is paused, or waits for its first setpoint. */
  speed: number;
}

/**
 * A twin publishes its time this often, never retained. It also does so when it connects, when its speed changes and
 * when a calendar opens or closes.
 */
export const TWIN_CLOCK_PERIOD_MS = 500;

/** Whether decisions depend on the plant's clock: on the time of the week, or on how long a stop has lasted. */
export function needsClock(plant: Plant): boolean {
  return calendarsOf(plant).length > 0 || plant.machines.some(({ moreFailures }) => moreFailures);
}

export function twinTimeMessage(plant: Plant, { time, speed }: TwinTime, ts: number): Outgoing {
  return {
    topic: topics.clock(plant),
    payload: JSON.stringify({ time, unit: plant.timeUnit, speed, ts }),
  };
}

const isAmount = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER;

export function decodeTwinTime(payload: Uint8Array, plant: Plant): TwinTime | Malformed {
  const decoded = decodeDocument(payload, MAX_OWN_BYTES);
  const field = 'malformed' in decoded ? decoded : fieldOf(decoded.document, 'time');
  if ('malformed' in field) return field;
  const { time, speed, unit = null } = field.fields;
  if (!isAmount(time) || !isAmount(speed))
    return { malformed: 'its "time" and its "speed" must be numbers from 0 up' };
  return unit === plant.timeUnit
    ? { time, speed }
    : { malformed: `its unit is ${quoteValue(unit)}, and the plant's is ${plant.timeUnit}` };
}
