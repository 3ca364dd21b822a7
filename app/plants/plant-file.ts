// A plant file, with every problem shown at its line.
import { checkPlant, InvalidPlantError, type CheckResult } from '../../dsl/check/plant.js';
import { renderDiagnostics, type Diagnostic } from '../../dsl/diagnostics.js';
import { MAX_PLANT_BYTES } from '../../dsl/syntax/limits.js';
import { HedgelineError, type PlantProblem } from '../../model/support/errors.js';
import type { Plant } from '../../model/plant/plant.js';
import { readText } from '../support/files.js';
import type { SetOption } from '../../cli/options/common.js';
import { tell } from '../../cli/output/terminal.js';

/** What a command cannot do with a well-formed plant. */
type Vetting = (plant: Plant) => PlantProblem[];

export function checkPlantText(text: string, file: string, { set }: SetOption): CheckResult {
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
  /** Throws on any error that `vet` finds, and shows any warnings. */
  hold: (vet: Vetting) => void;
}

/** Throws on any error, and shows any warnings. */
export function openPlantText(text: string, file: string, options: SetOption): OpenedPlant {
  const { plant, diagnostics, diagnose } = checkPlantText(text, file, options);
  const show = (all: Diagnostic[]): void => {
    if (hasErrors(all)) throw new InvalidPlantError(all);
    if (all.length > 0) tell(`${renderDiagnostics(all)}\n`);
  };
  if (!plant) throw new InvalidPlantError(diagnostics);
  show(diagnostics);
  return { file, plant, hold: (vet) => show(vet(plant).map(diagnose)) };
}

export async function openPlantFile(file: string, options: SetOption): Promise<OpenedPlant> {
  return openPlantText(await readPlantText(file), file, options);
}
