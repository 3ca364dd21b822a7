// The solver's entry point: from a checked plant to its optimal policy.
import { lumpedSpaceOf } from '../model/plant/mode-space.js';
import type { Plant } from '../model/plant/plant.js';
import { throwIfAnyError, type PlantProblem } from '../model/plant/problems.js';
import type { Policy, Table } from '../model/policy/tables/policy.js';
import { HedgelineError } from '../model/support/errors.js';
import { feasibilityProblems } from './capacity/feasibility.js';
import { marginsOf } from './capacity/margins.js';
import { actionProblems } from './chain/action-limits.js';
import type { FixedGrid } from './chain/grid.js';
import { problemOf } from './chain/problem.js';
import { sizeProblems } from './limits.js';
import { needlessMaintenanceProblems } from './needless-maintenance.js';
import { frozenAt, isPlannedPerLevel, levelCombinations } from './per-level.js';
import { fixedPlans, solveOnFixedGrid } from './refinement/fixed-grid.js';
import {
  solveToTolerance,
  type GridProgress,
  type GridResult,
  type OnGrid,
} from './refinement/refinement.js';
import { axesOf, costOf, tableMaker } from './thresholds/assemble-policy.js';

export interface SolveProgress extends GridProgress {
  /** With `planning: per_level`, each wear level is a part of its own. They count from 1. */
  part: number;
  parts: number;
}

export interface SolveOptions {
  /** The relative error allowed in the cost. Default 0.005. */
  tolerance?: number;
  /** By stock: solve the one chain on this grid, without refinement. */
  grid?: Record<string, FixedGrid>;
  /** Called before each round of work. To end the solve, throw from it. */
  onProgress?: (progress: SolveProgress) => void;
}

export interface Solution {
  policy: Policy;
  /** The number of states of the finest grid; with `planning: per_level`, summed over the wear levels. */
  states: number;
  seconds: number;
  /**
   * The thresholds' estimated error, as a share of the levels in their mode: the largest error or, with two
   * stocks, the 90th percentile.
   */
  thresholdError: number;
  warnings: PlantProblem[];
}

const DEFAULT_TOLERANCE = 0.005;
const TOLERANCES = { least: 1e-6, most: 0.2 };

/** What keeps a checked plant from being solved, or from being solved well. Errors stop a solve, and warnings do not. */
export function solvingProblems(plant: Plant): PlantProblem[] {
  const tooLarge = sizeProblems(plant);
  return tooLarge.length > 0 ? tooLarge : [...feasibilityProblems(plant), ...actionProblems(plant)];
}

/** Solves on a fixed grid, or refines to the tolerance. No machine of the plant may be planned per level. */
export function solveGrid(
  plant: Plant,
  { tolerance = DEFAULT_TOLERANCE, grid = {} }: SolveOptions,
  onGrid: OnGrid,
): GridResult {
  if (!(tolerance >= TOLERANCES.least && tolerance <= TOLERANCES.most)) {
    throw new HedgelineError('the tolerance must be from 0.0001% to 20%');
  }
  const isFixed = Object.keys(grid).length > 0;
  const problem = problemOf(plant, marginsOf(plant), { maySwing: !isFixed });
  return isFixed
    ? solveOnFixedGrid(problem, fixedPlans(problem, grid), onGrid)
    : solveToTolerance(problem, tolerance, onGrid);
}

/** The cheapest policy for a plant. Throws a HedgelineError if there is none, or none is found. */
export function solve(plant: Plant, options: SolveOptions = {}): Solution {
  const warnings = solvingProblems(plant);
  throwIfAnyError(warnings);

  const startMs = performance.now();
  const modes = lumpedSpaceOf(plant).all();
  const combinations = levelCombinations(plant);
  const tables: Table[] = [];
  let head: Omit<Policy, 'tables'> | undefined;
  let [states, thresholdError] = [0, 0];
  for (const [index, wears] of combinations.entries()) {
    const result = solveGrid(frozenAt(plant, wears), options, (progress) =>
      options.onProgress?.({ ...progress, part: index + 1, parts: combinations.length }),
    );
    // The first part has every machine new, as at the start, so it gives the policy's cost and axes.
    head ??= { plant, ...costOf(result), axes: axesOf(plant, result) };
    const tableOf = tableMaker(plant, head.axes, result);
    for (const [number, mode] of modes.entries()) {
      const isOwn = plant.machines.every(
        (machine, at) => !isPlannedPerLevel(machine) || mode.machines[at]!.wear === wears[at],
      );
      if (isOwn) tables[number] = tableOf(mode);
    }
    states += result.finest.chain.stateCount;
    thresholdError = Math.max(thresholdError, result.thresholdError);
  }
  const seconds = (performance.now() - startMs) / 1000;
  const policy = { ...head!, tables };
  warnings.push(...needlessMaintenanceProblems(policy));
  return { policy, states, seconds, thresholdError, warnings };
}
