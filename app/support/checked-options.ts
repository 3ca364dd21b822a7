// Checks and copies what a program hands to a controller or a twin. TypeScript cannot check a
// JavaScript caller, or settings that were read from a file.
import { HedgelineError } from '../../model/support/errors.js';
import { isRecord } from '../../model/support/json.js';
import type { TypeCheck, TypeChecks } from './type-checks.js';

/**
 * A copy of the fields that `checks` names; any others are left out. Errors refer to `given` as `whole`.
 * No error shows a value, which may be a secret.
 */
export function checkedFields<Fields>(
  given: Fields,
  whole: string,
  checks: TypeChecks<NoInfer<Fields>>,
  refuse: (cause: string) => HedgelineError,
): Fields {
  if (!isRecord(given)) throw refuse(`${whole} must be an object`);
  const copy: Record<string, unknown> = {};
  for (const [key, { must, fits, copy: copyOf }] of Object.entries<TypeCheck>(checks)) {
    const value = given[key];
    if (!fits(value)) throw refuse(`${key} must be ${must}`);
    const own = copyOf ? copyOf(value) : value;
    if (own !== undefined) copy[key] = own;
  }
  return copy as Fields;
}

export function checkedOptions<Options>(
  caller: string,
  given: Options,
  checks: TypeChecks<NoInfer<Options>>,
): Options {
  const refuse = (cause: string): HedgelineError => new HedgelineError(`${caller}: ${cause}`);
  return checkedFields(given, 'the options', checks, refuse);
}
