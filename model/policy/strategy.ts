// The kinds of policy, as the plain data that files, journals and threads carry.
import type { FeedbackPolicy } from './feedback.js';
import { ruleFeedback } from './rules/feedback.js';
import type { RulePolicy } from './rules/policy.js';
import { tableFeedback } from './tables/feedback.js';
import type { Policy } from './tables/policy.js';

/** Solved threshold tables, or a rule whose levels were written by hand or tuned. */
export type Strategy = Policy | RulePolicy;

/**
 * The only place that tests a strategy's kind. Every caller must handle every kind, so the type checker finds
 * all callers when a kind is added.
 */
export function byKind<Result>(
  strategy: Strategy,
  cases: { tables: (policy: Policy) => Result; rule: (policy: RulePolicy) => Result },
): Result {
  return 'rule' in strategy ? cases.rule(strategy) : cases.tables(strategy);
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
