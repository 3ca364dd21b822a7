import { relative, resolve, sep } from 'node:path';
import { defineConfig, type Plugin } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const ROOT = import.meta.dirname;
const BUILT =
  /^(index\.js$|(app|cli|compiler|dashboard(?!\/web)|dsl|entries|fit|model|runtime|twin)\/)/;

/**
 * Tests name the source and get its build, loaded by Node itself. That is what users run, and
 * Vitest's own loader makes each imported name a getter, which slows the solver and the twin.
 */
const useTheBuild: Plugin = {
  name: 'use-the-build',
  enforce: 'pre',
  resolveId(source, importer) {
    if (importer === undefined || !source.startsWith('.')) return null;
    const path = relative(ROOT, resolve(importer, '..', source)).replaceAll(sep, '/');
    return BUILT.test(path) ? resolve(ROOT, 'dist', path) : null;
  },
};

const SLOW = /\.long\.test\.ts$|\/test\/e2e\//;

/** A slow file that starts last leaves a core idle. On a fresh clone, Vitest knows only the files' sizes. */
class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rankOf = ({ moduleId }: TestSpecification) => (SLOW.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}

export default defineConfig({
  plugins: [useTheBuild],
  // The limits only end a test that hangs; no test measures time.
  test: {
    // One more than two cores need, since many tests mostly wait for a broker, a disk or a process.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    // A new process for each file would load and warm up the same code again.
    isolate: false,
    globalSetup: 'test/support/setup.ts',
    include: ['test/**/*.test.ts'],
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 360_000,
    hookTimeout: 120_000,
  },
});
