// Stock levels in words, with no more digits than they need.
import type { Stock } from '../plant/plant.js';
import { formatFixed, formatNumber } from '../support/format.js';
import { largest } from '../support/numbers.js';

export type LevelFormat = (level: number) => string;

const MOST_DECIMALS = 20;

/** Formats levels to three digits of the largest, or to as many more as tell the levels apart. */
export function levelFormatter(all: number[]): LevelFormat {
  const levels = [...new Set(all)];
  const size = largest(levels.map(Math.abs));
  // The factor 1.5 keeps a level just under 10 from getting one more decimal than a level just over 10.
  let decimals = size === 0 ? 0 : Math.max(0, 2 - Math.floor(Math.log10(size * 1.5)));
  const areApart = (): boolean =>
    new Set(levels.map((level) => formatFixed(level, decimals))).size === levels.length;
  while (decimals < MOST_DECIMALS && !areApart()) decimals++;
  return (level) => formatFixed(level, Math.min(decimals, MOST_DECIMALS));
}

/** Such as "between 4.8 and 10.4"; null if there are no ends. */
export function describeStretch(
  from: number | null,
  to: number | null,
  format: LevelFormat,
): string | null {
  if (from === null) return to === null ? null : `below ${format(to)}`;
  return to === null ? `above ${format(from)}` : `between ${format(from)} and ${format(to)}`;
}

/** Such as "with 2 returns". */
export function withLevel({ name }: Stock, level: number): string {
  if (level === 0) return `with no ${name}`;
  return `with ${formatNumber(Math.abs(level), 3)} ${name}${level < 0 ? ' owed' : ''}`;
}
