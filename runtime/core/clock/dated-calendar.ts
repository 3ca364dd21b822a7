// A weekly calendar laid on real dates. Times are local, in milliseconds since 1970.
import type { Calendar } from '../../../model/plant/plant.js';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
export const WEEK_MS = 7 * DAY_MS;
/** 5 January 1970. */
export const FIRST_MONDAY_MS = 4 * DAY_MS;
/** A calendar that stays closed for longer has no next opening. */
const MOST_WEEKS = 106;

export function weekStartOf(localMs: number): number {
  return FIRST_MONDAY_MS + Math.floor((localMs - FIRST_MONDAY_MS) / WEEK_MS) * WEEK_MS;
}

export function dateOf(localMs: number): string {
  return new Date(localMs).toISOString().slice(0, 10);
}

interface Shift {
  fromMs: number;
  toMs: number;
}

/** The shifts that start in one week, which is so many `weeks` after that of `localMs`. */
function shiftsOf({ open }: Calendar, localMs: number, weeks: number): Shift[] {
  const startMs = weekStartOf(localMs) + weeks * WEEK_MS;
  return open.map(([from, to]) => ({
    fromMs: startMs + from * MINUTE_MS,
    toMs: startMs + to * MINUTE_MS,
  }));
}

/** A shift belongs to the day on which it starts. */
function isCancelled({ closed }: Calendar, { fromMs }: Shift): boolean {
  const date = dateOf(fromMs);
  return closed.some(([first, last]) => date >= first && date <= last);
}

/** Whether a `closed` date is all that keeps the calendar from being open. */
export function isHoliday(calendar: Calendar, localMs: number): boolean {
  if (calendar.closed.length === 0) return false;
  const present = [-1, 0]
    .flatMap((weeks) => shiftsOf(calendar, localMs, weeks))
    .filter(({ fromMs, toMs }) => localMs >= fromMs && localMs < toMs);
  return present.length > 0 && present.every((shift) => isCancelled(calendar, shift));
}

/** When a shift next starts or ends, be it cancelled or not. */
export function nextShiftChange(calendar: Calendar, localMs: number): number {
  const changes = [-1, 0, 1]
    .flatMap((weeks) => shiftsOf(calendar, localMs, weeks))
    .flatMap(({ fromMs, toMs }) => [fromMs, toMs]);
  return Math.min(...changes.filter((atMs) => atMs > localMs));
}

/** When the next shift starts that is not cancelled; null if none does. */
export function nextOpening(calendar: Calendar, localMs: number): number | null {
  for (let weeks = 0; weeks < MOST_WEEKS; weeks++) {
    const starts = shiftsOf(calendar, localMs, weeks)
      .filter((shift) => shift.fromMs > localMs && !isCancelled(calendar, shift))
      .map(({ fromMs }) => fromMs);
    if (starts.length > 0) return Math.min(...starts);
  }
  return null;
}

/** For how long the calendar is open between two times, looking back no further than it looks ahead. */
export function openBetween(calendar: Calendar, fromMs: number, toMs: number): number {
  const startMs = Math.max(fromMs, toMs - MOST_WEEKS * WEEK_MS);
  let [openMs, reachedMs] = [0, startMs];
  for (let weeks = -1; weekStartOf(startMs) + weeks * WEEK_MS < toMs; weeks++) {
    for (const shift of shiftsOf(calendar, startMs, weeks)) {
      const endMs = Math.min(shift.toMs, toMs);
      const spanMs = endMs - Math.max(shift.fromMs, reachedMs);
      if (spanMs > 0 && !isCancelled(calendar, shift))
        [openMs, reachedMs] = [openMs + spanMs, endMs];
    }
  }
  return openMs;
}
