import { realpath } from 'node:fs/promises';
import { parse } from 'node:path';
import type { Command } from 'commander';
import type { SolveOptions } from '../../compiler/solve.js';
import { HedgelineError } from '../../model/errors.js';
import { writeAtomically } from '../files.js';
import {
  jsonOption,
  parseGrid,
  parseShare,
  setOption,
  type JsonOption,
  type SetOption,
} from '../options.js';
import { print, printJson, tell } from '../terminal.js';

interface Options extends SetOption, JsonOption, SolveOptions {
  output?: string;
  all?: boolean;
}

async function refuseBadOutput(output: string, input: string): Promise<void> {
  if (output === '-' || /^\/dev\/(std|fd\/)/.test(output)) {
    throw new HedgelineError(
      'a policy is saved to a file, not to standard output; give -o a file name',
    );
  }
  const [target, source] = await Promise.all(
    [output, input].map((path) => realpath(path).catch(() => path)),
  );
  if (target === source || /\.plant$/i.test(target!)) {
    throw new HedgelineError(
      `${output} names a plant file; save the policy under another name, such as policy.json`,
    );
  }
}

async function solve(file: string, options: Options): Promise<void> {
  const { serializePolicy } = await import('../../model/policy-file.js');
  const { readPlantText } = await import('../plant-file.js');
  const { solutionAsJson, solutionInWords } = await import('../results.js');
  const { solvePlantText } = await import('../solve-file.js');

  const output = options.output ?? `${parse(file).name}.policy.json`;
  await refuseBadOutput(output, file);
  if (options.grid && options.tolerance) tell('warning: --tolerance has no effect with --grid');
  const solution = solvePlantText(await readPlantText(file), file, options);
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
    .option('--tolerance <percent>', 'the error allowed in the cost (default: 0.5%)', parseShare)
    .option(
      '--grid <stock=from:to:step>',
      'solve one chain on this grid, for benchmarks',
      parseGrid,
    )
    .option('--all', 'print the rules of every mode, however many')
    .addOption(setOption())
    .addOption(jsonOption())
    .action(solve);
}
