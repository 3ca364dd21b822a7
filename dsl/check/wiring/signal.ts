// Checks a `signal` block: a further value of a machine or a stock.
import { failureNamesOf } from '../../../model/plant/failures.js';
import type { Machine, Stock } from '../../../model/plant/plant.js';
import {
  isWired,
  SIGNALS_OF,
  type Code,
  type ExtraSignal,
  type Source,
} from '../../../model/plant/wiring.js';
import { countOf } from '../../../model/support/format.js';
import type { KeyOf } from '../../blocks.js';
import { indexOfName, type BlockReader } from '../block-reader.js';
import { checkAddress, given } from './address.js';
import { checkCodes, checkMeanings, overlap } from './codes.js';
import { checkSource, type Senders } from './source.js';

type Reader = BlockReader<'signal'>;
type Name = ExtraSignal['name'];
/** What a block's own keys add to its source. A mode with `manual` values gives two signals. */
type Meanings = (Pick<ExtraSignal, 'name' | 'codes'> & Partial<ExtraSignal>)[];

const COUNTER_KEYS = ['scale', 'rolls_over_at', 'resets'] as const;

const KEYS_OF_SIGNAL: Record<Name, readonly KeyOf<'signal'>[]> = {
  mode: ['maintenance', 'manual', 'automatic'],
  fault: ['down', 'up'],
  failure: [],
  manual: ['manual', 'automatic'],
  rate: ['scale', 'per'],
  wear: [],
  regime: ['regimes'],
  made: COUNTER_KEYS,
  shipped: COUNTER_KEYS,
};

const NO_FAULT: Code[] = [{ from: 0, to: 0 }, 'false'];

function flag(name: Name, codes: Code[], opposite: Code[]): Meanings[number] {
  return { name, codes, ...(opposite.length > 0 ? { opposite } : {}) };
}

function checkMode(reader: Reader): Meanings {
  reader.require('maintenance', 'manual');
  const { maintenance, manual, automatic } = checkMeanings(
    reader,
    ['maintenance', 'manual', 'automatic'],
    reader.has('bit'),
  );
  const besides = (other: Code[]): Code[] => (automatic.length > 0 ? [...automatic, ...other] : []);
  return [
    ...(reader.has('maintenance') ? [flag('mode', maintenance, besides(manual))] : []),
    ...(reader.has('manual') ? [flag('manual', manual, besides(maintenance))] : []),
  ];
}

/** A fault code that is not listed must not pass for no fault, so `down` alone does not make the rest `up`. */
function checkFault(reader: Reader): Meanings {
  const { up, down } = checkMeanings(reader, ['up', 'down'], reader.has('bit'));
  if (down.length === 0 || up.length > 0 || reader.has('bit')) return [flag('fault', down, up)];
  if (down.some((a) => NO_FAULT.some((b) => overlap(a, b)))) reader.require('up');
  return [flag('fault', down, NO_FAULT)];
}

function checkManual(reader: Reader): Meanings {
  const { manual, automatic } = checkMeanings(reader, ['manual', 'automatic'], reader.has('bit'));
  return [flag('manual', manual, automatic)];
}

/** With no `kind` blocks, the value is the kind's name. */
function checkFailure(reader: Reader, machine: Machine): Meanings {
  const { reporter } = reader.context;
  const names = failureNamesOf(machine);
  if (names.length === 0) {
    reporter.error(
      reader.head.span,
      `${machine.name} has no \`failure\` blocks`,
      'name its kinds of failure there, or remove this block',
    );
    return [];
  }
  const kinds: NonNullable<ExtraSignal['kinds']> = [];
  for (const inner of reader.inner('kind')) {
    if (inner.name !== '') indexOfName(reporter, inner.head, 'failure', names);
    inner.require('values');
    const codes = checkCodes(inner, 'values');
    const other = kinds.find((earlier) =>
      earlier.codes.some((a) => codes.some((b) => overlap(a, b))),
    );
    if (other)
      inner.error(
        'values',
        `one value means both ${other.name} and ${inner.name}`,
        'give each value one meaning',
      );
    kinds.push({ name: inner.name, codes });
  }
  return [{ name: 'failure', codes: [], ...(kinds.length > 0 ? { kinds } : {}) }];
}

