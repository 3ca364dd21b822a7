import type { Command } from 'commander';
import type { ReportOptions } from '../../app/report.js';
import { refuseBadOutput, writeAtomically } from '../../app/support/files.js';
import {
  precisionOption,
  ruleOption,
  seedOption,
  setOption,
  threadsOption,
  type SetOption,
} from '../options/common.js';
import { parseVary } from '../options/vary.js';
import { Progress } from '../output/progress.js';
import { print } from '../output/terminal.js';

type Options = ReportOptions & SetOption & { output?: string; rule?: string };

async function writeReport(path: string, options: Options): Promise<void> {
  const { loadStrategy } = await import('../../app/plants/load-strategy.js');
  const { showLoading } = await import('../output/loading.js');
  const { report } = await import('../../app/report.js');

  const { set, rule } = options;
  if (options.output !== undefined)
    await refuseBadOutput(options.output, path, 'the report', 'report.html');
  const { strategy, text } = await loadStrategy({ path, set, rule }, showLoading);
  const output = options.output ?? `${strategy.plant.name}.report.html`;
  const progress = new Progress();
  const page = await report(strategy, {
    ...options,
    source: text === undefined ? undefined : { text, set },
    onProgress: (doing) => progress.show(doing),
  }).finally(() => progress.end());
  await writeAtomically(output, page);
  print(`Saved as ${output}`);
}

export function addReport(program: Command): void {
  program
    .command('report')
    .description('write one HTML page: the rules, what they save, and what they depend on')
    .argument('<policy>', 'a saved policy, or a .plant file')
    .option('-o, --output <file>', 'where to save it (default: NAME.report.html)')
    .option(
      '--vary <name=values>',
      'a param, or a number such as press.mtbf, and its values; may be repeated',
      parseVary,
    )
    .addOption(ruleOption())
    .addOption(precisionOption())
    .addOption(seedOption())
    .addOption(threadsOption())
    .addOption(setOption())
    .action(writeReport);
}
