// Reads `--vary`: a sweep's `NAME=A,B,C` or `NAME=FROM:TO:STEP`, and a tuning's `NAME=FROM:TO`.
import { InvalidArgumentError } from 'commander';
import type { TuneOptions } from '../../app/simulate/tune.js';
import { MAX_SWEEP_POINTS } from '../../app/support/defaults.js';
import { formatNumber } from '../../model/support/format.js';
import { parseDecimal, roundToDigits } from '../../model/support/numbers.js';
import { splitAssignment } from './common.js';

const FORM = 'NAME=A,B,C or NAME=FROM:TO:STEP, such as backlog=25,50,100';

/** The numbers of `10%:50%:10%` or `1:3:0.5 h`, and the one unit that they share. */
function numbersWithUnit(text: string): { numbers: number[]; unit: string } | null {
  const parts = text
    .split(':')
    .map((part) => /^([+-]?[\d._]+(?:e[+-]?\d+)?)(.*)$/i.exec(part.trim()));
  const numbers = parts.map((part) => part && parseDecimal(part[1]!.replaceAll('_', '')));
  const units = new Set(parts.map((part) => part?.[2]!.trim()).filter(Boolean));
  const [unit = ''] = units;
  if (units.size > 1 || !numbers.every((value) => value !== null)) return null;
  return { numbers, unit: /^\p{L}/u.test(unit) ? ` ${unit}` : unit };
}

function rangeValues(text: string): string[] {
  const { numbers: [from, to, step, ...extra] = [], unit } = numbersWithUnit(text) ?? {};
  if (from === undefined || to === undefined || !step || extra.length > 0) {
    throw new InvalidArgumentError(`Write it as ${FORM}, with one unit and a step that is not 0.`);
  }
  const count = Math.floor(Math.abs((to - from) / step) + 1e-9) + 1;
  if (count > MAX_SWEEP_POINTS) {
    throw new InvalidArgumentError(
      `That is ${formatNumber(count)} values, and the limit is ${formatNumber(MAX_SWEEP_POINTS)}.`,
    );
  }
  const stride = Math.sign(to - from) * Math.abs(step);
  return Array.from({ length: count }, (_, index) => {
    const value = from + index * stride;
    return `${Math.abs(value) < 1e-9 * Math.abs(step) ? 0 : roundToDigits(value, 12)}${unit!}`;
  });
}

export function parseVary(
  text: string,
  earlier: Record<string, string[]> = {},
): Record<string, string[]> {
  const [name, list] = splitAssignment(text, FORM);
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is already varied.`);
  // A comma inside parentheses separates a function's arguments, not values.
  const values = list.includes(':')
    ? rangeValues(list)
    : list.split(/,(?![^()]*\))/).map((value) => value.trim());
  if (values.includes(''))
    throw new InvalidArgumentError(`A value is missing. Write it as ${FORM}.`);
  return { ...earlier, [name]: values };
}

export function parseSpan(text: string, earlier: TuneOptions['vary'] = {}): TuneOptions['vary'] {
  const form = 'NAME=FROM:TO, such as high=200:2000';
  const [name, range] = splitAssignment(text, form);
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is already varied.`);
  const { numbers: [from, to, ...extra] = [], unit } = numbersWithUnit(range) ?? {};
  if (from === undefined || to === undefined || extra.length > 0 || from >= to) {
    throw new InvalidArgumentError(`Write it as ${form}.`);
  }
  return { ...earlier, [name]: { from, to, unit } };
}
