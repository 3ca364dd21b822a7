import { ruleOf } from '../../model/policy/rules/policy.js';
import type { Strategy } from '../../model/policy/strategy.js';
import type { PolicySource } from '../plants/policy-source.js';

/**
 * The optimal policy and the named rules. If rules are named and the plant is past the solver's limits, the policy is
 * left out, and `tooLarge` says why.
 */
export async function strategiesOf(
  source: PolicySource,
  ruleNames: string[],
): Promise<{ strategies: Strategy[]; tooLarge: string | null }> {
  const rules = [...new Set(ruleNames)].map((name) => ruleOf(source.plant, name));
  const tooLarge = rules.length > 0 ? await source.tooLarge() : null;
  return { strategies: tooLarge === null ? [await source.policy(), ...rules] : rules, tooLarge };
}
