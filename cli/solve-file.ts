import { solve, solvingProblems, type Solution, type SolveOptions } from '../compiler/solve.js';
import { HedgelineError } from '../model/errors.js';
import type { SetOption } from './options.js';
import { vettedPlant, type Vetting } from './plant-file.js';

/** `vet` comes first, so that nobody waits for a solve that the command could not use. */
export function solvePlantText(
  text: string,
  file: string,
  options: SetOption & SolveOptions,
  vet: Vetting = () => [],
): Solution {
  const plant = vettedPlant(text, file, options, (checked) => {
    const problems = vet(checked);
    return problems.length > 0 ? problems : solvingProblems(checked);
  });
  try {
    return solve(plant, options);
  } catch (error) {
    throw error instanceof HedgelineError ? new HedgelineError(`${file}: ${error.message}`) : error;
  }
}
