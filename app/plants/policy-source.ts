// Opens a saved policy or a plant file alike. A plant file is solved only when its policy is asked for.
import type { SolveOptions } from '../../compiler/solve.js';
import type { Plant } from '../../model/plant/plant.js';
import { parsePolicy } from '../../model/policy/policy-file.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { readText } from '../support/files.js';
import type { LoadListener, ParamValues } from './loading.js';

const MAX_POLICY_BYTES = 100_000_000;

export interface PolicySource {
  plant: Plant;
  /** The plant file's text; absent for a saved policy. */
  text?: string;
  /** For a plant file, each call solves the plant. */
  policy: () => Promise<Policy>;
  /** Which limit of the solver the plant is past; null if none. */
  tooLarge: () => Promise<string | null>;
}

export async function openPolicy(
  path: string,
  options: ParamValues & SolveOptions,
  listener: LoadListener,
): Promise<PolicySource> {
  const text = await readText(path, MAX_POLICY_BYTES);
  const isJson = /^\s*\{/.test(text);
  if (!isJson && (/\.plant$/i.test(path) || /^[ \t]*plant\s/m.test(text))) {
    const { openPlantText } = await import('./plant-file.js');
    const opened = openPlantText(text, path, options, listener);
    return {
      plant: opened.plant,
      text,
      policy: async () =>
        (await import('../solve.js')).solveOpened(opened, options, listener).policy,
      tooLarge: async () =>
        (await import('../../compiler/reach.js')).limitsPassedBy(opened.plant)[0]?.message ?? null,
    };
  }
  const policy = parsePolicy(text, path);
  if (options.set) {
    throw new HedgelineError(
      `--set cannot change ${path}, which is already solved; give the .plant file instead`,
    );
  }
  return {
    plant: policy.plant,
    policy: () => Promise.resolve(policy),
    tooLarge: () => Promise.resolve(null),
  };
}

export async function loadPolicy(
  path: string,
  options: ParamValues & SolveOptions,
  listener: LoadListener,
): Promise<Policy> {
  return (await openPolicy(path, options, listener)).policy();
}
