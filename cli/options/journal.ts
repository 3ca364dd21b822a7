// Options of the commands that read a journal.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { toMilliseconds, UNIT_SPELLINGS } from '../../model/support/time.js';
import { jsonOption, type JsonOption } from './common.js';

export interface JournalFlags extends JsonOption {
  data: string;
  from?: number;
  to?: number;
  csv?: boolean;
}

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A date, which is local unless it has a zone, or how long ago. Null if it is neither. */
export function timestampOf(text: string): number | null {
  const [, amount, unitName = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/.exec(text) ?? [];
  const unit = UNIT_SPELLINGS.get(unitName);
  if (unit) return Date.now() - toMilliseconds(Number(amount), unit);
  const [, year = '', month = '', day = '', time = '00:00', zone = ''] = DATE.exec(text) ?? [];
  const ms = Date.parse(`${year}-${month}-${day}T${time}${zone}`);
  const lastDay = new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate();
  return year === '' || Number.isNaN(ms) || Number(day) > lastDay ? null : ms;
}

function parseTimestamp(text: string): number {
  const ms = timestampOf(text);
  if (ms !== null) return ms;
  throw new InvalidArgumentError(
    'Give a date such as 2026-01-05T08:00, or how long ago, such as 8h.',
  );
}

export function addJournalFlags(command: Command): Command {
  return command
    .requiredOption('--data <dir>', 'the folder that `run --data` keeps its journal in')
    .option(
      '--from <time>',
      'a date such as 2026-01-05T08:00, or how long ago, such as 8h',
      parseTimestamp,
    )
    .option('--to <time>', 'the same, for the end', parseTimestamp)
    .addOption(new Option('--csv', 'print the result as CSV').conflicts('json'))
    .addOption(jsonOption());
}
