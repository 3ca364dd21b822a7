// The kinds of policy, as the plain data that files, journals and threads carry.
import type { FeedbackPolicy } from './feedback.js';
import { ruleFeedback } from './rules/feedback.js';
import type { RulePolicy } from './rules/policy.js';
import { tableFeedback } from './tables/feedback.js';
import type { Policy } from './tables/policy.js';

/** Solved threshold tables, or a rule whose levels were written by hand or tuned. */
export type Strategy = Policy | RulePolicy;

/** The only test of a strategy's kind. Each caller handles every kind, so the type checker finds them all for a new one. */
export function byKind<Result>(
  strategy: Strategy,
  cases: { tables: (policy: Policy) => Result; rule: (policy: RulePolicy) => Result },
): Result {
  return 'rule' in strategy ? cases.rule(strategy) : cases.tables(strategy);
}

export function feedbackOf(strategy: Strategy): FeedbackPolicy {
  return byKind(strategy, { tables: tableFeedback, rule: ruleFeedback });
}

/** Null for a policy that is no rule. */
export function ruleNameOf(strategy: Strategy): string | null {
  return byKind(strategy, { tables: () => null, rule: ({ rule }) => rule.name });
}

/** The solver's own figure. Null for a policy whose cost only a simulation can give. */
export function solvedCostOf(strategy: Strategy): { cost: number; error: number } | null {
  return byKind(strategy, { tables: ({ cost, error }) => ({ cost, error }), rule: () => null });
}

/** How results name a policy. */
export function nameOf(strategy: Strategy): string {
  return byKind(strategy, { tables: () => 'optimal', rule: ({ rule }) => rule.name });
}
