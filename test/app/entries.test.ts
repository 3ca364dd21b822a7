// The package's root and subpaths, imported by name from a project that has Hedgeline installed.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, SAVED } from '../support/plants.js';
import { folderWith, startProcess } from '../support/processes.js';

const { exports } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
const SUBPATHS = Object.keys(exports)
  .filter((key) => /^\.\/\w+$/.test(key))
  .map((key) => `hedgeline${key.slice(1)}`);

/** What a program prints, as JSON, and the URL of each module that it imported. */
async function runProgram(program: string) {
  const cwd = folderWith({
    'program.mjs': program,
    'register.mjs': `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
    'hooks.mjs': `import { appendFileSync } from 'node:fs';
      export function load(url, context, next) { appendFileSync('loaded.txt', url + '\\n'); return next(url, context); }`,
  });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/hedgeline'));
  const args = ['--import', './register.mjs', 'program.mjs'];
  const { status, stdout, stderr } = await startProcess(process.execPath, args, { cwd }).ended;
  expect(status, stderr).toBe(0);
  const loaded = readFileSync(join(cwd, 'loaded.txt'), 'utf8').trimEnd().split('\n');
  return { printed: JSON.parse(stdout), loaded };
}

const namesIn = (urls: string[], pattern: RegExp) =>
  [...new Set(urls.flatMap((url) => pattern.exec(url)?.[1] ?? []))].sort();
const foldersIn = (urls: string[]) =>
  namesIn(
    urls.filter((url) => !url.includes('/node_modules/')),
    /\/dist\/(\w+)\//,
  );
const packagesIn = (urls: string[]) => namesIn(urls, /.*\/node_modules\/([^/]+)\//);

it('a program that decides from a saved policy loads no parser, solver or server', async () => {
  const { printed, loaded } = await runProgram(`
    import { readFileSync } from 'node:fs';
    import { decide, parsePolicy } from 'hedgeline/policy';
    const policy = parsePolicy(readFileSync(${JSON.stringify(SAVED)}, 'utf8'));
    console.log(JSON.stringify(decide(policy, { stocks: { parts: 7.5 } })));`);
  expect(printed.machines.main.rate).toBe(0.75);
  expect(foldersIn(loaded)).toEqual(['entries', 'model']);
  expect(packagesIn(loaded)).toEqual(['fastest-levenshtein', 'pure-rand', 'zod']);
});

it("the root has the subpaths' values and no others, and loads nothing of the command line", async () => {
  const { printed, loaded } = await runProgram(`
    import * as root from 'hedgeline';
    const subpaths = [];
    for (const name of ${JSON.stringify(SUBPATHS)}) {
      const own = await import(name);
      const names = Object.keys(own);
      subpaths.push({ names, differing: names.filter((key) => own[key] !== root[key]) });
    }
    console.log(JSON.stringify({ root: Object.keys(root), subpaths }));`);
  const { root, subpaths } = printed;
  expect(new Set(subpaths.flatMap(({ names }) => names))).toEqual(new Set(root));
  expect(subpaths.flatMap(({ differing }) => differing)).toEqual([]);
  for (const { names } of subpaths) expect(names).toContain('HedgelineError');
  expect(foldersIn(loaded)).toContain('app');
  expect(foldersIn(loaded)).not.toContain('cli');
  expect(packagesIn(loaded)).toContain('fastify');
  expect(packagesIn(loaded)).not.toContain('commander');
});
