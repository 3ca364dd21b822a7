import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/plants.js';
import { jsonLines } from './build.js';

const FOLDER = join(ROOT, 'test/fixtures/releases');

/** What `record.js` kept of each release. */
export const RELEASES = readdirSync(FOLDER).map((version) => {
  const folder = join(FOLDER, version);
  const text = (file: string) => readFileSync(join(folder, file), 'utf8');
  return { version, folder, text, lines: (file: string) => jsonLines(text(file)) };
});
