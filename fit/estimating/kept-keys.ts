// The keys that a fitted block keeps from the journal's plant file, since no history can give them.
import type { FailureLaw } from '../../model/plant/failures.js';
import type { Machine } from '../../model/plant/plant.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { TimeUnit } from '../../model/support/time.js';

const entry = (key: string, value: string | number | undefined, unit = ''): string[] =>
  value === undefined ? [] : [`${key}: ${value}${unit}`];

const percentOf = (share: number | undefined): number | undefined =>
  share && roundToDigits(100 * share, 12);

/** `defaults` is the law that holds where these entries say nothing. */
export function lawEntries(
  { failsRunning, lifeSpread, repairSpread }: FailureLaw,
  defaults?: FailureLaw,
): string[] {
  return [
    ...entry('fails', failsRunning ? 'running' : defaults?.failsRunning && 'always'),
    ...entry('life_spread', percentOf(lifeSpread), '%'),
    ...entry('repair_spread', percentOf(repairSpread), '%'),
  ];
}

export function keptLines(machine: Machine, timeUnit: TimeUnit): string[] {
  const per = `/${timeUnit}`;
  return [
    ...entry('min_rate', machine.minRate, per),
    ...entry('item_cost', machine.itemCost),
    ...entry('start_cost', machine.startCost),
    ...entry('crew', machine.crew?.name),
    ...entry('calendar', machine.calendar?.name),
    ...(machine.during ?? []).map(
      ({ calendar, itemCost, maxRate }) =>
        `during ${calendar.name} { ${[...entry('item_cost', itemCost), ...entry('max_rate', maxRate, per)].join(', ')} }`,
    ),
  ];
}
