// Checks a number against its key: the kind of unit, and the bounds.
import { formatNumber } from '../../model/support/format.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { TimeUnit } from '../../model/support/time.js';
import type { Bounds, KeySpec } from '../blocks.js';
import { describeDimension, hasDimension, type Mistake, type Quantity } from './quantity.js';

/** A number beyond these sizes is taken for a typo: products of such numbers could overflow. */
const LARGEST = 1e15;
const SMALLEST = 1e-15;

/**
 * Enough digits to keep what was typed, and few enough to drop the rounding noise of `70% * 1.2`.
 */
const KEPT_DIGITS = 14;

const BOUNDS: Record<Bounds, { holds: (value: number) => boolean; words: string }> = {
  any: { holds: () => true, words: '' },
  nonnegative: { holds: (value) => value >= 0, words: 'cannot be negative' },
  positive: { holds: (value) => value > 0, words: 'must be above 0' },
  share: { holds: (value) => value >= 0 && value <= 1, words: 'must be from 0 to 1' },
  'positive share': {
    holds: (value) => value > 0 && value <= 1,
    words: 'must be above 0 and at most 1',
  },
  count: {
    holds: (value) => Number.isInteger(value) && value >= 1,
    words: 'must be a whole number from 1 up',
  },
};

export interface WrittenNumber {
  key: string;
  spec: KeySpec;
  /** The number's expression, as written in the file. */
  text: string;
  timeUnit: TimeUnit;
}

function exampleFor({ key, spec }: WrittenNumber): string {
  return `give ${spec.meaning}, such as \`${key}: ${spec.example}\``;
}

function helpForDimension(written: WrittenNumber, found: number): string {
  const { key, spec, text, timeUnit } = written;
  if (spec.inverse !== undefined && found === -spec.dimension!) {
    const swap = `${spec.inverse} takes ${describeDimension(found)}: write \`${spec.inverse}: ${text}\``;
    const [, fraction, unit] = /^([\d.]+\s*\/\s*[\d.]+)\s*(\p{L}+)$/u.exec(text) ?? [];
    return fraction && unit
      ? `for a fraction of a time write \`(${fraction}) * ${unit}\`; or else ${swap}`
      : swap;
  }
  if (key === 'min_rate' && /^[\d.]+ *%$/.test(text))
    return `multiply it by the top rate, as in \`${text} * 120/${timeUnit}\``;
  if (found === 0 && /^[\d._%]+$/.test(text)) {
    const unit = key === 'discount' ? 'year' : timeUnit;
    return `give it a unit, such as \`${text}${spec.dimension === 1 ? ' ' : '/'}${unit}\``;
  }
  const duration = /^([\d._%]+)\s*(\p{L}+)$/u.exec(text);
  if (duration && spec.dimension === -1) {
    return `write \`${key}: ${duration[1]!}/${duration[2]!}\`, or \`${key}: 1/${text}\` for once in that time`;
  }
  return exampleFor(written);
}

function helpForBounds(written: WrittenNumber, value: number): string {
  if (written.key === 'fill_rate' && value >= 100) return exampleFor(written);
  if (
    written.spec.bounds?.endsWith('share') &&
    value >= 2 &&
    value <= 100 &&
    !written.text.includes('%')
  ) {
    return `did you mean ${formatNumber(value)}%?`;
  }
  if (written.key === 'discount') return 'leave it out to minimise the long-run average cost';
  return exampleFor(written);
}

export function checkNumber(quantity: Quantity, written: WrittenNumber): number | Mistake {
  const { key, spec } = written;
  const { dimension = 0, bounds = 'any' } = spec;
  if (!hasDimension(quantity, dimension)) {
    return {
      message: `${key} must be ${describeDimension(dimension)}, but this is ${describeDimension(quantity.dimension)}`,
      help: helpForDimension(written, quantity.dimension),
    };
  }
  if (key === 'deadband' && /^[\d._]+\s*%$/.test(written.text)) {
    return { message: 'deadband is a number of items, not a share', help: exampleFor(written) };
  }
  const size = Math.abs(quantity.value);
  if (size === Infinity) return { message: `${key} is infinite`, help: 'look for a division by 0' };
  if (size > LARGEST || (size > 0 && size < SMALLEST)) {
    return {
      message: `${key} is too ${size > 1 ? 'large' : 'small'}`,
      help: `sizes from ${SMALLEST} to ${LARGEST.toExponential()} are read, and 0`,
    };
  }
  const value = roundToDigits(quantity.value, KEPT_DIGITS);
  if (BOUNDS[bounds].holds(value)) return value;
  return { message: `${key} ${BOUNDS[bounds].words}`, help: helpForBounds(written, value) };
}
