// Checks a plant, policy or rule that comes from outside: from a file, a journal or a program.
// A checksum shows that nothing changed, not that the writer was right.
import { z } from 'zod';
import type { HedgelineError } from '../support/errors.js';
import { isRecord } from '../support/json.js';
import { upkeepChoices } from '../plant/jumps.js';
import { tableSpaceOf } from './tables/mode-tables.js';
import { topRate } from '../plant/physics.js';
import { plantSchema, type Plant } from '../plant/plant.js';
import { axisOf, policySchema, type Action, type Policy, type Table } from './tables/policy.js';
import { isSound } from './tables/regions.js';
import type { RulePolicy, Strategy } from './strategy.js';
import { quote } from '../support/format.js';

/** Makes the error for a cause such as "is damaged: cost is missing or not valid". */
export type Refuse = (cause: string) => HedgelineError;

const rulePolicySchema = z.strictObject({
  plant: plantSchema,
  rule: plantSchema.shape.rules.element,
});

/** The first part that a failed parse found missing or wrong, in words. Unknown keys do not count. */
export function damageIn(error: z.ZodError | undefined): string | undefined {
  const fault = error?.issues.find(({ code }) => code !== 'unrecognized_keys');
  return fault && `is damaged: ${fault.path.join('.') || 'its content'} is missing or not valid`;
}

function parsed<Value>(schema: z.ZodType<Value>, value: unknown, refuse: Refuse): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [unknownKey = ''] = result.error.issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]].join('.') : [],
  );
  throw refuse(
    damageIn(result.error) ??
      `has the key ${quote(unknownKey)}, which this Hedgeline does not know`,
  );
}

/** Gives a copy that shares nothing with `value`, as `soundPolicy` and `soundStrategy` do. */
export function soundPlant(value: unknown, refuse: Refuse): Plant {
  const plant = parsed(plantSchema, value, refuse);
  if (machinesFit(plant)) return plant;
  throw refuse('is damaged: its machines do not fit its stocks or their own speeds');
}

export function soundPolicy(value: unknown, refuse: Refuse): Policy {
  return fitting(parsed(policySchema, value, refuse), refuse);
}

function fitting(policy: Policy, refuse: Refuse): Policy {
  if (machinesFit(policy.plant) && tablesFit(policy)) return policy;
  throw refuse('is damaged: its tables do not fit its plant');
}

/** Other keys at the top are left out, such as the header of a file that a program parsed itself. */
export function soundStrategy(value: unknown, refuse: Refuse): Strategy {
  if (!isRecord(value) || !('rule' in value))
    return fitting(parsed(policySchema.strip(), value, refuse), refuse);
  const rulePolicy = parsed(rulePolicySchema.strip(), value, refuse);
  if (machinesFit(rulePolicy.plant) && ruleFits(rulePolicy)) return rulePolicy;
  throw refuse('is damaged: its rule does not fit its plant');
}

function machinesFit({ machines, stocks }: Plant): boolean {
  return machines.every(
    (machine) =>
      Math.max(machine.makes, machine.takes ?? 0) < stocks.length &&
      (machine.fallback ?? 0) <= topRate(machine) &&
      (machine.wear !== null || machine.speeds.every(({ failureRate }) => failureRate !== null)),
  );
}

function ruleFits({ plant: { machines }, rule }: RulePolicy): boolean {
  return (
    rule.run.every(
      ({ machine, speed, whileDown }) =>
        machines[machine]?.speeds[speed] && whileDown.every((other) => other < machines.length),
    ) &&
    rule.maintain.every(({ machine }) => machines[machine]?.maintenance) &&
    rule.mend.every(({ machine, repair }) => machines[machine]?.repairs[repair])
  );
}

function tablesFit({ plant, axes, tables }: Policy): boolean {
  const { machines, stocks } = plant;
  const space = tableSpaceOf(plant);
  const isRate = (rate: number, machine: number): boolean =>
    machine < machines.length && rate <= topRate(machines[machine]!);
  const actionFits = ({ rates, holds, swings }: Action): boolean =>
    rates.length === machines.length &&
    rates.every(isRate) &&
    holds.every((axis) => axis < axes.length) &&
    swings.every(
      ({ machine, low, high, axis }) => isRate(high, machine) && low < high && axis < axes.length,
    );
  const costCount = axes.reduce((count, { costLevels }) => count * (costLevels.length || 1), 1);
  const tableFits = ({ actions, rates, upkeep, costs }: Table, mode: number): boolean =>
    costs.length === costCount &&
    actions.every(actionFits) &&
    isSound(rates, actions.length) &&
    upkeep.length === machines.length &&
    space.modeAt(mode).machines.every(({ status }, machine) => {
      const regions = upkeep[machine];
      return !regions || isSound(regions, upkeepChoices(machines[machine]!, status));
    });
  return (
    axes.length === stocks.length &&
    stocks.every((_, stock) => axisOf({ axes }, stock) >= 0) &&
    tables.length === space.count &&
    tables.every(tableFits)
  );
}
