// A POLICY argument: a saved policy, or a plant file that is solved first.
import { HedgelineError } from '../model/errors.js';
import type { Policy } from '../model/policy.js';
import { parsePolicy } from '../model/policy-file.js';
import { readText } from './files.js';
import type { SetOption } from './options.js';
import type { Vetting } from './plant-file.js';

const MAX_POLICY_BYTES = 100_000_000;

export async function loadPolicy(path: string, options: SetOption, vet?: Vetting): Promise<Policy> {
  const text = await readText(path, MAX_POLICY_BYTES);
  const isJson = /^\s*\{/.test(text);
  if (!isJson && (/\.plant$/i.test(path) || /^[ \t]*plant\s/m.test(text))) {
    const { solvePlantText } = await import('./solve-file.js');
    return solvePlantText(text, path, options, vet).policy;
  }
  const policy = parsePolicy(text, path);
  if (options.set) {
    throw new HedgelineError(
      `--set cannot change ${path}, which is already solved; give the .plant file instead`,
    );
  }
  return policy;
}
