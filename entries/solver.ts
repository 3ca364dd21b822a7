// hedgeline/solver: from a plant to its optimal policy, and what the solver can export.
export * from './common.js';
export { InvalidPlantError, type Diagnostic } from './plant.js';
export { sweep, type SweepOptions } from '../app/sweep/sweep.js';
export type { SweepPoint } from '../app/sweep/worker.js';
export { capacityOf, type Capacity } from '../compiler/capacity/capacity.js';
export { NoConvergenceError } from '../compiler/errors.js';
export { chainFiles, matrixFiles, type ExportedFile } from '../compiler/export/files.js';
export type { FixedGrid } from '../compiler/chain/grid.js';
export { rateMatrices, type RateMatrix } from '../compiler/export/rate-matrices.js';
export {
  solve,
  solvingProblems,
  type Solution,
  type SolveOptions,
  type SolveProgress,
} from '../compiler/solve.js';
export { tableRows } from '../compiler/export/table-rows.js';
