import { Option, type Command } from 'commander';
import { STARTER_KINDS } from '../../app/support/defaults.js';
import { print } from '../output/terminal.js';

async function init(name: string, options: { kind?: string }): Promise<void> {
  const { writeStarter } = await import('../../app/init.js');

  const file = await writeStarter(name, options.kind);
  print(`Wrote ${file}. Put your own numbers in, and then run \`hedgeline check\` on it.`);
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write a commented plant file to start from')
    .argument('[file]', 'its name; a file that exists is never replaced', 'shop.plant')
    .addOption(new Option('--kind <kind>', 'of plant (default: single)').choices(STARTER_KINDS))
    .action(init);
}
