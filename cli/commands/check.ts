import type { Command } from 'commander';
import { jsonOption, setOption, type JsonOption, type SetOption } from '../options.js';
import { print, printJson, tell } from '../terminal.js';

async function check(files: string[], options: SetOption & JsonOption): Promise<void> {
  const { renderDiagnostics } = await import('../../dsl/diagnostics.js');
  const { checkFile, reportInWords } = await import('../check-file.js');

  const results = [];
  for (const file of files) results.push(await checkFile(file, options));
  if (results.some(({ ok }) => !ok)) process.exitCode = 1;
  if (options.json) {
    printJson({ results });
    return;
  }
  for (const result of results) {
    const { error, diagnostics, capacity } = result;
    if (error !== undefined) tell(`error: ${error}`);
    if (diagnostics.length > 0) tell(`${renderDiagnostics(diagnostics)}\n`);
    if (capacity) print(reportInWords(result));
  }
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('find mistakes in plant files, and see how far demand can be met')
    .argument('<plant...>', '.plant files')
    .addOption(setOption())
    .addOption(jsonOption())
    .action(check);
}
