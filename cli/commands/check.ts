import type { Command } from 'commander';
import type { CheckFileOptions } from '../../app/check/check.js';
import { collect, jsonOption, setOption, type JsonOption } from '../options/common.js';
import { print, printJson, tell } from '../output/terminal.js';

async function check(files: string[], options: CheckFileOptions & JsonOption): Promise<void> {
  const { renderDiagnostics } = await import('../../dsl/diagnostics.js');
  const { checkFile } = await import('../../app/check/check.js');
  const { reportInWords, trialInWords } = await import('../output/check.js');

  const results = [];
  for (const file of files) results.push(await checkFile(file, options));
  if (results.some(({ ok, wiring }) => !ok || wiring?.samples.some(({ fault }) => fault !== null)))
    process.exitCode = 1;
  if (options.json) {
    printJson({ results });
    return;
  }
  for (const result of results) {
    const { error, diagnostics, capacity, wiring } = result;
    if (error !== undefined) tell(`error: ${error}`);
    if (diagnostics.length > 0) tell(`${renderDiagnostics(diagnostics)}\n`);
    if (wiring) print(trialInWords(wiring));
    else if (capacity) print(reportInWords(result));
  }
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('find mistakes in plant files, and see how far demand can be met')
    .argument('<plant...>', '.plant files')
    .option(
      '--sample <topic=payload>',
      'show what the wiring reads from this message, or from TOPIC=@FILE; may be repeated',
      collect,
    )
    .addOption(setOption())
    .addOption(jsonOption())
    .action(check);
}
