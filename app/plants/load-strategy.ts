// Where a running plant's policy came from, and reading it from there.
import { ruleOf, type Strategy } from '../../model/policy/strategy.js';
import type { LoadListener, ParamValues } from './loading.js';
import { openPolicy } from './policy-source.js';

export interface StrategyOrigin extends ParamValues {
  path: string;
  rule?: string;
  /** For a demo, which moves nothing real: a plant that is too large to solve runs under its first rule. */
  mayUseRule?: boolean;
}

export interface LoadedStrategy {
  strategy: Strategy;
  /** Absent for one that a program handed over. */
  origin?: StrategyOrigin;
  /** Of the plant file, if it came from one. */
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
