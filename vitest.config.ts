import { relative, resolve, sep } from 'node:path';
import { defineConfig, type Plugin } from 'vitest/config';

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

export default defineConfig({
  plugins: [useTheBuild],
  // The limits only end a test that hangs; no test measures time.
  test: {
    maxWorkers: 2,
    // A new process for each file would load and warm up the same code again.
    isolate: false,
    globalSetup: 'test/support/build.ts',
    include: ['test/**/*.test.ts'],
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
