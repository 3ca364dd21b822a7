import type { Command } from 'commander';
import { refuseBadOutput, writeAtomically } from '../../app/support/files.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import type { TraceOptions } from '../../twin/studies/trace.js';
import {
  collect,
  inPlantTime,
  jsonOption,
  parseDuration,
  precisionOption,
  seedOption,
  setOption,
  threadsOption,
  type Duration,
  type JsonOption,
  type SetOption,
} from '../options/common.js';
import { addRealismOptions, realismOf, type RealismOptions } from '../options/realism.js';
import { Progress } from '../output/progress.js';
import { print, printAll, printJson, tell } from '../output/terminal.js';

interface Options extends SetOption, JsonOption, RealismOptions {
  rule?: string[];
  seed?: number;
  precision?: number;
  threads?: number;
  trace?: string | true;
  horizon?: Duration;
}

async function writeTrace(
  strategies: Strategy[],
  options: TraceOptions,
  file: string | true,
): Promise<void> {
  const { csvOf } = await import('../../model/support/csv.js');
  const { trace } = await import('../../twin/studies/trace.js');
  const { header, rows } = trace(strategies, options);
  await (file === true
    ? printAll(csvOf(header, rows))
    : writeAtomically(file, csvOf(header, rows)));
}

async function simulatePolicy(path: string, options: Options): Promise<void> {
  const { openPolicy } = await import('../../app/plants/policy-source.js');
  const { comparisonAsJson, comparisonInWords } = await import('../output/simulation.js');
  const { compare } = await import('../../app/simulate/compare.js');
  const { strategiesOf } = await import('../../app/simulate/strategies.js');
  const { showLoading } = await import('../output/loading.js');

  const { seed, precision, threads, trace, horizon } = options;
  if (horizon && !trace)
    throw new HedgelineError('--horizon is for --trace; that of a simulation is chosen for you');
  if (trace === true && options.json)
    throw new HedgelineError('--trace prints CSV; to have --json too, give it a file');
  if (typeof trace === 'string') await refuseBadOutput(trace, path, 'the trace', 'trace.csv');
  const source = await openPolicy(path, options, showLoading);
  const realism = await realismOf(path, source.plant, options);
  const { strategies, tooLarge } = await strategiesOf(source, options.rule ?? []);
  if (tooLarge !== null) tell(`note: only rules are simulated, as ${tooLarge}`);
  if (trace)
    await writeTrace(
      strategies,
      { ...realism, seed, horizon: horizon && inPlantTime(horizon, source.plant) },
      trace,
    );
  if (trace === true) return;

  const progress = new Progress();
  let soFar = '';
  const comparison = await compare(strategies, {
    ...{ ...realism, seed, precision, threads },
    onProgress: ([first]) =>
      (soFar = `; so far ${formatNumber(first!.cost.mean, 5)} ± ${formatNumber(first!.cost.halfWidth, 2)}`),
    onTask: (done, total) => progress.showShare(done, total, `of this round${soFar}`),
  }).finally(() => progress.end());
  for (const warning of comparison.warnings) tell(`warning: ${warning}`);
  if (options.json) printJson(comparisonAsJson(strategies, comparison));
  else print(comparisonInWords(strategies, comparison));
}

export function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description("measure the optimal policy's cost on the twin, and each rule's beside it")
    .argument('<policy>', 'a saved policy, or a .plant file')
    .option('--rule <name>', 'a rule of the plant to compare; may be repeated', collect)
    .addOption(precisionOption())
    .addOption(seedOption())
    .addOption(threadsOption())
    .option('--trace [file]', "save one run's events as CSV; without a file, only print them")
    .option('--horizon <time>', 'how long that run is (default: about 200 failures)', parseDuration)
    .addOption(setOption())
    .addOption(jsonOption());
  addRealismOptions(command).action(simulatePolicy);
}
