// Solves the plant of a plant file, with its problems shown at their lines.
import { solve, solvingProblems, type Solution, type SolveOptions } from '../compiler/solve.js';
import type { Plant } from '../model/plant/plant.js';
import { HedgelineError } from '../model/support/errors.js';
import type { LoadListener } from './plants/loading.js';
import type { OpenedPlant } from './plants/plant-file.js';

/** Checks that the plant can be solved, and then calls `solver`, whose errors get the file's name. */
export function runSolver<Result>(
  solver: (plant: Plant, options: SolveOptions) => Result,
  { file, plant, vet }: OpenedPlant,
  options: SolveOptions,
  listener: LoadListener,
): Result {
  vet(solvingProblems);
  listener({ type: 'solve-start' });
  try {
    return solver(plant, {
      ...options,
      onProgress: (progress) => listener({ type: 'solve-progress', progress }),
    });
  } catch (error) {
    throw error instanceof HedgelineError ? new HedgelineError(`${file}: ${error.message}`) : error;
  } finally {
    listener({ type: 'solve-end' });
  }
}

export function solveOpened(
  opened: OpenedPlant,
  options: SolveOptions,
  listener: LoadListener,
): Solution {
  return runSolver(solve, opened, options, listener);
}
