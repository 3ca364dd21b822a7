// All that `check` finds in one file.
import { feasibilityProblems, sustainableOutput } from '../compiler/feasibility.js';
import { sizeProblems } from '../compiler/limits.js';
import type { Diagnostic } from '../dsl/diagnostics.js';
import { HedgelineError } from '../model/errors.js';
import type { Plant } from '../model/plant.js';
import { unsupportedDynamics, unsupportedOnBroker } from '../model/support.js';
import { countOf, formatRate } from '../model/words.js';
import type { SetOption } from './options.js';
import { checkPlantText, hasErrors, readPlantText } from './plant-file.js';

export interface FileReport {
  file: string;
  ok: boolean;
  /** Why the file could not be read at all. */
  error?: string;
  plant?: string;
  summary?: string;
  diagnostics: Diagnostic[];
  /** What is valid, but beyond this version. */
  notes: string[];
}

function summaryOf(plant: Plant): string {
  const parts = `${countOf(plant.stocks.length, 'stock')}, ${countOf(plant.machines.length, 'machine')}`;
  if (unsupportedDynamics(plant).length > 0) return parts;
  const rate = (value: number): string => formatRate(value, plant.timeUnit, 4);
  return `${parts}; can sustain ${rate(sustainableOutput(plant))} against a demand of ${rate(plant.stocks[0]!.demand)}`;
}

export async function checkFile(file: string, options: SetOption): Promise<FileReport> {
  try {
    const { plant, diagnostics, diagnose } = checkPlantText(
      await readPlantText(file),
      file,
      options,
    );
    if (!plant) return { file, ok: false, diagnostics, notes: [] };
    const isSolvable = unsupportedDynamics(plant).length === 0;
    const all = [...diagnostics, ...(isSolvable ? feasibilityProblems(plant).map(diagnose) : [])];
    const beyond = [...unsupportedOnBroker(plant), ...(isSolvable ? sizeProblems(plant) : [])];
    return {
      file,
      ok: !hasErrors(all),
      plant: plant.name,
      summary: summaryOf(plant),
      diagnostics: all,
      notes: [...new Set(beyond.map(({ message }) => message))],
    };
  } catch (error) {
    if (!(error instanceof HedgelineError)) throw error;
    return { file, ok: false, error: error.message, diagnostics: [], notes: [] };
  }
}
