// Loads the bundle of `hedgeline solve`, with the bytecode that the build has saved for it. Parsing and compiling
// the bundle would take longer than solving most plants.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as SolveOnly from './solve-only.js';

const NAME = 'solve-only.cjs';
const BUNDLE = fileURLToPath(new URL(NAME, import.meta.url));
/** Bytecode fits only the Node that made it. Any other Node finds no such file, and compiles the bundle. */
export const BYTECODE = `${BUNDLE}.${process.version}-${process.platform}-${process.arch}.cache`;

const DIGEST_BYTES = 32;

const SOURCE = `(exports, require, __filename) => {${readFileSync(BUNDLE, 'utf8')}\n}`;

/** V8 checks little more than the source's length, so it would run stale bytecode, and crash on damaged bytecode. */
function digestOf(bytecode: Buffer): Buffer {
  return createHash('sha256').update(SOURCE).update(bytecode).digest();
}

/** The contents of the file `BYTECODE`. */
export function sealed(bytecode: Buffer): Buffer {
  return Buffer.concat([digestOf(bytecode), bytecode]);
}

/** Undefined if the file cannot be read, or is not what the build saved for this bundle. */
export function savedBytecode(): Buffer | undefined {
  try {
    const file = readFileSync(BYTECODE);
    const bytecode = file.subarray(DIGEST_BYTES);
    return digestOf(bytecode).equals(file.subarray(0, DIGEST_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

export function compileBundle(cachedData?: Buffer): Script {
  return new Script(SOURCE, { filename: NAME, cachedData });
}

export function loadBundle(): typeof SolveOnly {
  const script = compileBundle(savedBytecode());
  const define = script.runInThisContext() as (
    exports: object,
    require: NodeJS.Require,
    file: string,
  ) => void;
  const exports = {};
  define(exports, createRequire(BUNDLE), BUNDLE);
  return exports as typeof SolveOnly;
}
