// Reads the usual ways to write a date and a time.
import { parseDecimal } from '../../model/support/numbers.js';
import { folded } from './spellings.js';

export type DateOrder = 'day' | 'month';

/** A date and a time of day as written, with no zone applied. Either may be missing. */
export interface ParsedTimestamp {
  dayMs: number | null;
  timeMs: number | null;
  /** How far the written time is ahead of UTC; null if it has no zone. */
  offsetMs: number | null;
}

export const DAY_MS = 86_400_000;
const NOTHING: ParsedTimestamp = { dayMs: null, timeMs: null, offsetMs: null };
const SERIAL_EPOCH_MS = Date.UTC(1899, 11, 30);

const MONTHS =
  'jan|ene feb|fev mar|mrz apr|avr|abr may|mai jun|juin jul|juil aug|aou|ago sep oct|okt nov dec|dez|dic'
    .split(' ')
    .map((names) => new RegExp(`^(${names})`));
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^(mo|di|mi|do|fr|sa|so)\.?,? /;
const TIME =
  /(?:^|[ t_])(\d{1,2})(?:[:h](\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\.?)?(?: uhr)?(?: ?(z|utc|gmt|(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?))?$/;
const DAY_AND_MONTH = /^(\d\d?)([-./ ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b/;

function plain(cell: string): string {
  return folded(cell)
    .replace(WEEKDAY, '')
    .replace(/[年月]/g, '-')
    .replace(/日 ?/, ' ')
    .replace(
      /^(\d{4})(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)?(?=z?$)/,
      (_, y: string, m: string, d: string, h: string, min: string, s = '00') =>
        `${y}-${m}-${d} ${h}:${min}:${s as string}`,
    )
    .replace(/^((?:19|20)\d\d)(\d\d)(\d\d)(?= |$)/, '$1-$2-$3')
    .replace(
      / (\d\d?)\.(\d\d)(?:\.(\d\d))?$/,
      (_, h: string, min: string, s = '00') => ` ${h}:${min}:${s as string}`,
    )
    .trim();
}

/**
 * The order of day and month that a date proves. An ambiguous date gives `either`, or `dotted` if
 * it is written with dots, which suggest the day first. Null if the order does not matter.
 */
export function orderShownBy(cell: string): DateOrder | 'either' | 'dotted' | null {
  const [, first, mark, second] = DAY_AND_MONTH.exec(plain(cell)) ?? [];
  if (first === undefined || Number(first) === Number(second)) return null;
  return Number(first) > 12
    ? 'day'
    : Number(second) > 12
      ? 'month'
      : mark === '.'
        ? 'dotted'
        : 'either';
}

function dayOf(year: string, month: number, day: number): number | null {
  const fullYear =
    year.length > 2 ? Number(year) : Number(year) + (Number(year) < 70 ? 2000 : 1900);
  const date = new Date(Date.UTC(fullYear, month - 1, day));
  return date.getUTCMonth() === month - 1 && fullYear >= 1950 && fullYear < 2200
    ? date.getTime()
    : null;
}

function dateIn(text: string, order: DateOrder): number | null {
  const numeric = DAY_AND_MONTH.exec(text);
  if (numeric?.[0] === text) {
    const [first, second] = [Number(numeric[1]), Number(numeric[3])];
    return order === 'day' ? dayOf(numeric[4]!, second, first) : dayOf(numeric[4]!, first, second);
  }
  const parts = text.replace(/(?<=\d)(st|nd|rd|th)\b| de(?= )/g, '').match(/\d+|[a-z]+/g) ?? [];
  const [name, ...otherWords] = parts.filter((part) => /^\D/.test(part));
  const numbers = parts.filter((part) => /^\d/.test(part));
  if (parts.length !== 3 || otherWords.length > 0) return null;
  if (name === undefined)
    return numbers[0]!.length === 4
      ? dayOf(numbers[0]!, Number(numbers[1]), Number(numbers[2]))
      : null;
  const [day, year] = numbers[0]!.length === 4 ? numbers.reverse() : numbers;
  return dayOf(year!, MONTHS.findIndex((pattern) => pattern.test(name)) + 1, Number(day));
}

/**
 * Reads a bare number as a spreadsheet's fraction of a day or serial date, or as Unix time in
 * seconds or milliseconds.
 */
function fromNumber(number: number): ParsedTimestamp | null {
  if (number >= 0 && number < 1) return { ...NOTHING, timeMs: Math.round(number * 86_400) * 1000 };
  const isSerial = number > 20_000 && number < 100_000;
  if (!isSerial && !(number >= 1e8 && number < 7e12)) return null;
  const ms = isSerial
    ? SERIAL_EPOCH_MS + Math.round(number * 86_400) * 1000
    : number < 7e9
      ? number * 1000
      : number;
  return { dayMs: ms - (ms % DAY_MS), timeMs: ms % DAY_MS, offsetMs: isSerial ? null : 0 };
}

/** The date and time in a cell, or null if the cell cannot be read. */
export function timestampIn(cell: string, order: DateOrder): ParsedTimestamp | null {
  if (cell === '') return NOTHING;
  const text = plain(cell);
  // "08.30" alone is a time, and "0.35" a share of a day.
  const dotted = /^(\d\d|[1-9])\.(\d\d)$/.exec(text);
  const number = dotted ? null : parseDecimal(text.replace(',', '.'));
  if (number !== null) return fromNumber(number);

  const time = TIME.exec(dotted ? `${dotted[1]!}:${dotted[2]!}` : text);
  const date = text
    .slice(0, time?.index)
    .replace(/(,| at| -)$/, '')
    .trim();
  const dayMs = date === '' ? null : dateIn(date, order);
  if (date !== '' && dayMs === null) return null;
  if (!time) return dayMs === null ? null : { ...NOTHING, dayMs };
  const [
    ,
    hour,
    minute = '0',
    second = '0',
    fraction = '0',
    half,
    zone,
    sign,
    zoneHour = '0',
    zoneMinute = '0',
  ] = time as (string | undefined)[];
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  const timeMs = Math.round(
    ((hours * 60 + Number(minute)) * 60 + Number(`${second}.${fraction}`)) * 1000,
  );
  if (timeMs > DAY_MS || Number(minute) > 59 || Number(second) > 60 || (half && Number(hour) > 12))
    return null;
  const offsetMs = (sign === '-' ? -60_000 : 60_000) * (60 * Number(zoneHour) + Number(zoneMinute));
  return { dayMs, timeMs, offsetMs: zone ? offsetMs : null };
}
