// What can be exported from a plant file, as data.
import { chainFiles, matrixFiles, type ExportedFile } from '../compiler/export/files.js';
import { rateMatrices } from '../compiler/export/rate-matrices.js';
import { tableRows } from '../compiler/export/table-rows.js';
import type { SolveOptions } from '../compiler/solve.js';
import type { Plant } from '../model/plant/plant.js';
import type { LoadListener, ParamValues } from './plants/loading.js';
import { openPlantFile } from './plants/plant-file.js';
import { loadPolicy } from './plants/policy-source.js';
import { runSolver } from './solve.js';

export type ExportFormat = 'rates' | 'matrix-market' | 'chain' | 'tables';

export type ExportedRates = { plant: Plant } & ReturnType<typeof rateMatrices>;
export type ExportedTables = ReturnType<typeof tableRows>;
export type Exported = ExportedRates | ExportedTables | { files: ExportedFile[] };

/** For `tables`, the file may also be a saved policy. */
export async function exportFile(
  file: string,
  options: ParamValues & SolveOptions & { format: ExportFormat },
  listener: LoadListener,
): Promise<Exported> {
  if (options.format === 'tables') return tableRows(await loadPolicy(file, options, listener));
  const opened = await openPlantFile(file, options, listener);
  switch (options.format) {
    case 'rates':
      return { plant: opened.plant, ...rateMatrices(opened.plant) };
    case 'matrix-market':
      return { files: matrixFiles(opened.plant) };
    case 'chain':
      return { files: runSolver(chainFiles, opened, options, listener) };
  }
}
