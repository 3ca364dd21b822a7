import type { Command } from 'commander';
import type { TuneOptions } from '../../app/simulate/tune.js';
import {
  jsonOption,
  precisionOption,
  seedOption,
  setOption,
  threadsOption,
  type JsonOption,
  type SetOption,
} from '../options/common.js';
import { addRealismOptions, realismOf, type RealismOptions } from '../options/realism.js';
import { parseSpan } from '../options/vary.js';
import { Progress } from '../output/progress.js';
import { print, printJson, tell } from '../output/terminal.js';

type Options = SetOption &
  JsonOption &
  RealismOptions &
  Pick<TuneOptions, 'rule' | 'vary' | 'seed' | 'precision' | 'threads'>;

async function tuneRule(file: string, options: Options): Promise<void> {
  const { readPlantText, openPlantText } = await import('../../app/plants/plant-file.js');
  const { showLoading } = await import('../output/loading.js');
  const { tuningAsJson, tuningInWords, tuningWarnings } = await import('../output/simulation.js');
  const { tune } = await import('../../app/simulate/tune.js');

  const { rule, vary, seed, precision, threads, set } = options;
  const text = await readPlantText(file);
  const realism = await realismOf(
    file,
    openPlantText(text, file, options, showLoading).plant,
    options,
  );
  const progress = new Progress();
  let doing = '';
  const result = await tune(text, {
    ...{ ...realism, rule, vary, seed, precision, threads, set },
    onProgress: (stage, most) =>
      (doing =
        stage === most
          ? 'of the confirmation'
          : `trials of stage ${stage}, of at most ${most - 1}`),
    onTask: (done, total) => progress.showShare(done, total, doing),
  }).finally(() => progress.end());
  const warnings = tuningWarnings(result, vary);
  for (const warning of warnings) tell(`warning: ${warning}`);
  if (options.json) printJson(tuningAsJson(result, warnings));
  else print(tuningInWords(result, vary));
}

export function addTune(program: Command): void {
  const command = program
    .command('tune')
    .description("find the best values for a rule's params, by simulation")
    .argument('<plant>', 'a .plant file')
    .requiredOption('--rule <name>', 'the rule to tune')
    .requiredOption(
      '--vary <name=from:to>',
      'a param and the range to search; may be repeated',
      parseSpan,
    )
    .addOption(precisionOption())
    .addOption(seedOption())
    .addOption(threadsOption())
    .addOption(setOption())
    .addOption(jsonOption());
  addRealismOptions(command).action(tuneRule);
}
