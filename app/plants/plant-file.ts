// Reads and checks a plant file, with every problem shown at its line.
import { checkPlant, InvalidPlantError, type CheckResult } from '../../dsl/check/plant.js';
import { renderDiagnostics, type Diagnostic } from '../../dsl/diagnostics.js';
import { MAX_PLANT_BYTES } from '../../dsl/syntax/limits.js';
import type { Plant } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { HedgelineError } from '../../model/support/errors.js';
import { readText } from '../support/files.js';
import type { LoadListener, ParamValues } from './loading.js';

export function checkPlantText(text: string, file: string, { set }: ParamValues): CheckResult {
  if (/^\s*\{\s*"/.test(text)) {
    throw new HedgelineError(
      `${file} is JSON, perhaps a saved policy; this command needs a .plant file`,
    );
  }
  return checkPlant(text, { file, set });
}

export function readPlantText(path: string): Promise<string> {
  return readText(path, MAX_PLANT_BYTES);
}

export function hasErrors(diagnostics: Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === 'error');
}

export interface OpenedPlant {
  file: string;
  plant: Plant;
  /** Makes a further check. Its errors are thrown and its warnings reported, each at its line. */
  vet: (problemsOf: (plant: Plant) => PlantProblem[]) => void;
}

/** Throws on any error, and gives any warnings to `listener`. */
export function openPlantText(
  text: string,
  file: string,
  options: ParamValues,
  listener: LoadListener,
): OpenedPlant {
  const { plant, diagnostics, diagnose } = checkPlantText(text, file, options);
  const report = (all: Diagnostic[]): void => {
    if (hasErrors(all)) throw new InvalidPlantError(all);
    if (all.length > 0) listener({ type: 'warnings', text: renderDiagnostics(all) });
  };
  if (!plant) throw new InvalidPlantError(diagnostics);
  report(diagnostics);
  return { file, plant, vet: (problemsOf) => report(problemsOf(plant).map(diagnose)) };
}

export async function openPlantFile(
  file: string,
  options: ParamValues,
  listener: LoadListener,
): Promise<OpenedPlant> {
  return openPlantText(await readPlantText(file), file, options, listener);
}
