// A rule as a policy.
import type { Plant, Rule } from '../../plant/plant.js';
import { HedgelineError } from '../../support/errors.js';
import { quote } from '../../support/format.js';
import { suggest } from '../../support/spelling.js';

export interface RulePolicy {
  plant: Plant;
  rule: Rule;
}

/** One of a plant's `rule` blocks, to be used wherever a policy can be simulated or run. */
export function ruleOf(plant: Plant, name: string): RulePolicy {
  const rule = plant.rules.find((candidate) => candidate.name === name.normalize());
  if (rule) return { plant, rule };
  const names = plant.rules.map((candidate) => candidate.name);
  const help = names.length > 0 ? suggest(name, names) : 'write one as a `rule` block';
  throw new HedgelineError(`${plant.name} has no rule ${quote(name)}; ${help}`);
}
