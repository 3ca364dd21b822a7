// The library: what the commands do, as functions.
export { fit, fitLog, type Fit, type FitOptions } from './app/fit/fit.js';
export { history, replay } from './app/history.js';
export { run, type RunOptions, type Service } from './app/run/service.js';
export { startTwin, type Twin, type TwinOptions } from './app/twin.js';
export { report, type ReportOptions } from './app/report.js';
export { compare } from './app/simulate/compare.js';
export { tune, type TuneOptions, type TuneResult } from './app/simulate/tune.js';
export { sweep, type SweepOptions } from './app/sweep/sweep.js';
export type { SweepPoint } from './app/sweep/worker.js';
export { capacityOf, type Capacity } from './compiler/capacity/capacity.js';
export { NoConvergenceError } from './compiler/errors.js';
export { chainFiles, matrixFiles, type ExportedFile } from './compiler/export/files.js';
export type { FixedGrid } from './compiler/chain/grid.js';
export { rateMatrices, type RateMatrix } from './compiler/export/rate-matrices.js';
export {
  solve,
  solvingProblems,
  type Solution,
  type SolveOptions,
  type SolveProgress,
} from './compiler/solve.js';
export { tableRows } from './compiler/export/table-rows.js';
export {
  checkPlant,
  InvalidPlantError,
  parsePlant,
  type CheckOptions,
  type CheckResult,
} from './dsl/check/plant.js';
export { renderDiagnostics, type Diagnostic } from './dsl/diagnostics.js';
export { formatPlant } from './dsl/format.js';
export type { Command } from './model/policy/tables/decision.js';
export { HedgelineError, PlantProblemError, type PlantProblem } from './model/support/errors.js';
export type { Setpoint } from './model/contracts/messages.js';
export {
  Refusal,
  type Alarm,
  type Override,
  type OverrideRequest,
  type Receipt,
} from './model/contracts/operations.js';
export type { Machine, Plant, Stock } from './model/plant/plant.js';
export { parsePolicy, serializePolicy } from './model/policy/policy-file.js';
export { describePolicy, type ModeRules } from './model/words/table-words.js';
export type { Policy } from './model/policy/tables/policy.js';
export { query as decide, type Answer, type Query } from './model/policy/query.js';
export type { PlantSnapshot } from './model/contracts/snapshot.js';
export { ruleOf, type RulePolicy, type Strategy } from './model/policy/strategy.js';
export type { Entry } from './runtime/journal/entries.js';
export type { HistoryFilter } from './runtime/journal/reader.js';
export type { Replay, ReplayedChange, ReplayOptions } from './runtime/journal/replay.js';
export { forecast, type Forecast, type ForecastOptions } from './twin/studies/forecast.js';
export type { Estimate, Outcome } from './twin/studies/outcome.js';
export type { Realism } from './twin/engine/realism.js';
export {
  simulate,
  type Comparison,
  type SimulateOptions,
  type Simulation,
} from './twin/studies/simulate.js';
export { trace, type TraceOptions } from './twin/studies/trace.js';
