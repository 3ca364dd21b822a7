// What `export` makes of a file, for each format.
import { csvOf } from '../../model/support/csv.js';
import { chainFiles, matrixFiles, type ExportedFile } from '../../compiler/export/files.js';
import { rateMatrices, type RateMatrix } from '../../compiler/export/rate-matrices.js';
import type { SolveOptions } from '../../compiler/solve.js';
import { tableRows } from '../../compiler/export/table-rows.js';
import type { Plant } from '../../model/plant/plant.js';
import { formatNumber } from '../../model/support/format.js';
import type { JsonOption, SetOption } from '../options/common.js';
import { openPlantFile } from '../../app/plants/plant-file.js';
import { loadPolicy } from '../../app/plants/policy-source.js';
import { workOnOpened } from '../../app/solve.js';
import { textTable } from './text-table.js';

type Options = SetOption & JsonOption & SolveOptions;

/** One text, or files for a folder. */
export type Export = { chunks: Iterable<string> } | { files: ExportedFile[] };

/** More than this are listed, a line a rate, since a grid of them would not fit a page. */
const MODES_IN_A_GRID = 12;

function matrixLines({ entries }: RateMatrix, modes: string[]): string[] {
  if (modes.length > MODES_IN_A_GRID) {
    const moves = entries.filter(([row, column]) => row !== column);
    const rows = moves.map(([row, column, rate]) => [
      modes[row]!,
      modes[column]!,
      formatNumber(rate, 6),
    ]);
    return textTable(['from', 'to', 'rate'], rows, 2);
  }
  const rows = modes.map((mode, row) => [`${row + 1} ${mode}`, ...modes.map(() => '0')]);
  for (const [row, column, rate] of entries) rows[row]![column + 1] = formatNumber(rate, 6);
  return textTable(['from \\ to', ...modes.map((_, column) => String(column + 1))], rows, 1);
}

function ratesAsText(plant: Plant, { json }: Options): string[] {
  const { modes, matrices } = rateMatrices(plant);
  if (json)
    return [
      `${JSON.stringify({ plant: plant.name, time_unit: plant.timeUnit, modes, matrices })}\n`,
    ];
  return [
    `Transition rates between the modes of ${plant.name}, per ${plant.timeUnit}.\n`,
    ...matrices.map(
      (matrix) =>
        `\n${matrix.setting}:\n${matrixLines(matrix, modes)
          .map((line) => `  ${line}\n`)
          .join('')}`,
    ),
  ];
}

async function plantIn(file: string, options: Options): Promise<Plant> {
  return (await openPlantFile(file, options)).plant;
}

export const EXPORTS = {
  rates: async (file, options) => ({ chunks: ratesAsText(await plantIn(file, options), options) }),
  'matrix-market': async (file, options) => ({ files: matrixFiles(await plantIn(file, options)) }),
  chain: async (file, options) => ({
    files: workOnOpened(await openPlantFile(file, options), options, chainFiles),
  }),
  tables: async (file, options) => {
    const { header, rows } = tableRows(await loadPolicy(file, options));
    if (!options.json) return { chunks: csvOf(header, rows) };
    const records = rows.map((row) =>
      Object.fromEntries(header.map((key, column) => [key, row[column]])),
    );
    return { chunks: [`${JSON.stringify({ rows: records })}\n`] };
  },
} satisfies Record<string, (file: string, options: Options) => Promise<Export>>;
