import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { BLOCKS } from '../../dsl/blocks.js';
import { policyOf, ROOT } from '../support/plants.js';
import { CLI, scratchFolder, startProcess } from '../support/processes.js';

const read = (path: string) => readFileSync(ROOT + path, 'utf8');
const MANUAL = ['README.md', ...readdirSync(`${ROOT}docs`).map((page) => `docs/${page}`)]
  .map(read)
  .join('\n');
const snippets = (language: string) =>
  [...MANUAL.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g'))].map(([, code]) => code);

it.each(snippets('plant'))('plant %# of the manual solves', (text) => {
  expect(policyOf(text).cost).toBeGreaterThan(0);
});

it("the manual's commands print what it shows, and its program runs", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'shop.plant'), snippets('plant')[0]);
  expect(snippets('console').length).toBeGreaterThan(0);
  for (const snippet of snippets('console')) {
    const [command, ...shown] = snippet.split('\n');
    const script = `hedgeline() { "${process.execPath}" "${CLI}" "$@"; }; ${command.slice(2)}`;
    expect((await startProcess('sh', ['-c', script], { cwd }).ended).stdout).toBe(shown.join('\n'));
  }

  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/hedgeline'));
  writeFileSync(join(cwd, 'program.mjs'), snippets('js')[0]);
  expect((await startProcess(process.execPath, ['program.mjs'], { cwd }).ended).stdout).toContain(
    '120',
  );
});

it.each(Object.entries(BLOCKS))(
  'the language page has every key of a %s block',
  (kind, { keys }) => {
    const section = read('docs/language.md')
      .split(/^#{2,3} /m)
      .find((text) => text.split(/\s/)[0] === kind);
    expect(section).toBeDefined();
    expect(Object.keys(keys).filter((key) => !section!.includes(`\`${key}\``))).toEqual([]);
  },
);
