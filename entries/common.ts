// The errors and types that every subpath offers. This file is not a subpath itself.
export type { Machine, Plant, Stock } from '../model/plant/plant.js';
export type { Command } from '../model/policy/tables/decision.js';
export type { Policy } from '../model/policy/tables/policy.js';
export type { Query } from '../model/policy/query.js';
export type { RulePolicy, Strategy } from '../model/policy/strategy.js';
export { HedgelineError, PlantProblemError, type PlantProblem } from '../model/support/errors.js';
