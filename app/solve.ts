import {
  solve,
  solvingProblems,
  type Solution,
  type SolveOptions,
  type SolveProgress,
} from '../compiler/solve.js';
import { HedgelineError } from '../model/support/errors.js';
import type { Plant } from '../model/plant/plant.js';
import { formatNumber } from '../model/support/format.js';
import type { OpenedPlant } from './plants/plant-file.js';
import { Progress } from '../cli/output/progress.js';

function describeProgress({ states, cost, part, parts }: SolveProgress): string {
  const which = parts > 1 ? ` wear level ${part} of ${parts}` : '';
  const soFar = cost
    ? `; cost so far ${formatNumber(cost.value, 5)} ± ${formatNumber(cost.error, 2)}`
    : '';
  return `solving${which} on ${formatNumber(states)} states${soFar} (Ctrl-C stops)`;
}

/**
 * Hands a plant to `work` if it can be solved, and shows its progress. No handler is set for Ctrl-C,
 * which so ends the process at once, even in the middle of a round.
 */
export function workOnOpened<Result>(
  { file, plant, hold }: OpenedPlant,
  options: SolveOptions,
  work: (plant: Plant, options: SolveOptions) => Result,
): Result {
  hold(solvingProblems);
  const progress = new Progress();
  try {
    return work(plant, { ...options, onProgress: (news) => progress.show(describeProgress(news)) });
  } catch (error) {
    throw error instanceof HedgelineError ? new HedgelineError(`${file}: ${error.message}`) : error;
  } finally {
    progress.end();
  }
}

export function solveOpened(opened: OpenedPlant, options: SolveOptions): Solution {
  return workOnOpened(opened, options, solve);
}
