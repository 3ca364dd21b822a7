import { HedgelineError, throwIfAnyError, type PlantProblem } from '../model/errors.js';
import type { Plant } from '../model/plant.js';
import type { Policy } from '../model/policy.js';
import { unsupportedDynamics } from '../model/support.js';
import { assemblePolicy } from './assemble-policy.js';
import { feasibilityProblems } from './feasibility.js';
import { solveOnFixedGrid } from './fixed-grid.js';
import type { FixedGrid } from './grid.js';
import { sizeProblems } from './limits.js';
import { problemOf } from './problem.js';
import { solveToTolerance } from './refinement.js';

export interface SolveOptions {
  /** The relative error allowed in the cost. Default 0.005. */
  tolerance?: number;
  /** By stock: solve the one chain on this grid, without refinement. */
  grid?: Record<string, FixedGrid>;
}

export interface Solution {
  policy: Policy;
  /** Of the finest grid. */
  states: number;
  seconds: number;
  /** The largest estimated error of a threshold, as a share of the levels in its mode. */
  thresholdError: number;
  warnings: PlantProblem[];
}

const DEFAULT_TOLERANCE = 0.005;
const TOLERANCES = { least: 1e-6, most: 0.2 };

/** All that stands between a checked plant and a policy. Warnings do not stop a solve. */
export function solvingProblems(plant: Plant): PlantProblem[] {
  const unsupported = unsupportedDynamics(plant);
  return unsupported.length > 0
    ? unsupported
    : [...feasibilityProblems(plant), ...sizeProblems(plant)];
}

/** The cheapest policy for a plant. Throws a HedgelineError if there is none, or none is found. */
export function solve(
  plant: Plant,
  { tolerance = DEFAULT_TOLERANCE, grid = {} }: SolveOptions = {},
): Solution {
  if (!(tolerance >= TOLERANCES.least && tolerance <= TOLERANCES.most)) {
    throw new HedgelineError('the tolerance must be from 0.0001% to 20%');
  }
  const warnings = solvingProblems(plant);
  throwIfAnyError(warnings);

  const startMs = performance.now();
  const isFixed = Object.keys(grid).length > 0;
  const problem = problemOf(plant, !isFixed);
  const result = isFixed ? solveOnFixedGrid(problem, grid) : solveToTolerance(problem, tolerance);
  return {
    policy: assemblePolicy(plant, problem, result),
    states: result.finest.chain.stateCount,
    seconds: (performance.now() - startMs) / 1000,
    thresholdError: result.thresholdError,
    warnings,
  };
}
