// Options that several commands share, and parsers for their values. A bad value is a usage error.
import { InvalidArgumentError, Option } from 'commander';
import type { FixedGrid } from '../../compiler/chain/grid.js';
import type { Plant } from '../../model/plant/plant.js';
import { parseDecimal } from '../../model/support/numbers.js';
import {
  SECONDS_PER,
  toMilliseconds,
  UNIT_SPELLINGS,
  type TimeUnit,
} from '../../model/support/time.js';

export interface SetOption {
  set?: Record<string, string>;
}

export interface JsonOption {
  json?: boolean;
}

export function splitAssignment(text: string, form: string): [string, string] {
  const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined)
    throw new InvalidArgumentError(`Write it as ${form}.`);
  return [name.trim(), value];
}

/** For an option that may be repeated. */
export function collect(text: string, earlier: string[] | undefined): string[] {
  return [...(earlier ?? []), text];
}

export function setOption(): Option {
  return new Option('--set <name=value>', 'give a param another value; may be repeated').argParser(
    (text, earlier: SetOption['set']) => {
      const [name, value] = splitAssignment(text, 'NAME=VALUE, such as backlog=100');
      return { ...earlier, [name]: value };
    },
  );
}

export function jsonOption(): Option {
  return new Option('--json', 'print the result as JSON');
}

export function toleranceOption(): Option {
  return new Option(
    '--tolerance <percent>',
    'the error allowed in the cost (default: 0.5%)',
  ).argParser(parseShare);
}

export function precisionOption(): Option {
  return new Option(
    '--precision <percent>',
    'the half-width of the 95% interval to reach (default: 1%)',
  ).argParser(parseShare);
}

export function ruleOption(): Option {
  return new Option('--rule <name>', "follow this rule of the plant's, not the optimal policy");
}

export function gridOption(): Option {
  return new Option(
    '--grid <stock=from:to:step>',
    'take the one chain on this grid; give it for each stock',
  ).argParser(parseGrid);
}

export function threadsOption(): Option {
  return new Option('--threads <n>', 'how many to work on (default: one a core)').argParser(
    (text) => {
      if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 256) return Number(text);
      throw new InvalidArgumentError('Give a whole number from 1 to 256.');
    },
  );
}

export function seedOption(): Option {
  return new Option('--seed <n>', 'the same seed gives the same failures (default: 1)').argParser(
    wholeNumberUpTo(2 ** 32 - 1),
  );
}

export function inferFailuresOption(): Option {
  return new Option(
    '--infer-failures',
    'report no kind of failure, so that the controller must infer it',
  );
}

export function speedOption(): Option {
  return new Option(
    '--speed <n>',
    'simulated seconds per real second (default: a pace to watch failures at)',
  ).argParser((text) => {
    const speed = parseDecimal(text);
    if (speed === null || speed <= 0)
      throw new InvalidArgumentError('Give a number above 0, such as 3600.');
    return speed;
  });
}

function wholeNumberUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${most}.`);
  };
}

export const parsePort = wholeNumberUpTo(65_535);

/** `0.5%` or `0.005`. A bare `0.5` is refused, as it is more likely a mistyped 0.5% than 50%. */
function parseShare(text: string): number {
  const isPercent = text.endsWith('%');
  const share =
    (parseDecimal(isPercent ? text.slice(0, -1).trim() : text) ?? NaN) / (isPercent ? 100 : 1);
  if (share > 0 && share <= (isPercent ? 0.2 : 0.1)) return share;
  throw new InvalidArgumentError('Give a percentage with its % sign, up to 20%, such as 0.5%.');
}

export interface Duration {
  amount: number;
  /** Null for a bare number. */
  unit: TimeUnit | null;
}

export function parseDuration(text: string): Duration {
  const [, digits = '', unitName = ''] = /^([\d.]+)\s*([a-z]*)$/.exec(text) ?? [];
  const amount = parseDecimal(digits);
  const unit = unitName === '' ? null : UNIT_SPELLINGS.get(unitName);
  if (amount && unit !== undefined) return { amount, unit };
  throw new InvalidArgumentError('Give a time above 0, such as 5s or 2min.');
}

export function inPlantTime({ amount, unit }: Duration, { timeUnit }: Plant): number {
  return (amount * SECONDS_PER[unit ?? timeUnit]) / SECONDS_PER[timeUnit];
}

/** `5`, `5s` or `2 min`, in milliseconds. */
export function parseSpanMs(text: string): number {
  const { amount, unit } = parseDuration(text);
  return toMilliseconds(amount, unit ?? 's');
}

function parseGrid(
  text: string,
  earlier: Record<string, FixedGrid> | undefined,
): Record<string, FixedGrid> {
  const form = 'STOCK=FROM:TO:STEP, such as parts=-160:48:0.5';
  const [stock, numbers] = splitAssignment(text, form);
  const [from, to, step, ...extra] = numbers.split(':').map(parseDecimal);
  if (from == null || to == null || step == null || extra.length > 0 || step <= 0 || to <= from) {
    throw new InvalidArgumentError(`Write it as ${form}.`);
  }
  return { ...earlier, [stock]: { from, to, step } };
}
