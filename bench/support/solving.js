// Runs `hedgeline solve` as a fresh process.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { median, pathOf, scratchFolder } from './basics.js';

const ROUNDS = 3;

export const folder = scratchFolder();
export const [CLI, POLICY] = [pathOf('dist/cli/main.js'), join(folder, 'policy.json')];
export const flagsOf = (grids) => grids.flatMap((grid) => ['--grid', grid]);

export function fileOf(text) {
  writeFileSync(join(folder, 'bench.plant'), text);
  return join(folder, 'bench.plant');
}

/** `hedgeline solve`, with the whole command's time, its processor time and its peak memory. */
export function solved(text, grids = [], rounds = ROUNDS) {
  const peak = `data:text/javascript,process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())))`;
  const runs = Array.from({ length: rounds }, () => {
    const args = [
      '--import',
      peak,
      CLI,
      'solve',
      fileOf(text),
      '--json',
      '-o',
      POLICY,
      ...flagsOf(grids),
    ];
    const startMs = performance.now();
    const output = execFileSync(process.execPath, args, {
      encoding: 'utf8',
      maxBuffer: 1e9,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const [result, { maxRSS, userCPUTime, systemCPUTime }] = output
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    return {
      ...result,
      bytes: maxRSS * 1024,
      processor: (userCPUTime + systemCPUTime) / 1e6,
      whole: (performance.now() - startMs) / 1000,
    };
  });
  return {
    ...runs[0],
    seconds: median(runs.map((run) => run.seconds)),
    whole: median(runs.map((run) => run.whole)),
  };
}
