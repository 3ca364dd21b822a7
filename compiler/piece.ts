// The policy of a plant that is all of one piece: its tables for every wear level and slot of the week, and its warnings.
import { lumpedSpaceOf } from '../model/plant/mode-space.js';
import type { Plant } from '../model/plant/plant.js';
import type { PlantProblem } from '../model/plant/problems.js';
import { stretchAt } from '../model/plant/week.js';
import type { Axis, Policy, Table } from '../model/policy/tables/policy.js';
import { tablesFit } from '../model/policy/tables/soundness.js';
import { HedgelineError } from '../model/support/errors.js';
import { NoConvergenceError } from './errors.js';
import { DEFAULT_TOLERANCE, isFixed, solveLevel, type SolveOptions } from './methods.js';
import { frozenAt, isPlannedPerLevel, levelCombinations } from './per-level.js';
import type { OnGrid } from './refinement/refinement.js';
import { summaryOf, type LevelError } from './refinement/threshold-error.js';
import { hasSpreads } from './spreads/problems.js';
import { solveWithSpreads } from './spreads/solve-spreads.js';
import { needlessMaintenanceProblems } from './warnings/needless-maintenance.js';
import { roughCostProblems } from './warnings/rough-cost.js';
import { errorsThatMatter, unsettledLevelProblems } from './warnings/unsettled-levels.js';

export interface Solution {
  policy: Policy;
  /** The number of states of the finest grid; summed over the parts. */
  states: number;
  seconds: number;
  /**
   * The thresholds' estimated error, as a share of the levels in their mode: the largest error or, with two
   * stocks, the 90th percentile.
   */
  thresholdError: number;
  warnings: PlantProblem[];
}

/** A policy with the figures of its solve. */
type Found = Omit<Solution, 'seconds'>;

/** Solves a plant that is all of one piece, or one part of a plant with `stockCount` stocks. */
export function solvePiece(
  plant: Plant,
  options: SolveOptions,
  stockCount: number,
  nextGrids: () => OnGrid,
): Found {
  if (hasSpreads(plant)) {
    if (isFixed(options))
      throw new HedgelineError('a plant with a spread has no one grid; leave the grid out');
    // The stand-in's grids and the search count as one part.
    const onGrid = nextGrids();
    const solveStandIn = (standIn: Plant): Found =>
      solvePiece(standIn, options, stockCount, () => onGrid);
    return solveWithSpreads(plant, solveStandIn, options.tolerance, onGrid);
  }
  const modes = lumpedSpaceOf(plant).all();

  /** By mode: the starts of its slots, and its table in each. Each wear level that is planned alone has its own. */
  const byMode: { starts: number[]; tables: Table[] }[] = [];
  let head: Omit<Policy, 'tables'> | undefined;
  let [states, roughness] = [0, NaN];
  const levelErrors: LevelError[][] = [];
  for (const wears of levelCombinations(plant)) {
    const { solved, implied } = solveLevel(frozenAt(plant, wears), options, nextGrids());
    if (!head) roughness = solved.roughness;
    const axes: Axis[] = head?.axes ?? solved.axesOf(plant, stockCount);
    // The first solve has every machine new, as at the start, so it gives the policy's cost and axes.
    head ??= {
      plant,
      cost: solved.cost,
      error: solved.error,
      axes,
      ...(implied ? { impliedBacklogCosts: implied } : {}),
    };
    const own = solved.slots();
    const starts = own.map(({ from }) => from);
    const makers = own.map(({ tablesOf }) => tablesOf(plant, axes));
    for (const [number, mode] of modes.entries()) {
      const isOwn = plant.machines.every(
        (machine, at) => !isPlannedPerLevel(machine) || mode.machines[at]!.wear === wears[at],
      );
      if (isOwn) byMode[number] = { starts, tables: makers.map((tableOf) => tableOf(mode)) };
    }
    states += solved.states;
    levelErrors.push(solved.levelErrors);
  }
  const slots = [...new Set(byMode.flatMap(({ starts }) => starts))].sort((a, b) => a - b);
  const tables = slots.flatMap((time) =>
    byMode.map(({ starts, tables: own }) => own[stretchAt(plant, starts, time)]!),
  );
  const policy = { ...head!, ...(slots.length > 1 ? { slots } : {}), tables };
  // Tables that a saved policy may not have must not steer a machine either.
  if (!tablesFit(policy)) throw new NoConvergenceError('the thresholds are out of order');
  const met = errorsThatMatter(policy, levelErrors.flat());
  return {
    policy,
    states,
    thresholdError: summaryOf(met, plant.stocks.length),
    warnings: [
      ...(options.tolerance === undefined && !isFixed(options)
        ? roughCostProblems(plant, roughness, DEFAULT_TOLERANCE)
        : []),
      ...unsettledLevelProblems(policy, met),
      ...needlessMaintenanceProblems(policy),
    ],
  };
}
