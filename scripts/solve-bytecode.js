// Saves the bytecode of the bundle of `hedgeline solve`, for cli/solve-bundle.ts to load.
import { writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

const { BYTECODE, compileBundle, sealed } = /** @type {typeof import('../cli/solve-bundle.js')} */ (
  await import(new URL('../dist/cli/solve-bundle.js', import.meta.url).href)
);

// V8 compiles a function only at its first call, unless told otherwise. And it accepts saved bytecode only under
// the flags in force at the time of saving.
setFlagsFromString('--no-lazy');
const script = compileBundle();
setFlagsFromString('--lazy');
writeFileSync(BYTECODE, sealed(script.createCachedData()));
