// Checks a machine's `maintenance` and `wear` blocks.
import type { Maintenance, Wear } from '../../model/plant/plant.js';
import { countOf, formatNumber } from '../../model/support/format.js';
import type { BlockReader } from './block-reader.js';

const DEFAULT_WEAR_LEVELS = 20;
const MAX_WEAR_LEVELS = 1000;

function checkFromWear(reader: BlockReader<'maintenance'>, wear: Wear | null): number {
  const fromWear = reader.number('from_wear');
  if (fromWear === null) return 1;
  if (!wear) {
    reader.error(
      'from_wear',
      'from_wear needs wear levels, and this machine does not wear',
      'give the machine a `wear { … }` block, or remove from_wear',
    );
    return NaN;
  }
  if (!(fromWear > wear.levels)) return fromWear;
  reader.error(
    'from_wear',
    `this machine has only ${countOf(wear.levels, 'wear level')}, so maintenance could never be asked for`,
    `name a level up to ${formatNumber(wear.levels)}, or give the wear block more levels`,
  );
  return NaN;
}

export function checkMaintenance(
  reader: BlockReader<'maintenance'>,
  wear: Wear | null,
): Maintenance {
  const fromWear = checkFromWear(reader, wear);
  const routineRate = reader.number('routine_rate') ?? 0;
  const requestedRate = reader.requiredNumber('requested_rate');
  if (requestedRate < routineRate) {
    reader.error(
      'requested_rate',
      'requested_rate is below routine_rate',
      'maintenance that is asked for must not come later than it would unasked',
    );
  }
  return {
    routineRate,
    requestedRate,
    duration: reader.requiredNumber('duration'),
    cost: reader.number('cost') ?? 0,
    ...(fromWear > 1 ? { fromWear } : {}),
  };
}

export function checkWear(reader: BlockReader<'wear'>): Wear {
  reader.atMostOne('failure_times', 'levels');
  const items = reader.items('failure_times');
  const times = items.map((item) => reader.numberFrom('failure_times', item));
  const outOfOrder = items[times.findIndex((time, index) => time < (times[index - 1] ?? 0))];
  if (outOfOrder) {
    reader.context.reporter.error(
      outOfOrder.span,
      'failure_times must not go down',
      'each counts from when the machine was new, not from the failure before',
    );
  }
  const hasTimes = reader.has('failure_times');
  const levels = reader.number('levels') ?? (hasTimes ? times.length + 1 : DEFAULT_WEAR_LEVELS);
  if (levels > MAX_WEAR_LEVELS) {
    reader.error(
      hasTimes ? 'failure_times' : 'levels',
      `this makes ${formatNumber(levels)} wear levels, and the limit is ${formatNumber(MAX_WEAR_LEVELS)}`,
      'use fewer: the last level stands for all later ones',
    );
  }
  return {
    shape: reader.requiredNumber('shape'),
    scale: reader.requiredNumber('scale'),
    repairEfficiency: reader.requiredNumber('repair_efficiency'),
    failureTimes: hasTimes ? times : null,
    levels,
    planning: reader.choice('planning', ['joint', 'per_level'] as const) ?? 'joint',
  };
}
