// The program with only `solve` in it. The build replaces this module by a bundle: see scripts/solve-bundle.js.
import { addSolve } from './commands/solve.js';
import { runProgram } from './program.js';

export const run = (): Promise<void> => runProgram([addSolve]);
