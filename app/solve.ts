// Solves the plant of a plant file, with its problems shown at their lines.
import { solve, solvingProblems, type Solution, type SolveOptions } from '../compiler/solve.js';
import type { Plant } from '../model/plant/plant.js';
import { PlantProblemError, type PlantProblem } from '../model/plant/problems.js';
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
    // Some faults of a plant, such as a fill rate out of reach, show only in the solve.
    if (error instanceof PlantProblemError) vet(() => error.problems);
    throw error instanceof HedgelineError ? new HedgelineError(`${file}: ${error.message}`) : error;
  } finally {
    listener({ type: 'solve-end' });
  }
}

/** Warnings about the plant are shown before the solve, and those about its policy after. */
export function solveOpened(
  opened: OpenedPlant,
  options: SolveOptions,
  listener: LoadListener,
): Solution {
  const shown = new Set<string>();
  const isNew = (problem: PlantProblem): boolean =>
    shown.size < shown.add(JSON.stringify(problem)).size;
  const vet: OpenedPlant['vet'] = (problemsOf) =>
    opened.vet((plant) => problemsOf(plant).filter(isNew));
  const solution = runSolver(solve, { ...opened, vet }, options, listener);
  vet(() => solution.warnings);
  return solution;
}
