import { mkdir } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { Option, type Command } from 'commander';
import type { ExportFormat } from '../../app/export.js';
import { refuseBadOutput, writeAtomically } from '../../app/support/files.js';
import type { ExportedFile } from '../../compiler/export/files.js';
import type { SolveOptions } from '../../compiler/solve.js';
import { causeOf, HedgelineError } from '../../model/support/errors.js';
import { countOf } from '../../model/support/format.js';
import {
  gridOption,
  jsonOption,
  setOption,
  toleranceOption,
  type JsonOption,
  type SetOption,
} from '../options/common.js';
import { Progress } from '../output/progress.js';
import { print, printAll, printJson, tell } from '../output/terminal.js';

interface Options extends SetOption, JsonOption, SolveOptions {
  format: ExportFormat;
  output?: string;
}

const FORMATS: ExportFormat[] = ['rates', 'matrix-market', 'chain', 'tables'];

async function saveInFolder(
  folder: string,
  files: ExportedFile[],
  { json }: Options,
): Promise<void> {
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw new HedgelineError(`cannot make the folder ${folder}: ${causeOf(error)}`);
  });
  const progress = new Progress();
  try {
    for (const [done, { name, chunks }] of files.entries()) {
      progress.showShare(done, files.length, 'files written');
      await writeAtomically(join(folder, name), chunks);
    }
  } finally {
    progress.end();
  }
  if (json) printJson({ folder, files: files.map(({ name }) => name) });
  else print(`Saved ${countOf(files.length, 'file')} in ${folder}`);
}

async function exportPlant(file: string, options: Options): Promise<void> {
  const { exportFile } = await import('../../app/export.js');
  const { ratesAsText, tablesAsText } = await import('../output/export.js');
  const { showLoading } = await import('../output/loading.js');

  const { format, output } = options;
  if (output !== undefined) await refuseBadOutput(output, file, 'the export', format);
  const exported = await exportFile(file, options, showLoading);
  if ('files' in exported) {
    await saveInFolder(output ?? `${parse(file).name}-${format}`, exported.files, options);
    return;
  }
  const chunks =
    'matrices' in exported ? ratesAsText(exported, options) : tablesAsText(exported, options);
  if (output === undefined) {
    await printAll(chunks);
  } else {
    await writeAtomically(output, chunks);
    tell(`Saved as ${output}`);
  }
}

export function addExport(program: Command): void {
  program
    .command('export')
    .description('write transition-rate matrices, the whole chain or the tables, for other tools')
    .argument('<plant>', 'a .plant file; for tables, also a saved policy')
    .addOption(
      new Option('--format <name>', 'what to write').choices(FORMATS).makeOptionMandatory(),
    )
    .option(
      '-o, --output <path>',
      'a file for rates and tables (default: print them); a folder for the others (default: NAME-FORMAT)',
    )
    .addOption(toleranceOption())
    .addOption(gridOption())
    .addOption(setOption())
    .addOption(jsonOption())
    .action(exportPlant);
}
