// Checks a plant, policy or rule that comes from outside: from a file, a journal or a program.
// A checksum shows that nothing changed, not that the writer was right.
import { z } from 'zod';
import { firstWearToMaintain, wearLevels } from '../plant/automaton.js';
import { flowsOf } from '../plant/flows.js';
import { topRate } from '../plant/physics.js';
import { plantSchema, type Plant } from '../plant/plant.js';
import type { HedgelineError } from '../support/errors.js';
import { quote } from '../support/format.js';
import { isRecord } from '../support/json.js';
import { ruleFits } from './rules/soundness.js';
import { kindOf, type PolicyKind, type Strategy } from './strategy.js';
import { policySchema, type Policy } from './tables/policy.js';
import { tablesFit } from './tables/soundness.js';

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

/**
 * Checks a plant. Like `soundPolicy` and `soundStrategy`, it returns a copy that shares nothing with `value`.
 */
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

/**
 * Checks a policy or a rule. Unknown top-level keys are dropped, such as the header of a file that a program
 * parsed itself.
 */
export function soundStrategy(value: unknown, refuse: Refuse): Strategy {
  const checks: Record<PolicyKind, () => Strategy> = {
    tables: () => fitting(parsed(policySchema.strip(), value, refuse), refuse),
    rule() {
      const policy = parsed(rulePolicySchema.strip(), value, refuse);
      if (machinesFit(policy.plant) && ruleFits(policy)) return policy;
      throw refuse('is damaged: its rule does not fit its plant');
    },
  };
  return checks[kindOf(isRecord(value) ? value : {})]();
}

function machinesFit({ machines, stocks }: Plant): boolean {
  return machines.every(
    (machine) =>
      flowsOf(machine).length > 0 &&
      (machine.moreFailures ?? []).every(
        ({ failureRates }) =>
          machine.failureName !== undefined &&
          machine.repairs.length > 0 &&
          failureRates.length === machine.speeds.length,
      ) &&
      (machine.minRate ?? 0) <= topRate(machine) &&
      (machine.startCost === undefined || machine.minRate !== undefined) &&
      flowsOf(machine).every(({ stock }) => stock < stocks.length) &&
      (machine.fallback ?? 0) <= topRate(machine) &&
      firstWearToMaintain(machine) <= wearLevels(machine) &&
      (machine.wear !== null || machine.speeds.every(({ failureRate }) => failureRate !== null)),
  );
}
