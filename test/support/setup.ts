// What must hold before any test, however Vitest was started.
import { execFileSync } from 'node:child_process';
import { getPriority, setPriority } from 'node:os';
import { fileURLToPath } from 'node:url';

/**
 * A controller gives its jobs a lower priority than its own, so a job that a test waits for would get almost no time
 * beside the tests that compute. One step above the lowest priority, they share the cores nearly evenly.
 */
const NICENESS = 18;

export function setup() {
  const script = fileURLToPath(new URL('../../scripts/setup.js', import.meta.url));
  execFileSync(process.execPath, [script], { stdio: 'inherit' });
  setPriority(Math.max(getPriority(), NICENESS));
}
