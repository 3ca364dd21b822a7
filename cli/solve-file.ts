import {
  solve,
  solvingProblems,
  type Solution,
  type SolveOptions,
  type SolveProgress,
} from '../compiler/solve.js';
import { HedgelineError } from '../model/errors.js';
import type { Plant } from '../model/plant.js';
import { formatNumber } from '../model/words.js';
import type { SetOption } from './options.js';
import { vettedPlant, type Vetting } from './plant-file.js';
import { Progress } from './progress.js';

function describeProgress({ states, cost, part, parts }: SolveProgress): string {
  const which = parts > 1 ? ` wear level ${part} of ${parts}` : '';
  const soFar = cost
    ? `; cost so far ${formatNumber(cost.value, 5)} ± ${formatNumber(cost.error, 2)}`
    : '';
  return `solving${which} on ${formatNumber(states)} states${soFar} (Ctrl-C stops)`;
}

/**
 * Hands a file's solvable plant to `work`, and shows its progress. `vet` comes first, so that nobody
 * waits for a solve that the command could not use. No handler is set for Ctrl-C, which so ends the
 * process at once, even in the middle of a round.
 */
export function workOnPlantText<Result>(
  text: string,
  file: string,
  options: SetOption & SolveOptions,
  work: (plant: Plant, options: SolveOptions) => Result,
  vet: Vetting = () => [],
): Result {
  const plant = vettedPlant(text, file, options, (checked) => {
    const problems = vet(checked);
    return problems.length > 0 ? problems : solvingProblems(checked);
  });
  const progress = new Progress();
  try {
    return work(plant, { ...options, onProgress: (news) => progress.show(describeProgress(news)) });
  } catch (error) {
    throw error instanceof HedgelineError ? new HedgelineError(`${file}: ${error.message}`) : error;
  } finally {
    progress.end();
  }
}

export function solvePlantText(
  text: string,
  file: string,
  options: SetOption & SolveOptions,
  vet?: Vetting,
): Solution {
  return workOnPlantText(text, file, options, solve, vet);
}
