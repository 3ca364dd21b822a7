// The rules and thresholds that apply in one state, under a policy or a rule.
import { tableIn } from '../policy/tables/mode-tables.js';
import type { PlantState } from '../plant/modes.js';
import { pointOf } from '../policy/tables/policy.js';
import { rulesOf } from './tables/clauses.js';
import { ruleClauses, ruleThresholds } from './rules/clauses.js';
import { isRule, type Strategy } from '../policy/strategy.js';
import { thresholdsOf, type Threshold } from '../policy/tables/thresholds.js';

export function clausesIn(strategy: Strategy, state: PlantState): string[] {
  if (isRule(strategy)) return ruleClauses(strategy, state);
  return rulesOf(strategy, state, tableIn(strategy, state), pointOf(strategy, state.levels))
    .clauses;
}

/** By stock, ascending. */
export function thresholdsIn(strategy: Strategy, state: PlantState): Threshold[][] {
  const { stocks, machines } = strategy.plant;
  const all = isRule(strategy)
    ? ruleThresholds(strategy, state)
    : thresholdsOf(strategy, state, tableIn(strategy, state), pointOf(strategy, state.levels));
  return stocks.map((_, stock) =>
    all
      .filter(({ machine }) => machines[machine]!.makes === stock)
      .sort((a, b) => a.level - b.level),
  );
}

export function levelsOf(thresholds: Threshold[]): number[] {
  return [...new Set(thresholds.map(({ level }) => level))];
}
