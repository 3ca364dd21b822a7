// Which valid plants the solver cannot take. Rules can still run them.
import type { Plant } from '../model/plant/plant.js';
import type { PlantProblem } from '../model/plant/problems.js';
import { sizeProblems } from './limits.js';
import { spreadProblems } from './spreads/problems.js';
import { weeklyProblems } from './week/limits.js';

/** The first kind of limit that a plant is past. Each check takes those before it to have passed. */
export function limitsPassedBy(plant: Plant): PlantProblem[] {
  for (const problemsOf of [sizeProblems, weeklyProblems, spreadProblems]) {
    const problems = problemsOf(plant);
    if (problems.length > 0) return problems;
  }
  return [];
}
