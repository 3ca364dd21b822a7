import { readFile, writeFile } from 'node:fs/promises';
import { parse } from 'node:path';
import { toName } from '../model/plant/plant.js';
import { causeOf, HedgelineError } from '../model/support/errors.js';
import { STARTER_KINDS } from './support/defaults.js';
import { packagePath } from './support/package-path.js';

/** Writes a plant file to start from, and gives its path. A file that exists is never replaced. */
export async function writeStarter(name: string, chosenKind?: string): Promise<string> {
  const file = /\.plant$/i.test(name) ? name : `${name}.plant`;
  const kind = chosenKind ?? (STARTER_KINDS.includes(name) ? name : 'single');
  const starter = await readFile(packagePath('starters', `${kind}.plant`), 'utf8');
  const text = starter.replace(/^plant \w+/m, () => `plant ${toName(parse(file).name, 'p')}`);
  await writeFile(file, text, { flag: 'wx' }).catch((error: unknown) => {
    throw new HedgelineError(`cannot write ${file}: ${causeOf(error)}`);
  });
  return file;
}
