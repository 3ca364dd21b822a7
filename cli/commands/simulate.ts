import { Option, type Command } from 'commander';
import { HedgelineError } from '../../model/errors.js';
import { formatNumber } from '../../model/words.js';
import type { SimulateOptions } from '../../twin/simulate.js';
import {
  jsonOption,
  parseShare,
  seedOption,
  setOption,
  type JsonOption,
  type SetOption,
} from '../options.js';
import { Progress } from '../progress.js';
import { print, printJson, tell } from '../terminal.js';

interface Options extends SetOption, JsonOption, SimulateOptions {
  rule?: string;
}

async function simulatePolicy(path: string, options: Options): Promise<void> {
  if (options.rule !== undefined) {
    throw new HedgelineError(
      'this version cannot simulate a rule, only the optimal policy; leave out --rule',
    );
  }
  const { simulate } = await import('../../twin/simulate.js');
  const { loadPolicy } = await import('../policy-source.js');
  const { simulationAsJson, simulationInWords } = await import('../results.js');

  const policy = await loadPolicy(path, options);
  const progress = new Progress();
  const simulation = simulate(policy, {
    ...options,
    onProgress: ({ mean, halfWidth }) => {
      progress.show(
        `so far ${formatNumber(mean, 5)} ± ${formatNumber(halfWidth, 2)}; a wider --precision ends sooner`,
      );
    },
  });
  progress.end();
  for (const warning of simulation.warnings) tell(`warning: ${warning}`);
  if (options.json) printJson(simulationAsJson(policy, simulation));
  else print(simulationInWords(policy, simulation));
}

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .description("measure the policy's cost on the twin")
    .argument('<policy>', 'a saved policy, or a .plant file')
    .option(
      '--precision <percent>',
      'the half-width of the 95% interval to reach (default: 1%)',
      parseShare,
    )
    .addOption(new Option('--rule <name>').hideHelp())
    .addOption(seedOption())
    .addOption(setOption())
    .addOption(jsonOption())
    .action(simulatePolicy);
}
