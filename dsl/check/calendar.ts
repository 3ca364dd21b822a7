// Checks `calendar` blocks, the `during` blocks that follow them, and the plant's time zone.
import type { Calendar } from '../../model/plant/plant.js';
import { isOpenAt, MINUTES_PER_WEEK } from '../../model/plant/week.js';
import { listOf, quote } from '../../model/support/format.js';
import { closestTo } from '../../model/support/spelling.js';
import { toMilliseconds } from '../../model/support/time.js';
import {
  formatWeekTime,
  MINUTES_PER_DAY,
  parseClosedDays,
  parseOpeningHours,
} from '../../model/support/week-time.js';
import { keysOf, type KeyOf } from '../blocks.js';
import type { BlockReader } from './block-reader.js';
import type { Shared } from './shared.js';

export type Calendars = Shared<'calendar', Calendar>;

const HOURS_HELP =
  'write them like "Mon-Fri 06:00-22:00", or as a list like ["Mon,Wed 22:00-06:00", "Sat-Sun"]';

/** What `parse` makes of each text that a key lists. `mistake` gives the message and help for one that it cannot read. */
function parsedItems<Item>(
  reader: BlockReader<'calendar'>,
  key: KeyOf<'calendar'>,
  parse: (text: string) => Item | null,
  mistake: (text: string) => [message: string, help: string],
): Item[] {
  return reader.items(key).flatMap((value) => {
    const text = reader.textFrom(key, value);
    const item = parse(text);
    if (item === null && text !== '') reader.context.reporter.error(value.span, ...mistake(text));
    return item === null ? [] : [item];
  });
}

function mistakeInDates(text: string): [message: string, help: string] {
  const turned = text.split('..').reverse().join('..');
  return parseClosedDays(turned)
    ? [
        `the closed days ${quote(text)} end before they start`,
        'put the earlier date first, and check the years',
      ]
    : [
        `cannot read the closed days ${quote(text)}`,
        'write a date that exists, like "2026-12-24", or a range like "2026-12-24..2027-01-02"',
      ];
}

const NOON = MINUTES_PER_DAY / 2;

/** "9-5" reads as twenty hours, from 09:00 to 05:00. Written with leading zeros, that is taken to be meant. */
function refuseTwelveHourClock(reader: BlockReader<'calendar'>): void {
  for (const value of reader.items('open')) {
    const text = value.type === 'string' ? value.text : '';
    const [[from, to] = [0, 0]] = parseOpeningHours(text) ?? [];
    const isLong = from % MINUTES_PER_DAY < NOON + 60 && to - from > NOON;
    if (!isLong || !/[-–] *[1-9](:\d\d)? *$/.test(text)) continue;
    const [start, end, meant] = [from, to, to - NOON].map((minute) =>
      formatWeekTime(minute).slice(-5),
    ) as [string, string, string];
    reader.context.reporter.error(
      value.span,
      `${quote(text)} would end at ${end} the next morning`,
      `hours count up to 24: write "${start}-${meant}", or "${start}-${end}" if the shift does last through the night`,
    );
  }
}

export function checkCalendar(reader: BlockReader<'calendar'>): Calendar {
  const help =
    'give its hours, such as `open: "Mon-Fri 06:00-22:00"`, or `open: "Mon-Sun"` for all week';
  if (!reader.has('open')) reader.missing('open hours, so it is never open', help);
  else if (reader.value('open') && reader.items('open').length === 0)
    reader.error('open', `calendar ${reader.name} is never open`, help);
  const shifts = parsedItems(reader, 'open', parseOpeningHours, (text) => [
    `cannot read the opening hours ${quote(text)}`,
    HOURS_HELP,
  ]);
  refuseTwelveHourClock(reader);
  const closures = parsedItems(reader, 'closed', parseClosedDays, mistakeInDates);
  if (closures.some(([first, last]) => last - first >= toMilliseconds(1, 'year')))
    reader.warn(
      'closed',
      `calendar ${reader.name} is closed for over a year on end`,
      'check the years',
    );
  const isoDate = (ms: number): string => new Date(ms).toISOString().slice(0, 10);
  return {
    name: reader.name,
    open: shifts
      .flat()
      .map(([from, to]): [number, number] => [
        from % MINUTES_PER_WEEK,
        (from % MINUTES_PER_WEEK) + to - from,
      ])
      .sort((a, b) => a[0] - b[0] || a[1] - b[1]),
    closed: closures.map(([first, last]) => [isoDate(first), isoDate(last)]),
  };
}

