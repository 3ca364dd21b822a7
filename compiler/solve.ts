// The solver's entry point: from a checked plant to its optimal policy.
import type { Plant } from '../model/plant/plant.js';
import { throwIfAnyError, type PlantProblem } from '../model/plant/problems.js';
import { largest, sum } from '../model/support/numbers.js';
import { feasibilityProblems } from './capacity/feasibility.js';
import { actionProblems } from './chain/action-limits.js';
import { isFixed, type SolveOptions } from './methods.js';
import { joinedPolicy, partsOf } from './parts.js';
import { levelCombinations } from './per-level.js';
import { solvePiece, type Solution } from './piece.js';
import { limitsPassedBy } from './reach.js';
import type { OnGrid } from './refinement/refinement.js';
import { longDwellProblems } from './warnings/long-dwell.js';

export type { SolveOptions, SolveProgress } from './methods.js';
export type { Solution } from './piece.js';

/** What keeps a checked plant from being solved, or from being solved well. Errors stop a solve, and warnings do not. */
export function solvingProblems(plant: Plant): PlantProblem[] {
  const tooLarge = limitsPassedBy(plant);
  return tooLarge.length > 0
    ? tooLarge
    : [...feasibilityProblems(plant), ...actionProblems(plant), ...longDwellProblems(plant)];
}

/** The cheapest policy for a plant. Throws a HedgelineError if there is none, or none is found. */
export function solve(plant: Plant, options: SolveOptions = {}): Solution {
  const warnings = solvingProblems(plant);
  throwIfAnyError(warnings);

  const startMs = performance.now();
  const parts = isFixed(options) ? null : partsOf(plant);
  const pieces = parts?.map((part) => part.plant) ?? [plant];
  const count = sum(pieces.map((piece) => levelCombinations(piece).length));
  let started = 0;
  const nextGrids = (): OnGrid => {
    const part = ++started;
    return (progress) => options.onProgress?.({ ...progress, part, parts: count });
  };
  const found = pieces.map((piece) => solvePiece(piece, options, plant.stocks.length, nextGrids));
  const policies = found.map(({ policy }) => policy);
  return {
    policy: parts ? joinedPolicy(plant, parts, policies) : policies[0]!,
    states: sum(found.map(({ states }) => states)),
    seconds: (performance.now() - startMs) / 1000,
    thresholdError: largest(found.map(({ thresholdError }) => thresholdError)),
    warnings: [...warnings, ...found.flatMap((own) => own.warnings)],
  };
}
