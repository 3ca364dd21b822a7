// The solver's entry point: from a checked plant to its optimal policy.
import { lumpedSpaceOf } from '../model/plant/mode-space.js';
import type { Plant } from '../model/plant/plant.js';
import { throwIfAnyError, type PlantProblem } from '../model/plant/problems.js';
import { isWeekly, plantAt, stretchAt } from '../model/plant/week.js';
import type { Axis, Policy, Table } from '../model/policy/tables/policy.js';
import { tablesFit } from '../model/policy/tables/soundness.js';
import { HedgelineError } from '../model/support/errors.js';
import { largest, sum } from '../model/support/numbers.js';
import { feasibilityProblems } from './capacity/feasibility.js';
import { marginsOf } from './capacity/margins.js';
import { actionProblems } from './chain/action-limits.js';
import type { FixedGrid } from './chain/grid.js';
import { problemOf } from './chain/problem.js';
import { NoConvergenceError } from './errors.js';
import { hasFillRate, meetingFillRates } from './fill-rate.js';
import { sizeProblems } from './limits.js';
import { longDwellProblems } from './warnings/long-dwell.js';
import { needlessMaintenanceProblems } from './warnings/needless-maintenance.js';
import { joinedPolicy, partsOf } from './parts.js';
import { frozenAt, isPlannedPerLevel, levelCombinations } from './per-level.js';
import { fixedPlans, solveOnFixedGrid } from './refinement/fixed-grid.js';
import {
  solveToTolerance,
  type GridProgress,
  type GridResult,
  type OnGrid,
} from './refinement/refinement.js';
import { summaryOf, type LevelError } from './refinement/threshold-error.js';
import { hasSpreads, spreadProblems } from './spreads/problems.js';
import { solveWithSpreads } from './spreads/solve-spreads.js';
import { roughCostProblems } from './warnings/rough-cost.js';
import { errorsThatMatter, unsettledLevelProblems } from './warnings/unsettled-levels.js';
import { solvedOnGrid, type Solved } from './solved.js';
import { solveWeek } from './week/solve-week.js';
import { weeklyProblems } from './week/limits.js';

export interface SolveProgress extends GridProgress {
  /** Each stock that no machine links to another is a part, and with `planning: per_level` so is each wear level. They count from 1. */
  part: number;
  parts: number;
}

export interface SolveOptions {
  /** The relative error allowed in the cost. Default 0.005, which a very hard plant may miss with a warning. */
  tolerance?: number;
  /** By stock: solve the one chain on this grid, without refinement. */
  grid?: Record<string, FixedGrid>;
  /** Called before each round of work. To end the solve, throw from it. */
  onProgress?: (progress: SolveProgress) => void;
}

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

const DEFAULT_TOLERANCE = 0.005;
/**
 * With two stocks and no tolerance asked for: the most states, times the modes that are solved together, of a grid
 * that takes under half a minute.
 */
const DEFAULT_MOST_WORK = 4e6;
/** A fill rate changes with the first power of a threshold's error, and the cost only with its square. */
const FILL_RATE_TOLERANCE = { perMode: 1e-4, weekly: 0.002 };
const TOLERANCES = { least: 1e-6, most: 0.2 };

const isFixed = ({ grid = {} }: SolveOptions): boolean => Object.keys(grid).length > 0;

/** What keeps a checked plant from being solved, or from being solved well. Errors stop a solve, and warnings do not. */
export function solvingProblems(plant: Plant): PlantProblem[] {
  const tooLarge = [...sizeProblems(plant), ...weeklyProblems(plant)].slice(0, 1);
  return tooLarge.length > 0
    ? tooLarge
    : [
        ...spreadProblems(plant),
        ...feasibilityProblems(plant),
        ...actionProblems(plant),
        ...longDwellProblems(plant),
      ];
}

function toleranceOf({ tolerance = DEFAULT_TOLERANCE }: SolveOptions): number {
  if (tolerance >= TOLERANCES.least && tolerance <= TOLERANCES.most) return tolerance;
  throw new HedgelineError('the tolerance must be from 0.0001% to 20%');
}

/** Solves on a fixed grid, or refines to the tolerance. The plant is not weekly, and no machine is planned per level. */
export function solveGrid(written: Plant, options: SolveOptions, onGrid: OnGrid): GridResult {
  const { tolerance: asked, grid = {} } = options;
  const [plant, tolerance] = [plantAt(written, {}), toleranceOf(options)];
  const problem = problemOf(plant, marginsOf(plant), { maySwing: !isFixed({ grid }) });
  const isLimited = asked === undefined && plant.stocks.length > 1;
  const mostStates = isLimited ? DEFAULT_MOST_WORK / problem.blockSize : Infinity;
  return isFixed({ grid })
    ? solveOnFixedGrid(problem, fixedPlans(problem, grid), onGrid)
    : solveToTolerance(problem, { tolerance, mostStates }, onGrid);
}

/** Solves a plant in which no machine is planned per level. `implied` is by stock, if any has a fill rate. */
function solveLevel(
  plant: Plant,
  options: SolveOptions,
  onGrid: OnGrid,
): { solved: Solved; implied?: (number | null)[] } {
  if (isWeekly(plant) && isFixed(options))
    throw new HedgelineError('a plant with a calendar has no one grid; leave the grid out');
  const solveFor = (priced: Plant, own = options): Solved =>
    isWeekly(priced)
      ? solveWeek(priced, toleranceOf(own), onGrid)
      : solvedOnGrid(solveGrid(priced, own, onGrid));
  if (!hasFillRate(plant)) return { solved: solveFor(plant) };
  const isQuick = plant.stocks.length === 1 && !isFixed(options);
  const { perMode, weekly } = FILL_RATE_TOLERANCE;
  const tolerance = Math.min(
    toleranceOf(options),
    weekly,
    isWeekly(plant) ? Infinity : perMode * lumpedSpaceOf(plant).count,
  );
  return meetingFillRates(plant, (priced) =>
    solveFor(priced, isQuick ? { ...options, tolerance } : options),
  );
}

/** A policy with the figures of its solve. */
type Found = Omit<Solution, 'seconds'>;

/** Solves a plant that is all of one piece, or one part of a plant with `stockCount` stocks. */
function solvePiece(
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
    const starts = solved.slots.map(({ from }) => from);
    const makers = solved.slots.map(({ tablesOf }) => tablesOf(plant, axes));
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
