// All that `check` finds in one file.
import { capacityOf, type Capacity } from '../../compiler/capacity/capacity.js';
import { feasibilityProblems, senseProblems } from '../../compiler/capacity/feasibility.js';
import { limitsPassedBy } from '../../compiler/reach.js';
import type { Diagnostic } from '../../dsl/diagnostics.js';
import { HedgelineError } from '../../model/support/errors.js';
import { countOf } from '../../model/support/format.js';
import type { TimeUnit } from '../../model/support/time.js';
import { kindsOf } from '../../model/words/machines.js';
import type { Trial } from '../../runtime/wiring/trial.js';
import type { ParamValues } from '../plants/loading.js';
import { checkPlantText, hasErrors, readPlantText } from '../plants/plant-file.js';

export interface CheckFileOptions extends ParamValues {
  /** Each is TOPIC=PAYLOAD. */
  sample?: string[];
}

export interface FileReport {
  file: string;
  ok: boolean;
  /** Why the file could not be read at all. */
  error?: string;
  plant?: string;
  summary?: string;
  time_unit?: TimeUnit;
  capacity?: Capacity;
  /** Each set of identical machines: what they are called together, and their names. */
  identical?: { name: string; machines: string[] }[];
  diagnostics: Diagnostic[];
  /** Why a valid plant is past what can be solved. */
  notes: string[];
  wiring?: Trial;
}

export async function checkFile(file: string, options: CheckFileOptions): Promise<FileReport> {
  try {
    const { plant, diagnostics, diagnose } = checkPlantText(
      await readPlantText(file),
      file,
      options,
    );
    if (!plant) return { file, ok: false, diagnostics, notes: [] };
    const all = [...diagnostics, ...feasibilityProblems(plant).map(diagnose)];
    const wiring =
      options.sample && (await (await import('./samples.js')).trySamples(plant, options.sample));
    const identical = kindsOf(plant).flatMap(({ name, members }) =>
      members.length > 1
        ? { name, machines: members.map((member) => plant.machines[member]!.name) }
        : [],
    );
    return {
      file,
      ok: !hasErrors(all),
      plant: plant.name,
      summary: `${countOf(plant.stocks.length, 'stock')}, ${countOf(plant.machines.length, 'machine')}`,
      time_unit: plant.timeUnit,
      ...(senseProblems(plant).length === 0 ? { capacity: capacityOf(plant) } : {}),
      ...(identical.length > 0 ? { identical } : {}),
      diagnostics: all,
      notes: limitsPassedBy(plant).map(({ message }) => message),
      wiring,
    };
  } catch (error) {
    if (!(error instanceof HedgelineError)) throw error;
    return { file, ok: false, error: error.message, diagnostics: [], notes: [] };
  }
}
