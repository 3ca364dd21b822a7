import type { Command } from 'commander';
import { writeAtomically } from '../../app/support/files.js';
import { HedgelineError } from '../../model/support/errors.js';
import { print, printAll, reportError } from '../output/terminal.js';

async function formatFiles(files: string[], { check }: { check?: boolean }): Promise<void> {
  const { formatPlant } = await import('../../dsl/format.js');
  const { readPlantText } = await import('../../app/plants/plant-file.js');

  for (const file of files) {
    try {
      const text = await readPlantText(file);
      const formatted = formatPlant(text, { file });
      if (file === '-' && !check) await printAll([formatted]);
      if (formatted === text || (file === '-' && !check)) continue;
      if (check) process.exitCode = 1;
      else await writeAtomically(file, formatted);
      print(check ? `${file} is not formatted` : `Formatted ${file}`);
    } catch (error) {
      if (!(error instanceof HedgelineError)) throw error;
      reportError(error);
      process.exitCode = 1;
    }
  }
}

export function addFmt(program: Command): void {
  program
    .command('fmt')
    .description('format plant files in place, keeping their comments')
    .argument('<plant...>', '.plant files; - reads standard input and prints the result')
    .option('--check', 'change nothing, and fail if a file is not formatted')
    .action(formatFiles);
}
