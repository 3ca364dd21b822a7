#!/usr/bin/env node
// Loading `solve` module by module takes longer than solving most plants, so `solve` has a bundle of its own.
const isSolve = process.argv[2] === 'solve';
const { run } = isSolve
  ? (await import('./solve-bundle.js')).loadBundle()
  : await import('./all-commands.js');
await run();