/** A minute of the week at which both calendars are open. */
function overlapOf(one: Calendar, other: Calendar): number | undefined {
  return [...one.open, ...other.open]
    .map(([from]) => from)
    .sort((a, b) => a - b)
    .find((minute) => isOpenAt(one, minute) && isOpenAt(other, minute));
}

/** Whether a machine with these `hours` is closed all through `calendar`. One with no hours at all has its own error. */
export function isNeverOpenIn(hours: Calendar | undefined, calendar: Calendar): boolean {
  return (
    !!hours?.open.length && calendar.open.length > 0 && overlapOf(hours, calendar) === undefined
  );
}

export interface During {
  reader: BlockReader<'during'>;
  calendar: Calendar;
}

/** The `during` blocks of a stock or a machine, each with its calendar. */
export function duringBlocksOf(
  owner: BlockReader<'stock'> | BlockReader<'machine'>,
  calendars: Calendars,
): During[] {
  const keys = [...keysOf('during', owner.kind).keys()] as [KeyOf<'during'>];
  const blocks = owner.inner('during').flatMap((reader) => {
    if (reader.name === '') return [];
    const { reporter } = reader.context;
    // An error may have hidden the block's keys.
    if (!reader.firstOf(...keys) && !reporter.hasErrors)
      reporter.warning(
        reader.head.span,
        'this during block changes nothing',
        `give its ${listOf(keys, 'or')}, or remove it`,
      );
    const calendar = calendars.named(reader.head, reader);
    return calendar ? [{ reader, calendar }] : [];
  });
  blocks.forEach(({ reader, calendar }, index) => {
    for (const key of keys.filter((candidate) => reader.has(candidate))) {
      const first = blocks
        .slice(0, index)
        .find(
          (earlier) =>
            earlier.reader.has(key) &&
            earlier.calendar !== calendar &&
            overlapOf(earlier.calendar, calendar) !== undefined,
        );
      if (first)
        reader.warn(
          key,
          `${first.calendar.name} and ${calendar.name} are both open at ${formatWeekTime(overlapOf(first.calendar, calendar)!)}, and the ${key} of ${first.calendar.name} then counts`,
          'the first block wins: swap them if this one should, or keep the calendars apart',
        );
    }
  });
  return blocks;
}

function helpForZone(text: string): string {
  const zones = Intl.supportedValuesOf('timeZone');
  const cityOf = (zone: string): string => zone.split('/').at(-1)!;
  const city = closestTo(cityOf(text).replaceAll(' ', '_'), zones.map(cityOf));
  const closest = zones.find((zone) => cityOf(zone) === city);
  return closest
    ? `did you mean "${closest}"? A zone is named after its largest city`
    : 'name a region and a city, such as "Europe/Berlin" or "America/Chicago"';
}

export function checkTimezone(header: BlockReader<'plant'>): string | undefined {
  const text = header.text('timezone');
  if (!text) return undefined;
  try {
    new Intl.DateTimeFormat('en', { timeZone: text });
  } catch {
    header.error('timezone', `unknown time zone ${quote(text)}`, helpForZone(text));
    return text;
  }
  // Intl takes BST for Bangladesh, and from Node 22 it takes offsets.
  if (/^(?!utc|gmt)[a-z]{3}$/i.test(text))
    header.error(
      'timezone',
      `${quote(text)} is an abbreviation, which may stand for several zones`,
      helpForZone(''),
    );
  if (/^[+\-−]/.test(text))
    header.error(
      'timezone',
      `${quote(text)} is a fixed offset, which does not follow summer time`,
      helpForZone(''),
    );
  return text;
}
