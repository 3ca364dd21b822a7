// The errors and types that every subpath offers. This file is not a subpath itself.
export type { Machine, Plant, Stock } from '../model/plant/plant.js';
export type { Command } from '../model/plant/command.js';
export type { Policy } from '../model/policy/tables/policy.js';
export type { Query } from '../model/policy/query.js';
export type { RulePolicy } from '../model/policy/rules/policy.js';
export type { Strategy } from '../model/policy/strategy.js';
export { PlantProblemError, type PlantProblem } from '../model/plant/problems.js';
export { HedgelineError } from '../model/support/errors.js';
