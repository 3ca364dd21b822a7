// Times of the week in words.
import type { Calendar, Plant } from '../plant/plant.js';
import { listOf } from '../support/format.js';
import { groupedBy } from '../support/lists.js';
import { SECONDS_PER } from '../support/time.js';
import { MINUTES_PER_DAY } from '../support/week-time.js';

const DAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];

/** The minute nearest to a time in the plant's unit. */
export function minuteOf({ timeUnit }: Pick<Plant, 'timeUnit'>, time: number): number {
  return Math.round((time * SECONDS_PER[timeUnit]) / SECONDS_PER.min);
}

/** A day of the week, from 0 for Monday, and the minutes since its midnight. */
export interface DayTime {
  day: number;
  clock: number;
}

export function dayTimeOf(minute: number): DayTime {
  return { day: Math.floor(minute / MINUTES_PER_DAY) % 7, clock: minute % MINUTES_PER_DAY };
}

/** For the end of a stretch: midnight is 24:00 of the day before. */
export function endingDayTimeOf(minute: number): DayTime {
  const { day, clock } = dayTimeOf(minute);
  return clock === 0 ? { day: (day + 6) % 7, clock: MINUTES_PER_DAY } : { day, clock };
}

export function describeClock(clock: number): string {
  return [Math.floor(clock / 60), clock % 60].map((part) => `${part}`.padStart(2, '0')).join(':');
}

/** Such as "Friday 22:00". */
export function describeDayTime({ day, clock }: DayTime): string {
  return `${DAYS[day]!} ${describeClock(clock)}`;
}

/** Such as "every day", "Monday to Thursday" or "Monday and Friday". */
export function describeDays(days: number[]): string {
  if (days.length === DAYS.length) return 'every day';
  const runs: string[][] = [];
  for (const day of days.toSorted((a, b) => a - b)) {
    if (days.includes(day - 1)) runs.at(-1)!.push(DAYS[day]!);
    else runs.push([DAYS[day]!]);
  }
  // A working week may start on Sunday night.
  if (days.includes(0) && days.includes(DAYS.length - 1)) runs[0]!.unshift(...runs.pop()!);
  return listOf(runs.flatMap((run) => (run.length > 2 ? `${run[0]!} to ${run.at(-1)!}` : run)));
}

/** Such as "Monday to Friday from 06:00 to 22:00". */
export function describeOpeningHours({ open }: Calendar): string {
  const hoursOf = ([from, to]: [number, number]): string =>
    `from ${describeClock(dayTimeOf(from).clock)} to ${describeClock(endingDayTimeOf(to).clock)}`;
  return groupedBy(open, hoursOf)
    .map(
      (own) =>
        `${describeDays([...new Set(own.map(([from]) => dayTimeOf(from).day))])} ${hoursOf(own[0]!)}`,
    )
    .join(', and ');
}

/** Such as "closed until Monday 06:00". `until` is as `nextOpeningOf` gives it. */
export function describeClosed(plant: Plant, until: number | null): string {
  if (until === null) return 'closed for a holiday';
  return `closed until ${describeDayTime(dayTimeOf(minuteOf(plant, until)))}`;
}
