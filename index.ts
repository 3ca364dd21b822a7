// The library: what the commands do, as functions.
export { run, type RunOptions, type Service } from './cli/service.js';
export { startTwin, type Twin, type TwinOptions } from './cli/twin-service.js';
export { NoConvergenceError } from './compiler/errors.js';
export type { FixedGrid } from './compiler/grid.js';
export { solve, solvingProblems, type Solution, type SolveOptions } from './compiler/solve.js';
export {
  checkPlant,
  InvalidPlantError,
  parsePlant,
  type CheckOptions,
  type CheckResult,
} from './dsl/check-plant.js';
export { renderDiagnostics, type Diagnostic } from './dsl/diagnostics.js';
export type { Command } from './model/decision.js';
export { HedgelineError, PlantProblemError, type PlantProblem } from './model/errors.js';
export type { Setpoint } from './model/messages.js';
export type { Machine, Plant, Stock } from './model/plant.js';
export type { Policy } from './model/policy.js';
export { parsePolicy, serializePolicy } from './model/policy-file.js';
export { describePolicy, type ModeRules } from './model/policy-words.js';
export { query as decide, type Answer, type Query } from './model/query.js';
export { simulate, type Estimate, type SimulateOptions, type Simulation } from './twin/simulate.js';
