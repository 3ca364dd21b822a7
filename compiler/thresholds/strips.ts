// Builds the regions of two stocks from the chain's lines: each line's thresholds apply over a
// strip of levels of the second stock.
import type { Line, Regions } from '../../model/policy/tables/regions.js';
import { largest, roundToDigits } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { stepAt } from '../chain/grid.js';
import { LEVEL_DIGITS, type Span } from './envelope.js';

const MOST_STRIPS_PER_LINE = 4;

export interface LineReader {
  along: (line: number) => Line;
  /**
   * The choices exactly on the border of two strips near `line`; null if those of `upper` apply.
   */
  border: (line: number, lower: Line, upper: Line) => Line | null;
}

/**
 * Interpolates lines evenly between `lower` and `upper`, so that a threshold moves at most half a
 * grid step from strip to strip, as far as MOST_STRIPS_PER_LINE allows. Gives none if the two lines
 * have different choices.
 */
function linesBetween({ axes }: Chain, lower: Line, upper: Line): Line[] {
  const shapeOf = ({ zones, thresholds }: Line): string =>
    [...zones, ...thresholds.map(({ on }) => on)].join();
  if (shapeOf(lower) !== shapeOf(upper)) return [];
  const rises = lower.thresholds.map(({ level }, index) => upper.thresholds[index]!.level - level);
  const steps = lower.thresholds.map(
    ({ level }, index) => Math.abs(rises[index]!) / stepAt(axes[0].levels, level),
  );
  const strips = Math.min(Math.ceil(2 * largest(steps)), MOST_STRIPS_PER_LINE);
  return Array.from({ length: Math.max(0, strips - 1) }, (_, strip) => ({
    thresholds: lower.thresholds.map(({ level, on }, index) => ({
      level: roundToDigits(level + (rises[index]! * (strip + 1)) / strips, LEVEL_DIGITS),
      on,
    })),
    zones: lower.zones,
  })).filter(({ thresholds }) =>
    thresholds.every(({ level }, index) => level > (thresholds[index - 1]?.level ?? -Infinity)),
  );
}

/**
 * Each line covers the levels of the second stock that are nearest to it, with two exceptions. A
 * line on the stock's floor or capacity covers that level alone. A line at 0, where the cost of a
 * stock with a backlog has its kink, is left out, and the strips of its two neighbours meet at 0.
 */
export function regionsOf(chain: Chain, sound: Span, reader: LineReader): Regions {
  const { levels, limits } = chain.axes[1];
  const numbers = new Map<string, number>();
  const lines: Line[] = [];
  const numberOf = (along: Line): number => {
    const key = JSON.stringify(along);
    if (!numbers.has(key)) numbers.set(key, lines.push(along) - 1);
    return numbers.get(key)!;
  };
  const across: Line = { thresholds: [], zones: [numberOf(reader.along(sound.first))] };
  const add = (level: number, on: Line | null, above: Line): void => {
    across.thresholds.push({ level, on: on && numberOf(on) });
    across.zones.push(numberOf(above));
  };
  for (let lower = sound.first, upper; lower < sound.last; lower = upper) {
    const meetsAtZero = levels[lower + 1] === 0 && lower + 2 <= sound.last;
    upper = lower + (meetsAtZero ? 2 : 1);
    const [below, above] = [lines[across.zones.at(-1)!]!, reader.along(upper)];
    const [from, to] = [levels[lower]!, levels[upper]!];
    if (lines[numberOf(above)] === below) continue;
    if (limits[lower]) add(from, below, above);
    else if (limits[upper]) add(to, above, above);
    else if (meetsAtZero) add(0, reader.border(lower + 1, below, above), above);
    else {
      const strips = [below, ...linesBetween(chain, below, above), above];
      for (let strip = 1; strip < strips.length; strip++) {
        const level = roundToDigits(
          from + ((to - from) * (strip - 0.5)) / (strips.length - 1),
          LEVEL_DIGITS,
        );
        add(level, reader.border(lower, strips[strip - 1]!, strips[strip]!), strips[strip]!);
      }
    }
  }
  return { across, lines };
}
