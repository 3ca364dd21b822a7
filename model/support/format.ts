// Small pieces of plain English that messages, rules and the page share.
import { roundToDigits } from './numbers.js';
import { TIME_UNITS, toMilliseconds, UNIT_WORD, type TimeUnit } from './time.js';

/** "a", "a and b", "a, b and c". */
export function listOf(items: readonly string[], conjunction: 'and' | 'or' = 'and'): string {
  if (items.length <= 1) return items.join('');
  return `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)!}`;
}

export function countOf(count: number, noun: string): string {
  return `${formatNumber(count, 15)} ${noun}${count === 1 ? '' : 's'}`;
}

// Grouped by hand: loading Intl's locale data takes longer than solving a small plant.
function groupThousands(digits: string): string {
  if (!/^-?\d{4}/.test(digits)) return digits;
  return digits.replace(/^-?\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** At most `significantDigits` digits, but a whole number is never rounded further. */
export function formatNumber(value: number, significantDigits = 4): string {
  const isLarge = Math.abs(value) >= 10 ** significantDigits;
  return groupThousands(
    String(isLarge ? Math.round(value) : roundToDigits(value, significantDigits)),
  );
}

export function formatFixed(value: number, decimals: number): string {
  return groupThousands(String(Number(value.toFixed(decimals)) + 0));
}

export function formatPercent(share: number): string {
  return `${formatFixed(100 * share, 1)}%`;
}

/** For a share that may be tiny, such as an error, which `formatPercent` would round to 0%. */
export function formatShare(share: number, significantDigits = 2): string {
  return `${formatNumber(100 * share, significantDigits)}%`;
}

/** Such as "12.3 ± 1.5": the mean has no more digits than its confidence interval supports. */
export function describeEstimate({ mean, halfWidth }: { mean: number; halfWidth: number }): string {
  if (halfWidth <= 1e-9 * Math.abs(mean)) return formatNumber(mean, 5);
  const decimals = Math.min(Math.max(0, 1 - Math.floor(Math.log10(halfWidth))), 20);
  return `${formatFixed(mean, decimals)} ± ${formatFixed(halfWidth, decimals)}`;
}

export function formatRate(rate: number, timeUnit: TimeUnit, significantDigits = 3): string {
  return `${formatNumber(rate, significantDigits)}/${timeUnit}`;
}

export function capitalised(sentence: string): string {
  return sentence.charAt(0).toUpperCase() + sentence.slice(1);
}

/** A span of real time, such as "3 hours", in the largest unit of which it has at least one. */
export function describeSpan(spanMs: number): string {
  const unit = TIME_UNITS.findLast((candidate) => spanMs >= toMilliseconds(1, candidate)) ?? 's';
  return countOf(roundToDigits(spanMs / toMilliseconds(1, unit), 2), UNIT_WORD[unit]);
}

const MAX_QUOTED_LENGTH = 40;

/** Untrusted text in quotes: shortened, and with no characters that a terminal would act on. */
export function quote(text: string): string {
  const short = text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text;
  return `"${printable(short)}"`;
}

/** Any value from untrusted JSON, made safe for a message. */
export function quoteValue(value: unknown): string {
  if (typeof value === 'object' && value !== null) return '(a list or object)';
  return quote(String(value));
}

/** Replaces control and direction characters one for one, so that columns stay where they were. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (character) =>
    character === '\t' ? ' ' : '�',
  );
}
