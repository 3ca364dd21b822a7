// When a plant is open. Nothing fails, ages or is repaired while it is closed.
import type { Calendar } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { countAtOrBelow } from '../../model/support/numbers.js';
import {
  MINUTES_PER_DAY,
  parseClosedDays,
  parseOpeningHours,
} from '../../model/support/week-time.js';
import { DAY_MS, timestampIn } from './timestamps.js';

export interface CalendarOptions {
  /**
   * Opening hours, each like "Mon-Fri 06:00-22:00". Without any, the plant is open at all hours.
   */
  open?: string[];
  /** Closed days: each a date, or a range like "2026-12-24..2027-01-02". */
  closed?: string[];
}

/** Maps a time on the plant's local clock to the open time that has passed by then. */
export type OpenTime = (wallMs: number) => number;

type Span = [fromMs: number, toMs: number];

function shiftsOf(text: string): Calendar['open'] {
  const shifts = parseOpeningHours(text);
  if (!shifts)
    throw new HedgelineError(
      `cannot read the opening hours ${quote(text)}; write them like "Mon-Fri 06:00-22:00"`,
    );
  return shifts;
}

function closureOf(text: string): Span {
  const closure = parseClosedDays(text, (date) =>
    /^\d{4}-/.test(date) ? (timestampIn(date, 'day')?.dayMs ?? null) : null,
  );
  if (!closure)
    throw new HedgelineError(
      `cannot read the closed days ${quote(text)}; write them like 2026-12-24..2027-01-02`,
    );
  return closure;
}

/** Null for a plant that is always open. */
export function openTimeOf(
  { open = [], closed = [] }: CalendarOptions,
  span: Span,
): OpenTime | null {
  if (open.length + closed.length === 0) return null;
  return openTimeIn(
    (open.length > 0 ? open : ['sun-sat']).flatMap(shiftsOf),
    closed.map(closureOf),
    span,
  );
}

/** The open time of a plant file's calendar. */
export function openTimeUnder({ open, closed }: Calendar, span: Span): OpenTime {
  return openTimeIn(
    open,
    closed.map((dates) => dates.map(Date.parse) as Span),
    span,
  );
}

/** A shift belongs to the day on which it starts. */
function openTimeIn(open: Calendar['open'], closures: Span[], [fromMs, toMs]: Span): OpenTime {
  const shifts = open
    .map((shift) => {
      const day = Math.floor(shift[0] / MINUTES_PER_DAY);
      return {
        day,
        hours: shift.map((minute) => (minute - day * MINUTES_PER_DAY) * 60_000) as Span,
      };
    })
    .sort((a, b) => a.hours[0] - b.hours[0]);
  const [starts, ends, before]: [number[], number[], number[]] = [[], [], [0]];
  for (let dayMs = fromMs - (fromMs % DAY_MS) - DAY_MS; dayMs <= toMs; dayMs += DAY_MS) {
    if (closures.some(([first, last]) => dayMs >= first && dayMs <= last)) continue;
    for (const { hours } of shifts.filter(
      ({ day }) => (day + 1) % 7 === new Date(dayMs).getUTCDay(),
    )) {
      const [start, end] = [Math.max(dayMs + hours[0], ends.at(-1) ?? -Infinity), dayMs + hours[1]];
      if (end <= start) continue;
      starts.push(start);
      ends.push(end);
      before.push(before.at(-1)! + end - start);
    }
  }
  return (wallMs) => {
    const index = countAtOrBelow(starts, wallMs) - 1;
    return index < 0 ? 0 : before[index]! + Math.min(wallMs, ends[index]!) - starts[index]!;
  };
}

const LEAST_STARTS = 40;
const LEAST_QUIET_HOURS = 6;

/**
 * A warning if no failure starts on Sundays or in some hours, as in a plant that closes; else null.
 */
export function suspectClosing(wallsMs: number[]): string | null {
  if (wallsMs.length < LEAST_STARTS) return null;
  const dates = wallsMs.map((ms) => new Date(ms));
  const hours = new Set(dates.map((date) => date.getUTCHours()));
  const weeks = new Set(wallsMs.map((ms) => Math.floor(ms / (7 * DAY_MS)))).size;
  const hasQuietWeekends = weeks > 2 && !dates.some((date) => date.getUTCDay() === 0);
  const isQuietFrom = (hour: number): boolean =>
    Array.from({ length: LEAST_QUIET_HOURS }).every((_, step) => !hours.has((hour + step) % 24));
  const hasQuietNights = Array.from({ length: 24 }).some((_, hour) => isQuietFrom(hour));
  if (!hasQuietWeekends && !hasQuietNights) return null;
  const when = [hasQuietWeekends && 'on a Sunday', hasQuietNights && 'in some hours of the day']
    .filter(Boolean)
    .join(' or ');
  return `no failure starts ${when}. If the plant is closed then, the MTBF is too long: give its hours, as in --open "Mon-Fri 06:00-22:00"`;
}
