// Loads a policy or a rule from a file, and remembers the file so that a controller can reload it.
import { ruleOf } from '../../model/policy/rules/policy.js';
import type { Strategy } from '../../model/policy/strategy.js';
import type { LoadListener, ParamValues } from './loading.js';
import { openPolicy } from './policy-source.js';

export interface StrategyOrigin extends ParamValues {
  path: string;
  rule?: string;
  /** A plant that is too large to solve then runs under its first rule. Only for the demo, which moves nothing real. */
  mayUseRule?: boolean;
}

export interface LoadedStrategy {
  strategy: Strategy;
  /** Absent for a policy or rule that a program handed over. */
  origin?: StrategyOrigin;
  /** The plant file's text, if the source was a plant file. */
  text?: string;
}

export async function loadStrategy(
  origin: StrategyOrigin,
  listener: LoadListener,
): Promise<LoadedStrategy> {
  const { plant, policy, text, tooLarge } = await openPolicy(origin.path, origin, listener);
  const rule =
    origin.rule ??
    (origin.mayUseRule && (await tooLarge()) !== null ? plant.rules[0]?.name : undefined);
  return { strategy: rule === undefined ? await policy() : ruleOf(plant, rule), origin, text };
}
