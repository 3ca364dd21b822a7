import { largest } from '../support/numbers.js';
import { formatFixed } from '../support/format.js';

export type LevelFormat = (level: number) => string;

const MOST_DECIMALS = 20;

/** Three digits of the largest level, or as many as tell them apart. */
export function levelFormatter(all: number[]): LevelFormat {
  const levels = [...new Set(all)];
  const size = largest(levels.map(Math.abs));
  // A solved level just under 10 is known no better than one just over it.
  let decimals = size === 0 ? 0 : Math.max(0, 2 - Math.floor(Math.log10(size * 1.5)));
  const areApart = (): boolean =>
    new Set(levels.map((level) => formatFixed(level, decimals))).size === levels.length;
  while (decimals < MOST_DECIMALS && !areApart()) decimals++;
  return (level) => formatFixed(level, Math.min(decimals, MOST_DECIMALS));
}
