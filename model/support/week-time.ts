// Times of the week and opening hours, as people write them. Minutes count from Monday 00:00.

export const MINUTES_PER_DAY = 24 * 60;
const WEEK = 7 * MINUTES_PER_DAY;

const DAY_NAMES = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const DAY_SPELLINGS = 'mondays tuesdays wednesdays|weds thursdays fridays saturdays sundays'
  .split(' ')
  .map((names) => names.split('|'));

/** 0 for Monday; -1 for a word that is not three or more letters of a day's name. */
function dayOf(word: string): number {
  return DAY_SPELLINGS.findIndex(
    (names) => word.length >= 3 && names.some((name) => name.startsWith(word)),
  );
}

/** The minute of the day of "6" or "06:30", up to 24:00; otherwise NaN. */
function minuteOf(clock: string): number {
  const [hours = 0, minutes = 0] = clock.split(':').map(Number);
  const minute = hours * 60 + minutes;
  return minutes < 60 && minute <= MINUTES_PER_DAY ? minute : NaN;
}

/** The minute of the week of a text like "Fri 18:00"; null if it cannot be read. */
export function parseWeekTime(text: string): number | null {
  const [, name = '', clock = ''] =
    /^([a-z]+),? *(\d\d?:\d\d)$/.exec(text.trim().toLowerCase()) ?? [];
  const minute = dayOf(name) * MINUTES_PER_DAY + minuteOf(clock);
  return dayOf(name) < 0 || Number.isNaN(minute) ? null : minute % WEEK;
}

/** Like "Fri 18:00", to the nearest minute. Any number of weeks may have passed. */
export function formatWeekTime(minute: number): string {
  const inWeek = ((Math.round(minute) % WEEK) + WEEK) % WEEK;
  const clock = [Math.floor(inWeek / 60) % 24, inWeek % 60].map((part) =>
    String(part).padStart(2, '0'),
  );
  return `${DAY_NAMES[Math.floor(inWeek / MINUTES_PER_DAY)]!} ${clock.join(':')}`;
}

/** The days of "mon-fri" or "sat"; none if it cannot be read. A range may wrap round the week. */
function daysOf(range: string): number[] {
  const [first = -1, last = first, ...more] = range.split('-').map((name) => dayOf(name.trim()));
  if (first < 0 || last < 0 || more.length > 0) return [];
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, step) => (first + step) % 7);
}

/**
 * The start and end of each shift in a text like "Mon-Fri 06:00-22:00"; null if it cannot be read. Either the days or
 * the hours may be left out. A shift that does not end after its start ends on the next day, which may be past the week.
 */
export function parseOpeningHours(text: string): [from: number, to: number][] | null {
  const [whole, names = '', start = '0:00', end = '24:00'] =
    /^([a-z, -]*?) ?(?:(\d\d?(?::\d\d)?) ?- ?(\d\d?(?::\d\d)?))?$/.exec(
      text.toLowerCase().replace(/–/g, '-').replace(/\s+/g, ' ').trim(),
    ) ?? [];
  const days = (names || 'mon-sun').split(',').map(daysOf);
  const [from, until] = [minuteOf(start), minuteOf(end)];
  const to = until > from ? until : until + MINUTES_PER_DAY;
  if (!whole || !(to > from) || days.some((range) => range.length === 0)) return null;
  return [...new Set(days.flat())].map((day) => [
    day * MINUTES_PER_DAY + from,
    day * MINUTES_PER_DAY + to,
  ]);
}

function isoDayMs(date: string): number | null {
  const [year = NaN, month = NaN, day = NaN] =
    /^(\d{4})-(\d\d?)-(\d\d?)$/.exec(date)?.slice(1).map(Number) ?? [];
  const found = new Date(Date.UTC(year, month - 1, day));
  return found.getUTCFullYear() === year && found.getUTCMonth() === month - 1
    ? found.getTime()
    : null;
}

/**
 * The first and last day of "2026-12-24..2027-01-02" or of one date, each as its midnight in UTC; null if it cannot be
 * read. `dayMsOf` reads one date.
 */
export function parseClosedDays(
  text: string,
  dayMsOf: (date: string) => number | null = isoDayMs,
): [firstMs: number, lastMs: number] | null {
  const [first = null, last = first, ...more] = text
    .split('..')
    .map((date) => dayMsOf(date.trim()));
  return first === null || last === null || last < first || more.length > 0 ? null : [first, last];
}
