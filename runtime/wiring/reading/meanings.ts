// Interprets a value from a payload as a level, a rate, a state, a flag, a regime or a wear level.
import { toNumber } from '../../../model/contracts/messages.js';
import {
  definitionOf,
  isMachineStatus,
  MACHINE_STATUSES,
  plannedStatus,
  type MachineStatus,
} from '../../../model/plant/automaton.js';
import { failureNamesOf } from '../../../model/plant/failures.js';
import type { Machine, Stock } from '../../../model/plant/plant.js';
import type { Code, ExtraSignal, Read } from '../../../model/plant/wiring.js';
import { listOf, quote, quoteValue } from '../../../model/support/format.js';
import { readingOf, type Bad, type Reading, type Scalar } from '../../core/signals/reading.js';
import { exactly, matchesCode } from './codes.js';

export type Meaning<Value extends Scalar> = (found: Scalar) => Value | Bad;

export function interpreted<Value extends Scalar>(
  reading: Reading,
  meaning: Meaning<Value>,
): Reading<Value> {
  return readingOf(reading.quality === 'good' ? meaning(reading.value!) : reading.quality, reading);
}

function hintFor(found: Scalar): string {
  if (/^[+-]?[\d.]*\d,\d+\s*$/.test(String(found)))
    return '; if the comma is its decimal mark, add `decimal_mark: comma`';
  return /^[+-]?[\d.,]+\s*\p{L}+$/u.test(String(found)) ? '; name its `unit`' : '';
}

export function asAmount(scale: number): Meaning<number> {
  return (found) => {
    const value = (toNumber(found) ?? NaN) * scale;
    return Number.isFinite(value)
      ? value + 0
      : { bad: `${quoteValue(found)} is not a number${hintFor(found)}` };
  };
}

export const asWear = (found: unknown): number | Bad => {
  const value = toNumber(found) ?? NaN;
  return Number.isInteger(value) && value >= 1
    ? value
    : { bad: `its wear of ${quoteValue(found)} is not a whole number from 1 up` };
};

function checkedStatus(machine: Machine, status: MachineStatus): MachineStatus | Bad {
  return plannedStatus(machine, status)
    ? status
    : {
        bad: `it reports ${status}, but the plant file says that it ${definitionOf(status).whyAbsent!}`,
      };
}

export function asStatus(machine: Machine, read: Read | undefined): Meaning<MachineStatus> {
  if (read && read.up.length > 0) {
    return (found) => {
      const status = MACHINE_STATUSES.find((candidate) => matchesCode(found, read[candidate]));
      return status
        ? checkedStatus(machine, status)
        : { bad: `${quoteValue(found)} is listed under none of ${listOf(MACHINE_STATUSES)}` };
    };
  }
  return (found) => {
    const word = typeof found === 'string' ? found.trim().toLowerCase() : null;
    return isMachineStatus(word)
      ? checkedStatus(machine, word)
      : { bad: `${quoteValue(found)} is not ${listOf(MACHINE_STATUSES, 'or')}` };
  };
}

const SWITCH_SPELLINGS: Scalar[][] = [
  ['0', 'false'],
  ['1', 'true'],
];

function kindOf(value: Scalar | Code): 'number' | 'truth value' | 'text' {
  if (typeof value === 'object' || toNumber(value) !== null) return 'number';
  return /^(true|false)$/i.test(String(value).trim()) ? 'truth value' : 'text';
}

/**
 * Reads a value as yes or no. With one list, every other value is the opposite, unless it is of another kind than
 * those listed: a sender that says "Manual" where 3 is expected has not said no. With no list, 0 and false are no.
 */
export function asFlag({
  codes,
  opposite = [],
}: Pick<ExtraSignal, 'codes' | 'opposite'>): Meaning<boolean> {
  const no = codes.length + opposite.length === 0 ? [exactly(0), 'false'] : opposite;
  const kinds = new Set([...codes, ...no].map(kindOf));
  // Gateways differ in whether a switch is true or 1.
  const isSwitch = [...codes, ...no].every((code) =>
    typeof code === 'string' ? kindOf(code) === 'truth value' : code.from >= 0 && code.to <= 1,
  );
  const spellings = isSwitch ? SWITCH_SPELLINGS : [];
  return (given) => {
    const alike = spellings.find((pair) => pair.includes(String(given).trim().toLowerCase())) ?? [
      given,
    ];
    const found =
      alike.find((own) => matchesCode(own, [...codes, ...no])) ??
      alike.find((own) => kinds.has(kindOf(own))) ??
      given;
    if (matchesCode(found, codes)) return true;
    if (matchesCode(found, no)) return false;
    const isOther =
      (codes.length === 0 || no.length === 0) && (kinds.has(kindOf(found)) || kinds.has('text'));
    return isOther
      ? codes.length === 0
      : { bad: `${quoteValue(found)} is not a value that the plant file lists for it` };
  };
}

/** Reads a flag that says whether the machine is in a stop, whatever its state signal says. */
export function asStop(
  machine: Machine,
  stop: MachineStatus,
  signal: ExtraSignal,
): Meaning<boolean> {
  const flagOf = asFlag(signal);
  return (found) => {
    const flag = flagOf(found);
    const checked = flag === true && checkedStatus(machine, stop);
    return typeof checked === 'object' ? checked : flag;
  };
}

const NO_FAILURE: Code[] = [exactly(0), 'false', ''];

/**
 * Reads a kind of failure as its name, or as '' where none is given. Any other value comes back in quotes, which no
 * name has, so that it can be shown to the user and is never taken for a kind.
 */
export function asFailure(
  machine: Machine,
  listed?: ExtraSignal['kinds'],
): (found: unknown) => string {
  const names = failureNamesOf(machine);
  const kinds = listed ?? names.map((name) => ({ name, codes: [name] }));
  return (given) => {
    const found = typeof given === 'string' ? given.trim().normalize() : given;
    // Letter case counts only where it tells two names apart.
    const kind =
      (listed ? undefined : names.find((name) => name === found)) ??
      kinds.find(({ codes }) => matchesCode(found, codes))?.name;
    if (kind !== undefined) return kind;
    if (found === null || found === undefined || matchesCode(found, NO_FAILURE)) return '';
    return quote(typeof found === 'string' ? found : JSON.stringify(found));
  };
}

/** Reads a regime as its index. Letter case counts only where it tells two names apart. */
export function asRegime({ regimes }: Stock, codes: Code[]): Meaning<number> {
  const names = regimes.map(({ name }) => name);
  const indexOf = (found: Scalar): number => {
    if (codes.length > 0) return codes.findIndex((code) => matchesCode(found, [code]));
    const word = typeof found === 'string' ? found.trim().normalize() : '';
    const alike = names.filter((name) => name.toLowerCase() === word.toLowerCase());
    return names.indexOf(alike.length === 1 ? alike[0]! : word);
  };
  return (found) => {
    const index = indexOf(found);
    return index >= 0 ? index : { bad: `${quoteValue(found)} is not ${listOf(names, 'or')}` };
  };
}
