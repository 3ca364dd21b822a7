// Vite's settings for bundling `hedgeline solve` into one file, which replaces the compiler's output of the
// same name. In the bundle, `import.meta.url` is that file's, whichever module asks.
import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  // These libraries come as many small files. The others stay outside, and load as they are.
  ssr: { noExternal: ['zod'] },
  build: {
    ssr: 'dist/cli/solve-only.js',
    target: 'node20',
    outDir: 'dist/cli',
    emptyOutDir: false,
    license: { fileName: 'solve-only.licenses.md' },
    rollupOptions: {
      output: { inlineDynamicImports: true },
      // Zod has comments that Rollup cannot place.
      onwarn: (warning, warn) => warning.code !== 'INVALID_ANNOTATION' && warn(warning),
    },
  },
});
