import { Option, type Command } from 'commander';
import type { SweepOptions } from '../../app/sweep/sweep.js';
import {
  jsonOption,
  setOption,
  threadsOption,
  toleranceOption,
  type JsonOption,
  type SetOption,
} from '../options/common.js';
import { parseVary } from '../options/vary.js';
import { Progress } from '../output/progress.js';
import { print, printAll, printJson } from '../output/terminal.js';

type Options = Omit<SweepOptions, 'set'> & SetOption & JsonOption & { csv?: boolean };

async function sweepPlant(file: string, options: Options): Promise<void> {
  const { criterionOf } = await import('../../model/plant/plant.js');
  const { readPlantText, openPlantText } = await import('../../app/plants/plant-file.js');
  const { showLoading } = await import('../output/loading.js');
  const { sweepAsCsv, sweepInWords } = await import('../output/sweep.js');
  const { sweep } = await import('../../app/sweep/sweep.js');

  const text = await readPlantText(file);
  const plant = openPlantText(text, file, options, showLoading).plant;
  const progress = new Progress();
  const points = await sweep(text, {
    ...options,
    onProgress: (done, total) => progress.showShare(done, total, 'points solved'),
  }).finally(() => progress.end());
  if (points.every(({ cost }) => cost === null)) process.exitCode = 1;
  if (options.csv) await printAll(sweepAsCsv(points));
  else if (!options.json) print(sweepInWords(points));
  else
    printJson({
      plant: plant.name,
      criterion: criterionOf(plant),
      time_unit: plant.timeUnit,
      points,
    });
}

export function addSweep(program: Command): void {
  program
    .command('sweep')
    .description('solve for each combination of values, and list thresholds and cost')
    .argument('<plant>', 'a .plant file')
    .requiredOption(
      '--vary <name=values>',
      'a param, or a number such as press.mtbf, and its values as A,B,C or FROM:TO:STEP; may be repeated',
      parseVary,
    )
    .addOption(toleranceOption())
    .addOption(threadsOption())
    .addOption(setOption())
    .addOption(new Option('--csv', 'print the result as CSV').conflicts('json'))
    .addOption(jsonOption())
    .action(sweepPlant);
}
