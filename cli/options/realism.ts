// The options by which a simulated plant departs from the solver's model. `simulate` and `tune` share them.
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { parseDecimal } from '../../model/support/numbers.js';
import type { Realism } from '../../twin/engine/realism.js';
import {
  collect,
  inPlantTime,
  parseDuration,
  splitAssignment,
  type Duration,
  type SetOption,
} from './common.js';

export interface RealismOptions extends Omit<Realism, 'sample' | 'delay' | 'actual'> {
  sample?: Duration;
  delay?: Duration;
  actual?: string[];
}

function parseSize(text: string): number {
  const isPercent = text.endsWith('%');
  const size = parseDecimal(isPercent ? text.slice(0, -1) : text);
  if (size === null || size < 0) throw new InvalidArgumentError('Give a number from 0 up.');
  return isPercent ? size / 100 : size;
}

function parseNoise(text: string, earlier: Realism['noise']): Realism['noise'] {
  const [stock, size] = text.includes('=') ? splitAssignment(text, 'STOCK=ITEMS') : [null, text];
  if (size.endsWith('%') || typeof earlier === 'number' || (earlier && stock === null)) {
    throw new InvalidArgumentError(
      'Give one number of items for all stocks, or STOCK=ITEMS for each.',
    );
  }
  return stock === null ? parseSize(size) : { ...earlier, [stock]: parseSize(size) };
}

export function addRealismOptions(command: Command): Command {
  return command
    .optionsGroup('A less tidy plant:')
    .addOption(
      new Option('--lifetimes <law>', 'weibull: machines that wear fail at their true age').choices(
        ['exponential', 'weibull'],
      ),
    )
    .addOption(
      new Option('--repairs <law>', "the law of repair times, in place of the plant's").choices([
        'exponential',
        'lognormal',
        'fixed',
      ]),
    )
    .option(
      '--repair-spread <share>',
      "a lognormal repair time's standard deviation (default: the plant's, or 50%)",
      parseSize,
    )
    .option('--closed-loop', 'steer as the live controller does, with deadband and min_dwell')
    .option(
      '--infer-failures',
      "machines do not report the kind of failure; it is inferred from the stop's length",
    )
    .option('--whole-parts', 'items move one at a time')
    .option('--sample <time>', 'levels are read this often', parseDuration)
    .option('--delay <time>', 'telemetry arrives this late', parseDuration)
    .option(
      '--noise <items>',
      "a reading's standard deviation, or STOCK=ITEMS; needs --sample",
      parseNoise,
    )
    .option(
      '--actual <name=value>',
      "a param's true value, which the policy does not know; or the true plant's file",
      collect,
    );
}

async function actualPlant(path: string, given: string[], { set }: SetOption): Promise<Plant> {
  const { readPlantText, openPlantText } = await import('../../app/plants/plant-file.js');
  const { showLoading } = await import('../output/loading.js');
  const files = given.filter((text) => !text.includes('='));
  if (files.length > 1) throw new HedgelineError('--actual names more than one plant file');
  const file = files[0] ?? path;
  const text = await readPlantText(file);
  if (file === path && /^\s*\{/.test(text)) {
    throw new HedgelineError(
      `${path} is a saved policy and has no params; name its plant too, with --actual FILE.plant`,
    );
  }
  const values = given
    .filter((one) => one.includes('='))
    .map(
      (one) => [one.slice(0, one.indexOf('=')).trim(), one.slice(one.indexOf('=') + 1)] as const,
    );
  const actual = { ...(file === path ? set : {}), ...Object.fromEntries(values) };
  return openPlantText(text, file, { set: actual }, showLoading).plant;
}

/** `path` is the file that `plant` came from. */
export async function realismOf(
  path: string,
  plant: Plant,
  options: RealismOptions & SetOption,
): Promise<Realism> {
  const { lifetimes, repairs, repairSpread, closedLoop, inferFailures, wholeParts } = options;
  const { noise, sample, delay, actual } = options;
  return {
    ...{ lifetimes, repairs, repairSpread, closedLoop, inferFailures, wholeParts, noise },
    sample: sample && inPlantTime(sample, plant),
    delay: delay && inPlantTime(delay, plant),
    actual: actual && (await actualPlant(path, actual, options)),
  };
}