function checkRegimeCodes(reader: Reader, { name, regimes }: Stock): Code[] {
  const codes = checkCodes(reader, 'regimes');
  if (regimes.length < 2) {
    reader.context.reporter.error(reader.head.span, `${name} has no regimes`, 'remove this block');
  } else if (reader.has('regimes') && codes.length !== regimes.length) {
    const message = `${name} has ${countOf(regimes.length, 'regime')}, and this gives ${countOf(codes.length, 'value')}`;
    reader.error(
      'regimes',
      message,
      'give one for each regime, in the order that they are written',
    );
  } else if (codes.some((a, index) => codes.slice(0, index).some((b) => overlap(a, b)))) {
    reader.error('regimes', 'one value stands for two regimes', 'give each its own');
  }
  return codes;
}

function checkCounter(reader: Reader, name: Name, { scale }: Source): Meanings {
  if (scale < 0) reader.error('scale', 'a counter counts up', 'give the items in one count');
  const rollsOverAt = reader.number('rolls_over_at');
  // The last count before a roll-over is easily taken for the period, which would lose one item each time.
  if (
    rollsOverAt !== null &&
    (/^9{2,}$/.test(String(rollsOverAt)) || /^1{7,}$/.test(rollsOverAt.toString(2)))
  )
    reader.error(
      'rolls_over_at',
      `a counter that reaches ${rollsOverAt} rolls over at ${rollsOverAt + 1}`,
      `write ${rollsOverAt + 1}, or twice that if it goes on from below 0`,
    );
  const resets = reader.isTrue('resets');
  return [{ name, codes: [], ...given({ rollsOverAt, resets }) }];
}

function checkMeaningsOf(
  reader: Reader,
  name: Name,
  source: Source,
  target: Machine | Stock,
): Meanings {
  if (!('speeds' in target))
    return name === 'regime'
      ? [{ name, codes: checkRegimeCodes(reader, target) }]
      : checkCounter(reader, name, source);
  if (name === 'wear' && !target.wear)
    reader.context.reporter.error(
      reader.head.span,
      `${target.name} does not wear`,
      'remove this block',
    );
  if (name === 'mode') return checkMode(reader);
  if (name === 'fault') return checkFault(reader);
  if (name === 'failure') return checkFailure(reader, target);
  return name === 'manual' ? checkManual(reader) : [{ name, codes: [] }];
}

export function checkSignal(
  reader: Reader,
  outer: Source,
  target: Machine | Stock,
  senders: Senders,
): ExtraSignal[] {
  const { reporter, evaluator } = reader.context;
  const names = SIGNALS_OF['speeds' in target ? 'machine' : 'stock'];
  if (reader.name === '') return [];
  const name = names[indexOfName(reporter, reader.head, 'signal', names)];
  if (!name) return [];
  const ofOthers = new Set(Object.values(KEYS_OF_SIGNAL).flat());
  for (const key of KEYS_OF_SIGNAL[name]) ofOthers.delete(key);
  reader.refuse([...ofOthers], `a ${name} signal`);
  const kinds = reader.inner('kind');
  for (const { head } of name === 'failure' ? [] : kinds)
    reporter.error(
      head.span,
      `a ${name} signal has no kinds`,
      'move this block to `signal failure { … }`',
    );
  // A block that names only a bit, or only kinds, reads them from the outer block's value.
  const hasPlace = (['topic', 'sparkplug', 'path', 'metric'] as const).some((key) =>
    reader.has(key),
  );
  const sharesValue = reader.has('bit') || (kinds.length > 0 && !hasPlace);
  if (!isWired(outer)) reader.require('topic', 'sparkplug');
  else if (outer.topic !== null && !sharesValue) reader.require('path', 'topic', 'sparkplug');
  const address = checkAddress(reader, { outer, usual: sharesValue ? outer : undefined });
  const source = checkSource(reader, address, senders, outer);
  const per = reader.unit('per') ?? evaluator.timeUnit;
  return checkMeaningsOf(reader, name, source, target).map((meaning) => ({
    ...source,
    per,
    ...meaning,
  }));
}
