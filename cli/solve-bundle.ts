// Loads the bundle of `hedgeline solve`, with the bytecode that the build has saved for it. Parsing and compiling
// the bundle would take longer than solving most plants.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as SolveOnly from './solve-only.js';

const NAME = 'solve-only.cjs';
const BUNDLE = fileURLToPath(new URL(NAME, import.meta.url));
/** Bytecode fits only the Node that made it. Any other Node finds no such file, and compiles the bundle. */
export const BYTECODE = `${BUNDLE}.${process.version}-${process.platform}-${process.arch}.cache`;

export function compileBundle(cachedData?: Buffer): Script {
  const source = `(exports, require, __filename) => {${readFileSync(BUNDLE, 'utf8')}\n}`;
  return new Script(source, { filename: NAME, cachedData });
}

export function loadBundle(): typeof SolveOnly {
  const script = compileBundle(existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined);
  const define = script.runInThisContext() as (
    exports: object,
    require: NodeJS.Require,
    file: string,
  ) => void;
  const exports = {};
  define(exports, createRequire(BUNDLE), BUNDLE);
  return exports as typeof SolveOnly;
}
