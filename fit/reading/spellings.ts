// Reads the usual ways to write a number, a duration and a kind of stop.
import { parseDecimal } from '../../model/support/numbers.js';
import { SECONDS_PER, type TimeUnit } from '../../model/support/time.js';

export const STOP_KINDS = ['failure', 'maintenance', 'planned'] as const;
export type StopKind = (typeof STOP_KINDS)[number];
export type DecimalMark = 'point' | 'comma';

/** The text in lower case, without accents, and trimmed. */
export function folded(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .trim();
}

const UNITS: [TimeUnit, RegExp][] = [
  ['s', /^(s|secs?|seconds?|sek|sekunden?|secondes?|segundos?)$/],
  ['min', /^(m|mn|mins?|minutes?|minuten|minutos?)$/],
  ['h', /^(h|hrs?|hours?|std|stunden?|heures?|horas?)$/],
  ['day', /^(d|days?|tage?|jours?|dias?)$/],
];

function unitOf(word: string): TimeUnit | null {
  return UNITS.find(([, pattern]) => pattern.test(word))?.[0] ?? null;
}

/** The time unit that a heading names, as in "Duration (min)" or "downtimeHours". */
export function unitIn(heading: string): TimeUnit | null {
  const words = folded(heading.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')).split(/[^a-z]+/);
  return words.map(unitOf).find((unit) => unit !== null) ?? null;
}

/** The decimal mark that a number's digits prove; `either` for an ambiguous one such as 1,234. */
export function markShownBy(cell: string): DecimalMark | 'either' | null {
  const digits = /\d[\d., ']*\d/.exec(cell)?.[0] ?? '';
  const marks = digits.match(/[.,]/g) ?? [];
  if (marks.length === 0 || cell.includes(':')) return null;
  const isPoint = marks.at(-1) === '.';
  if (marks.length > 1 && marks[0] === marks.at(-1)) return isPoint ? 'comma' : 'point';
  return /^[1-9]\d{0,2}[.,]\d{3}$/.test(digits) ? 'either' : isPoint ? 'point' : 'comma';
}

/** The number in a cell. The `usual` decimal mark applies unless the cell proves its own. */
export function numberIn(cell: string, usual: DecimalMark): number | null {
  const shown = markShownBy(cell);
  const [decimal, thousands] =
    (shown === 'point' || shown === 'comma' ? shown : usual) === 'point' ? ['.', ','] : [',', '.'];
  return parseDecimal(
    cell
      .replace(new RegExp(`(?<=\\d)[${thousands} '](?=\\d{3}(?!\\d))`, 'g'), '')
      .replace(decimal, '.'),
  );
}

const CLOCK_SPAN =
  /^(?:(\d+)(?: ?d(?:ays?)?,? |\.))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?$/;
const PART = /^(\d[\d.,']*(?: \d{3}[\d.,]*)*(?:e[+-]?\d+)?) ?([a-z]*)\.?[ ,]*(?:and )?/;

/**
 * The duration in a cell, in seconds; null if unreadable. A bare number is in `unit`, and gives 'no
 * unit' if `unit` is null.
 */
export function durationIn(
  cell: string,
  unit: TimeUnit | null,
  mark: DecimalMark,
  isMinutesFirst: boolean,
): number | 'no unit' | null {
  let rest = folded(cell).replace(/^p(?=[\dt])([^t]*)t?/, '$1');
  const clock = CLOCK_SPAN.exec(rest);
  if (clock) {
    const [days, hours, minutes, seconds] = clock
      .slice(1)
      .map((part: string | undefined) => Number(part?.replace(',', '.') ?? 0));
    const total = 86_400 * days! + 3600 * hours! + 60 * minutes! + seconds!;
    return isMinutesFirst && clock[4] === undefined ? total / 60 : total;
  }
  let [total, last] = [0, null as TimeUnit | null];
  do {
    const [whole, digits, word] = PART.exec(rest) ?? [];
    const amount = digits === undefined ? null : numberIn(digits, mark);
    if (amount === null) return null;
    // The 30 of "1h30" is minutes.
    const own: TimeUnit | null = word
      ? unitOf(word)
      : last === null
        ? unit
        : last === 'h'
          ? 'min'
          : null;
    if (own === null) return word || last ? null : 'no unit';
    [total, last, rest] = [total + amount * SECONDS_PER[own], own, rest.slice(whole!.length)];
  } while (rest !== '');
  return Number.isFinite(total) ? total : null;
}

/**
 * The first match wins, so "unplanned maintenance" is a failure and "planned maintenance" is
 * maintenance.
 */
const KINDS: [StopKind, RegExp][] = [
  [
    'failure',
    /\b(un|non|not)[ -]?(planned|scheduled|geplant)|correcti|emergency|break[ -]?down|fail|fault|storung|ausfall|defekt|panne|averia|falla|^(cm|repair|down|error|jam)$/,
  ],
  ['maintenance', /maint|preventi|servic|overhaul|wartung|entretien|manteni|^pm$/],
  [
    'planned',
    /planned|scheduled|geplant|planifi|change[ -]?over|set[ -]?up|rust|clean|^(break|pause|lunch|meeting|idle|holiday|closed|no (orders?|demand))$/,
  ],
];

export function kindIn(cell: string): StopKind | null {
  const words = folded(cell).replace(/_/g, ' ').replace(/\.$/, '');
  return KINDS.find(([, pattern]) => pattern.test(words))?.[0] ?? null;
}
