import { readFile, writeFile } from 'node:fs/promises';
import { parse } from 'node:path';
import { Option, type Command } from 'commander';
import { causeOf, HedgelineError } from '../../model/support/errors.js';
import { packagePath } from '../../app/support/package-path.js';
import { print } from '../output/terminal.js';

const KINDS = ['single', 'parallel', 'wear', 'line', 'returns', 'seasonal'];

async function writeStarter(name: string, options: { kind?: string }): Promise<void> {
  const { toName } = await import('../../model/plant/plant.js');

  const file = /\.plant$/i.test(name) ? name : `${name}.plant`;
  const kind = options.kind ?? (KINDS.includes(name) ? name : 'single');
  const starter = await readFile(packagePath('starters', `${kind}.plant`), 'utf8');
  const text = starter.replace(/^plant \w+/m, () => `plant ${toName(parse(file).name, 'p')}`);
  await writeFile(file, text, { flag: 'wx' }).catch((error: unknown) => {
    throw new HedgelineError(`cannot write ${file}: ${causeOf(error)}`);
  });
  print(`Wrote ${file}. Put your own numbers in, and then run \`hedgeline check\` on it.`);
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write a commented plant file to start from')
    .argument('[file]', 'its name; a file that exists is never replaced', 'shop.plant')
    .addOption(new Option('--kind <kind>', 'of plant (default: single)').choices(KINDS))
    .action(writeStarter);
}
