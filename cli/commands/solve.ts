import { parse } from 'node:path';
import type { Command } from 'commander';
import { refuseBadOutput, writeAtomically } from '../../app/support/files.js';
import type { SolveOptions } from '../../compiler/solve.js';
import {
  gridOption,
  jsonOption,
  setOption,
  toleranceOption,
  type JsonOption,
  type SetOption,
} from '../options/common.js';
import { print, printJson, tell } from '../output/terminal.js';

interface Options extends SetOption, JsonOption, SolveOptions {
  output?: string;
  all?: boolean;
}

async function solve(file: string, options: Options): Promise<void> {
  const { serializePolicy } = await import('../../model/policy/policy-file.js');
  const { openPlantFile } = await import('../../app/plants/plant-file.js');
  const { showLoading } = await import('../output/loading.js');
  const { solutionInWords } = await import('../output/solve.js');
  const { solutionAsJson } = await import('../output/solve-json.js');
  const { solveOpened } = await import('../../app/solve.js');

  const output = options.output ?? `${parse(file).name}.policy.json`;
  await refuseBadOutput(output, file, 'the policy', 'policy.json');
  if (options.grid && options.tolerance) tell('warning: --tolerance has no effect with --grid');
  const solution = solveOpened(
    await openPlantFile(file, options, showLoading),
    options,
    showLoading,
  );
  await writeAtomically(output, serializePolicy(solution.policy));
  if (options.json) printJson({ ...solutionAsJson(solution), file: output });
  else print(`${solutionInWords(solution, options.all ?? false)}\nSaved as ${output}`);
}

export function addSolve(program: Command): void {
  program
    .command('solve')
    .description('find the cheapest policy, print its rules and save it')
    .argument('<plant>', 'a .plant file')
    .option(
      '-o, --output <file>',
      'where to save the policy (default: NAME.policy.json, in this folder)',
    )
    .addOption(toleranceOption())
    .addOption(gridOption())
    .option('--all', 'print the rules of every mode, however many')
    .addOption(setOption())
    .addOption(jsonOption())
    .action(solve);
}
