// Units of time: their names, and conversion between them.

export const TIME_UNITS = ['s', 'min', 'h', 'day', 'week', 'year'] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

export const SECONDS_PER: Record<TimeUnit, number> = {
  s: 1,
  min: 60,
  h: 3600,
  day: 86_400,
  week: 7 * 86_400,
  year: 365 * 86_400,
};

export const UNIT_WORD: Record<TimeUnit, string> = {
  s: 'second',
  min: 'minute',
  h: 'hour',
  day: 'day',
  week: 'week',
  year: 'year',
};

/** Every way to write a unit: short, spelled out, and plural. */
export const UNIT_SPELLINGS: ReadonlyMap<string, TimeUnit> = new Map(
  TIME_UNITS.flatMap((unit) =>
    [unit, UNIT_WORD[unit], `${UNIT_WORD[unit]}s`].map((spelling) => [spelling, unit] as const),
  ),
);

export function toMilliseconds(duration: number, unit: TimeUnit): number {
  return duration * SECONDS_PER[unit] * 1000;
}

/** Rounded for timers: 20 s that is stored in hours would convert to slightly over 20,000 ms. */
export function toWholeMilliseconds(duration: number, unit: TimeUnit): number {
  return Math.max(1, Math.round(toMilliseconds(duration, unit)));
}
