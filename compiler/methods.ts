// Chooses how a plant is solved: on the user's grid, on refined grids, or round the week, and to a fill rate.
import { lumpedSpaceOf } from '../model/plant/mode-space.js';
import type { Plant } from '../model/plant/plant.js';
import { isWeekly, plantAt } from '../model/plant/week.js';
import { HedgelineError } from '../model/support/errors.js';
import { marginsOf } from './capacity/margins.js';
import type { FixedGrid } from './chain/grid.js';
import { problemOf } from './chain/problem.js';
import { hasFillRate, meetingFillRates } from './fill-rate.js';
import { fixedPlans, solveOnFixedGrid } from './refinement/fixed-grid.js';
import {
  solveToTolerance,
  type GridProgress,
  type GridResult,
  type OnGrid,
} from './refinement/refinement.js';
import { solvedOnGrid, type Solved } from './solved.js';
import { solveWeek } from './week/solve-week.js';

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

export const DEFAULT_TOLERANCE = 0.005;
/**
 * With two stocks and no tolerance asked for: the most states, times the modes that are solved together, of a grid
 * that takes under half a minute.
 */
const DEFAULT_MOST_WORK = 4e6;
/** A fill rate changes with the first power of a threshold's error, and the cost only with its square. */
const FILL_RATE_TOLERANCE = { perMode: 1e-4, most: 0.002 };
const ROUGH_TOLERANCE = 0.03;
const TOLERANCES = { least: 1e-6, most: 0.2 };

export const isFixed = ({ grid = {} }: SolveOptions): boolean => Object.keys(grid).length > 0;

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
export function solveLevel(
  plant: Plant,
  options: SolveOptions,
  onGrid: OnGrid,
): { solved: Solved; implied?: (number | null)[] } {
  if (isWeekly(plant) && isFixed(options))
    throw new HedgelineError('a plant with a calendar has no one grid; leave the grid out');
  const solveFor = (priced: Plant, own = options): Solved =>
    isWeekly(priced)
      ? solveWeek(
          priced,
          { tolerance: toleranceOf(own), isAsked: options.tolerance !== undefined },
          onGrid,
        )
      : solvedOnGrid(solveGrid(priced, own, onGrid));
  if (!hasFillRate(plant)) return { solved: solveFor(plant) };
  const isQuick = plant.stocks.length === 1 && !isFixed(options) && !isWeekly(plant);
  const { perMode, most } = FILL_RATE_TOLERANCE;
  const tolerance = Math.min(toleranceOf(options), most, perMode * lumpedSpaceOf(plant).count);
  return meetingFillRates(plant, {
    rough: (priced) => solveFor(priced, { ...options, tolerance: ROUGH_TOLERANCE }),
    fine: (priced) => solveFor(priced, isQuick ? { ...options, tolerance } : options),
  });
}
