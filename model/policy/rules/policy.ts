// A rule as a policy.
import type { Plant, Rule } from '../../plant/plant.js';
import { calendarsOf } from '../../plant/week.js';
import { HedgelineError } from '../../support/errors.js';
import { quote } from '../../support/format.js';
import { suggest } from '../../support/spelling.js';

export interface RulePolicy {
  plant: Plant;
  rule: Rule;
}

/**
 * A plant is weekly under a rule that follows a calendar, even if it is not by itself. So a calendar that only the
 * rule names goes to the line's machine, in a `during` block that changes nothing.
 */
function withCalendarsOf(rule: Rule, plant: Plant): Plant {
  return rule.run.reduce((own, { machine, during: calendar }) => {
    if (!calendar || calendarsOf(own).some(({ name }) => name === calendar.name)) return own;
    const stated = own.machines[machine]!;
    const during = [...(stated.during ?? []), { calendar }];
    return { ...own, machines: own.machines.with(machine, { ...stated, during }) };
  }, plant);
}

/** One of a plant's `rule` blocks, to be used wherever a policy can be simulated or run. */
export function ruleOf(plant: Plant, name: string): RulePolicy {
  const rule = plant.rules.find((candidate) => candidate.name === name.normalize());
  if (rule) return { plant: withCalendarsOf(rule, plant), rule };
  const names = plant.rules.map((candidate) => candidate.name);
  const help = names.length > 0 ? suggest(name, names) : 'write one as a `rule` block';
  throw new HedgelineError(`${plant.name} has no rule ${quote(name)}; ${help}`);
}
