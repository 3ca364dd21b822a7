// Options of the commands that read a journal.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { toMilliseconds } from '../model/time.js';
import { jsonOption, parseDuration, type JsonOption } from './options.js';

export interface JournalFlags extends JsonOption {
  data: string;
  from?: number;
  to?: number;
  csv?: boolean;
}

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A date, which is local unless it has a zone, or how long ago. */
function parseMoment(text: string): number {
  const fault = new InvalidArgumentError(
    'Give a date such as 2026-01-05T08:00, or how long ago, such as 8h.',
  );
  const [, year, month, day, time = '00:00', zone = ''] = DATE.exec(text) ?? [];
  if (year !== undefined) {
    const ms = Date.parse(`${year}-${month!}-${day!}T${time}${zone}`);
    const lastDay = new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate();
    if (Number.isNaN(ms) || Number(day) > lastDay) throw fault;
    return ms;
  }
  if (!/^[\d.]+\s*[a-z]+$/.test(text)) throw fault;
  const { amount, unit } = parseDuration(text);
  return Date.now() - toMilliseconds(amount, unit!);
}

export function addJournalFlags(command: Command): Command {
  return command
    .requiredOption('--data <dir>', 'the folder that `run --data` keeps its journal in')
    .option(
      '--from <time>',
      'a date such as 2026-01-05T08:00, or how long ago, such as 8h',
      parseMoment,
    )
    .option('--to <time>', 'the same, for the end', parseMoment)
    .addOption(new Option('--csv', 'print the result as CSV').conflicts('json'))
    .addOption(jsonOption());
}
