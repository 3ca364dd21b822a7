// The kinds of policy, as the plain data that files, journals and threads carry.
import type { FeedbackPolicy } from './feedback.js';
import { ruleFeedback } from './rules/feedback.js';
import type { RulePolicy } from './rules/policy.js';
import { tableFeedback } from './tables/feedback.js';
import type { Policy } from './tables/policy.js';

interface Kinds {
  tables: Policy;
  rule: RulePolicy;
}

/** Solved threshold tables, or a rule whose levels were written by hand or tuned. */
export type Strategy = Kinds[PolicyKind];

export type PolicyKind = keyof Kinds;

/** The one test of a policy's kind. It also takes data that is still to be checked. */
export function kindOf(strategy: object): PolicyKind {
  return 'rule' in strategy ? 'rule' : 'tables';
}

/** Each caller handles every kind, so the type checker finds all callers when a kind is added. */
export function byKind<Result>(
  strategy: Strategy,
  cases: { [Kind in PolicyKind]: (policy: Kinds[Kind]) => Result },
): Result {
  return (cases[kindOf(strategy)] as (policy: Strategy) => Result)(strategy);
}

export function feedbackOf(strategy: Strategy): FeedbackPolicy {
  return byKind(strategy, { tables: tableFeedback, rule: ruleFeedback });
}

/** Null for solved tables. */
export function ruleNameOf(strategy: Strategy): string | null {
  return byKind(strategy, { tables: () => null, rule: ({ rule }) => rule.name });
}

/** The cost and error that the solver found. Null for a rule, whose cost only a simulation can give. */
export function solvedCostOf(strategy: Strategy): { cost: number; error: number } | null {
  return byKind(strategy, { tables: ({ cost, error }) => ({ cost, error }), rule: () => null });
}

/** How results name a policy. */
export function nameOf(strategy: Strategy): string {
  return byKind(strategy, { tables: () => 'optimal', rule: ({ rule }) => rule.name });
}
