// Options of the commands that read a journal.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { timestampOf } from '../../app/support/timestamps.js';
import { jsonOption, type JsonOption } from './common.js';

export interface JournalFlags extends JsonOption {
  data: string;
  from?: number;
  to?: number;
  csv?: boolean;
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
