import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { textTable } from '../../dist/cli/output/text-table.js';

export const pathOf = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

const HARDWARE = `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}`;

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

export const median = (values) => quantile(values, 0.5);

export function printTable(title, header, rows) {
  console.log(`${title}, on ${HARDWARE}\n\n${textTable(header, rows, 1).join('\n')}\n`);
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'hedgeline-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** A Python that can import `module`. Debian's packages are only for /usr/bin/python3. */
export function pythonWith(module) {
  const found = [process.env.PYTHON, 'python3', '/usr/bin/python3'].find(
    (python) => python && spawnSync(python, ['-c', `import ${module}`]).status === 0,
  );
  if (found) return found;
  throw new Error(`no Python here can import ${module}; see docs/performance.md, or set PYTHON`);
}

/** Starts a child process, which ends with this process. Resolves once its output matches `ready`. */
export function start(command, args, ready) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  process.prependListener('exit', () => child.kill('SIGKILL'));
  let output = '';
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error(`${command} ended: ${output}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        const match = ready.exec((output = (output + text).slice(-4000)));
        if (match) resolve({ child, match });
      });
    }
  });
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
