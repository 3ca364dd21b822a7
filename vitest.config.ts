import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The limits only end a test that hangs; no test measures time.
  test: {
    maxWorkers: 2,
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
