// Vite's settings for bundling `hedgeline solve` into one file, which cli/solve-bundle.ts loads. In the bundle,
// `import.meta.url` is that file's, whichever module asks.
import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  ssr: { noExternal: true },
  // A bundle needs no quicker way to load Chevrotain, and a script cannot await at its top level.
  resolve: { alias: { './chevrotain.js': 'chevrotain' } },
  build: {
    ssr: 'dist/cli/solve-only.js',
    target: 'node20',
    outDir: 'dist/cli',
    emptyOutDir: false,
    license: { fileName: 'solve-only.licenses.md' },
    rollupOptions: {
      // Node 20 can load saved bytecode only for a script, not for a module.
      output: { format: 'cjs', entryFileNames: '[name].cjs', inlineDynamicImports: true },
      // Zod has comments that Rollup cannot place.
      onwarn: (warning, warn) => warning.code !== 'INVALID_ANNOTATION' && warn(warning),
    },
  },
});
