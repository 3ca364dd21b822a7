import { defineConfig } from 'vite';

export default defineConfig({
  root: 'dashboard/web',
  base: './',
  logLevel: 'warn',
  // Nothing is inlined, as the page's content policy allows only its own files.
  build: { outDir: '../../dist/dashboard/web', emptyOutDir: true, assetsInlineLimit: 0 },
});
