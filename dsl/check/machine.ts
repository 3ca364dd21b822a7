// Checks a `machine` block: what it works on, the rates that it can run at, and when.
import type { Calendar, Crew, Machine, Speed } from '../../model/plant/plant.js';
import { formatNumber } from '../../model/support/format.js';
import { closestTo } from '../../model/support/spelling.js';
import type { BlockReader } from './block-reader.js';
import { duringBlocksOf, isNeverOpenIn, type Calendars, type During } from './calendar.js';
import { checkFailures } from './failures.js';
import { given, unlessEmpty, unlessZero } from './optional.js';
import type { Shared } from './shared.js';
import { checkOwnFailureRate, checkSpeeds } from './speeds.js';
import { checkMaintenance, checkWear } from './upkeep.js';

type MachineReader = BlockReader<'machine'>;

/** What a machine may name. */
export interface MachineSurroundings {
  stockNames: string[];
  crews: Shared<'crew', Crew>;
  calendars: Calendars;
}

function rateText({ context }: MachineReader, rate: number): string {
  return `${formatNumber(rate)}/${context.evaluator.timeUnit}`;
}

function checkStocks(
  reader: MachineReader,
  stockNames: string[],
): Pick<Machine, 'makes' | 'takes' | 'yield'> {
  if (!reader.has('takes')) reader.require('makes');
  const makes = reader.reference('makes', 'stock', stockNames);
  const isAssembly = reader.items('takes').length > 1;
  if (isAssembly)
    reader.error(
      'takes',
      'a machine takes from one stock only',
      'name the one that is most often short',
    );
  const takes = isAssembly ? -1 : reader.reference('takes', 'stock', stockNames);
  if (takes === makes && makes !== null && makes >= 0) {
    reader.error(
      'takes',
      'a machine cannot take from the stock that it makes',
      'name another stock, or leave takes out',
    );
  }
  const isDisposer = makes === null && takes !== null;
  if (isDisposer && reader.has('yield'))
    reader.error(
      'yield',
      'a machine that makes nothing has no yield',
      'add the stock that it `makes`, or remove yield if it only disposes of what it takes',
    );
  return { makes: isDisposer ? null : (makes ?? -1), takes, yield: reader.number('yield') ?? 1 };
}

function checkStarts(
  reader: MachineReader,
  speeds: Speed[],
): Pick<Machine, 'minRate' | 'startCost'> {
  const top = speeds.at(-1)!.upTo;
  const minRate = unlessZero(reader.number('min_rate'));
  const startCost = unlessZero(reader.number('start_cost'));
  if (minRate !== null && minRate > top)
    reader.error(
      'min_rate',
      `min_rate is above the machine's top rate, ${rateText(reader, top)}`,
      `lower it; \`min_rate: ${rateText(reader, top)}\` makes an on/off machine`,
    );
  // The lowest band still says how the machine fails while it is idle.
  for (const { name, upTo } of speeds.slice(1))
    if (minRate !== null && upTo < minRate && minRate <= top)
      reader.warn(
        'min_rate',
        `speed ${name} lies below min_rate, and is never used`,
        'lower min_rate, or remove that speed',
      );
  if (startCost !== null && startCost > 0 && minRate === null)
    reader.error(
      'start_cost',
      'start_cost needs a min_rate above 0, or the machine could crawl and never stop',
      `add the lowest rate that it runs at${Number.isNaN(top) ? '' : `; \`min_rate: ${rateText(reader, top)}\` makes an on/off machine`}`,
    );
  return given({ minRate, startCost });
}

function checkFallback(reader: MachineReader, speeds: Speed[], minRate = 0): number | null {
  const value = reader.value('fallback');
  if (value?.type === 'name' && value.text === 'release') return null;
  if (
    value?.type === 'name' &&
    !reader.context.evaluator.params.has(value.text) &&
    closestTo(value.text, ['release'])
  ) {
    reader.error('fallback', `unknown name ${value.text}`, 'did you mean release?');
    return null;
  }
  const fallback = reader.number('fallback');
  if (fallback !== null && speeds.every(({ upTo }) => fallback > upTo)) {
    reader.error(
      'fallback',
      "fallback is above the machine's top rate",
      'lower it, or write `fallback: release` to command nothing',
    );
  }
  if (fallback !== null && fallback > 0 && fallback < minRate) {
    reader.error(
      'fallback',
      "fallback is below the machine's min_rate",
      `write 0, or a rate from ${rateText(reader, minRate)} up`,
    );
  }
  return fallback;
}

function checkDuring(
  { reader, calendar }: During,
  machine: MachineReader,
  { minRate = 0, calendar: hours }: { minRate?: number; calendar?: Calendar },
): NonNullable<Machine['during']>[number] {
  const maxRate = reader.number('max_rate');
  if (maxRate !== null && machine.inner('speed').length > 0)
    reader.error(
      'max_rate',
      'a machine with speed blocks takes no max_rate, in a during block either',
      'remove it; to stop the machine at some hours, give it a `calendar`',
    );
  else if (maxRate !== null && maxRate > 0 && maxRate < minRate)
    reader.error(
      'max_rate',
      `this max_rate is below the machine's min_rate, ${rateText(machine, minRate)}`,
      'raise it, lower the min_rate, or write 0 if the machine cannot run then',
    );
  if (hours && isNeverOpenIn(hours, calendar))
    reader.context.reporter.warning(
      reader.head.span,
      `this block is never used: ${machine.name} is closed whenever ${calendar.name} is open`,
      `remove it, or add those hours to calendar ${hours.name}`,
    );
  return { calendar, ...given({ itemCost: reader.number('item_cost'), maxRate }) };
}

export function checkCrew(reader: BlockReader<'crew'>): Crew {
  return { name: reader.name, size: reader.requiredNumber('size') };
}

export function checkMachine(
  reader: MachineReader,
  { stockNames, crews, calendars }: MachineSurroundings,
): Machine {
  const stocks = checkStocks(reader, stockNames);
  checkOwnFailureRate(reader);
  const failures = checkFailures(reader, checkSpeeds(reader));
  const wear = reader.inner('wear').map(checkWear)[0] ?? null;
  const maintenance =
    reader.inner('maintenance').map((inner) => checkMaintenance(inner, wear))[0] ?? null;
  const starts = checkStarts(reader, failures.speeds);
  const [crew, calendar] = [crews.of(reader), calendars.of(reader)];
  if (crew && failures.repairs.length === 0 && !maintenance)
    reader.warn(
      'crew',
      'this crew is never called',
      'remove it: the machine never fails, and has no maintenance',
    );
  const during = duringBlocksOf(reader, calendars).map((block) =>
    checkDuring(block, reader, { ...starts, calendar }),
  );
  return {
    name: reader.name,
    ...stocks,
    ...failures,
    maintenance,
    wear,
    minDwell: reader.number('min_dwell') ?? 0,
    fallback: checkFallback(reader, failures.speeds, starts.minRate),
    ...given({ itemCost: unlessZero(reader.number('item_cost')) }),
    ...starts,
    ...given({ crew, calendar, during: unlessEmpty(during) }),
  };
}
