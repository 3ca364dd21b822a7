// hedgeline/policy: saved policies, and their decisions. It must load no parser, solver or server.
export * from './common.js';
export { query as decide, type Answer } from '../model/policy/query.js';
export { ruleOf } from '../model/policy/rules/policy.js';
export { parsePolicy, serializePolicy } from '../model/policy/policy-file.js';
export { describePolicy, type ModeRules } from '../model/words/tables/clauses.js';
