// The program with only `solve` in it. The build makes a bundle of this module: see scripts/solve-bundle.js.
import { addSolve } from './commands/solve.js';
import { runProgram } from './program.js';

export const run = (): Promise<void> => runProgram([addSolve]);
