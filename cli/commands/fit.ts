import { InvalidArgumentError, Option, type Command } from 'commander';
import type { FitOptions } from '../../app/fit/fit.js';
import { UNIT_SPELLINGS, type TimeUnit } from '../../model/support/time.js';
import { collect, jsonOption, parseSpanMs, type JsonOption } from '../options/common.js';
import { print, printJson, tell } from '../output/terminal.js';

type Options = FitOptions & JsonOption & { blocks?: boolean; micro?: number };

function parseUnit(text: string): TimeUnit {
  const unit = UNIT_SPELLINGS.get(text);
  if (unit) return unit;
  throw new InvalidArgumentError('Give s, min, h or day.');
}

function parseRate(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name = '', rate, unit = ''] = /^(?:(.*)=)?(\d[\d_]*(?:\.\d+)?\/(\w+))$/.exec(text) ?? [];
  if (rate === undefined || !UNIT_SPELLINGS.has(unit))
    throw new InvalidArgumentError('Write it like 120/h, or press=120/h.');
  return { ...earlier, [name]: rate };
}

const parseWords = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(','),
];

async function fitFile(path: string, options: Options): Promise<void> {
  const { blocksOf, fitInWords, notesOf } = await import('../output/fit.js');
  const { fit } = await import('../../app/fit/fit.js');

  const result = await fit(path, { ...options, microMs: options.micro });
  if (options.json) return printJson(result);
  if (options.blocks) for (const note of notesOf(result)) tell(`note: ${note}`);
  print(options.blocks ? blocksOf(result) : fitInWords(result));
}

export function addFit(program: Command): void {
  program
    .command('fit')
    .description('find failure rates, repair times and wear in a downtime log or a journal')
    .argument(
      '<log>',
      'a CSV, TSV or xlsx file with a row for each stop, or the --data folder of a controller',
    )
    .optionsGroup('Columns, by heading or number, if their names are not the usual ones:')
    .option('--start <column>', 'when the stop began; two columns as "Date+Time"')
    .option('--end <column>', 'when it ended')
    .option('--duration <column>', 'or how long it took')
    .option('--machine <column>', 'the machine; none ignores such a column')
    .option('--kind <column>', 'failure, maintenance or planned; none ignores such a column')
    .option('--speed <column>', 'the speed that it ran at before; none ignores such a column')
    .option('--sheet <name>', "the workbook's sheet")
    .optionsGroup('How cells are written:')
    .addOption(new Option('--day-first', '01/02/2026 is 1 February').conflicts('monthFirst'))
    .option('--month-first', '01/02/2026 is 2 January')
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['point', 'comma']))
    .option('--duration-unit <unit>', 'of durations that are bare numbers', parseUnit)
    .option('--failure <words>', 'more kinds that mean a failure, with commas between', parseWords)
    .option(
      '--maintenance <words>',
      'more that mean maintenance, which makes the machine new',
      parseWords,
    )
    .option('--planned <words>', 'more that mean a planned stop', parseWords)
    .option('--skip-bad-rows', 'report rows that cannot be read, and go on')
    .optionsGroup('What counts:')
    .option(
      '--open <hours>',
      'when the plant is open, such as "Mon-Fri 06:00-22:00"; may be repeated',
      collect,
    )
    .option(
      '--closed <dates>',
      'days when it was not, such as 2026-12-24..2027-01-02; may be repeated',
      collect,
    )
    .option('--from <date>', 'when the log begins (default: with its first stop)')
    .option('--to <date>', 'when it ends (default: with its last stop)')
    .option('--micro <time>', 'shorter stops are not failures (default: 1min)', (text) =>
      /^0+[a-z]*$/.test(text) ? 0 : parseSpanMs(text),
    )
    .option('--plant <name>', "which of a journal's plants")
    .optionsGroup('Output:')
    .option('--time-unit <unit>', 'of the results (default: h)', parseUnit)
    .option('--makes <stock>', 'for the blocks: the stock that the machines fill (default: parts)')
    .option(
      '--rate <rate>',
      'for the blocks: a top rate, or NAME=RATE for one machine or speed; may be repeated',
      parseRate,
    )
    .addOption(new Option('--blocks', 'print only the machine blocks').conflicts('json'))
    .addOption(jsonOption())
    .action(fitFile);
}
