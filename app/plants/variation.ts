// A plant with some of its values changed: params of its file, or numbers such as `press.mtbf`.
import { checkPlant } from '../../dsl/check/plant.js';
import type { Params } from '../../model/contracts/views.js';
import {
  isBuiltInParam,
  builtInParamsOf,
  withBuiltInParams,
} from '../../model/plant/built-in-params.js';
import type { Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import type { ParamValues } from './loading.js';
import { refuseUnknownParams } from './param-names.js';

/** A plant file's text, and any values that override its params. */
export interface PlantText extends ParamValues {
  text: string;
}

/** All that can be varied, with the present values. A saved policy has no `file`, and so no params. */
export function paramsOf(plant: Plant, file: PlantText | undefined): Params {
  const written = file ? { ...checkPlant(file.text, file).written, ...file.set } : {};
  return {
    params: [
      ...Object.entries(written).map(([name, value]) => ({ name, value })),
      ...builtInParamsOf(plant),
    ],
  };
}

/** The values for built-in params, and those for the file's own. */
export function splitParams(
  set: Record<string, string>,
): Record<'builtIn' | 'own', Record<string, string>> {
  const only = (builtIn: boolean): Record<string, string> =>
    Object.fromEntries(Object.entries(set).filter(([name]) => isBuiltInParam(name) === builtIn));
  return { builtIn: only(true), own: only(false) };
}

export function varied(
  plant: Plant,
  file: PlantText | undefined,
  set: Record<string, string>,
): Plant {
  refuseUnknownParams(
    Object.keys(set),
    paramsOf(plant, file).params.map(({ name }) => name),
  );
  const { builtIn, own } = splitParams(set);
  if (!file) return withBuiltInParams(plant, builtIn);
  const checked = checkPlant(file.text, { set: { ...file.set, ...own } });
  if (checked.plant) return withBuiltInParams(checked.plant, builtIn);
  const errors = checked.diagnostics.filter(({ severity }) => severity === 'error');
  throw new HedgelineError(errors.map(({ message, help }) => `${message}; ${help}`).join('. '));
}
