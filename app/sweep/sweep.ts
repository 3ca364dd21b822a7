// Solves a plant for every combination of some params' values.
import { checkPlant, InvalidPlantError, type CheckOptions } from '../../dsl/check/plant.js';
import { builtInParamsOf, withUnit } from '../../model/plant/built-in-params.js';
import type { Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { refuseUnknownParams } from '../plants/param-names.js';
import { MAX_SWEEP_POINTS } from '../support/defaults.js';
import { withWorkers } from '../support/worker-pool.js';
import type { SweepPoint, SweepTask } from './worker.js';

export interface SweepOptions extends CheckOptions {
  /** By param, or by a key such as `press.mtbf`: the values to try, each written as for `set`. The last changes fastest. */
  vary: Record<string, (string | number)[]>;
  tolerance?: number;
  /** Default: one per core. */
  threads?: number;
  onProgress?: (done: number, total: number) => void;
}

function combinationsOf(plant: Plant, vary: SweepOptions['vary']): Record<string, string>[] {
  const count = Object.values(vary).reduce((product, { length }) => product * length, 1);
  if (count > MAX_SWEEP_POINTS) {
    throw new HedgelineError(
      `the sweep has ${formatNumber(count)} points, and the limit is ${formatNumber(MAX_SWEEP_POINTS)}; take fewer values`,
    );
  }
  return Object.entries(vary).reduce<Record<string, string>[]>(
    (points, [name, values]) =>
      points.flatMap((point) =>
        values.map((value) => ({ ...point, [name]: withUnit(plant, name, String(value)) })),
      ),
    [{}],
  );
}

/** A point that cannot be solved is marked, and the rest go on. A fault in the file itself throws. */
export async function sweep(text: string, options: SweepOptions): Promise<SweepPoint[]> {
  const { vary, tolerance, threads, onProgress } = options;
  const { plant, diagnostics, params: names } = checkPlant(text, options);
  if (!plant) throw new InvalidPlantError(diagnostics);
  refuseUnknownParams(Object.keys(vary), [
    ...names,
    ...builtInParamsOf(plant).map(({ name }) => name),
  ]);
  const set = Object.fromEntries(
    Object.entries(options.set ?? {}).map(([name, value]) => [name, String(value)]),
  );
  const points = combinationsOf(plant, vary);
  let done = 0;
  return withWorkers('sweep/worker.js', threads, (work) =>
    Promise.all(
      points.map(async (params) => {
        const point = await work<SweepPoint>({ text, set, params, tolerance } satisfies SweepTask);
        onProgress?.(++done, points.length);
        return point;
      }),
    ),
  );
}
