// Exported rates and tables, as text or JSON.
import type { ExportedRates, ExportedTables } from '../../app/export.js';
import type { RateMatrix } from '../../compiler/export/rate-matrices.js';
import { csvOf } from '../../model/support/csv.js';
import { formatNumber } from '../../model/support/format.js';
import type { JsonOption } from '../options/common.js';
import { textTable } from './text-table.js';

/** With more modes than this a matrix would not fit a page, so its rates are listed one to a line. */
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

export function ratesAsText(
  { plant, modes, matrices }: ExportedRates,
  { json }: JsonOption,
): string[] {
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

export function tablesAsText(
  { header, rows }: ExportedTables,
  { json }: JsonOption,
): Iterable<string> {
  if (!json) return csvOf(header, rows);
  const records = rows.map((row) =>
    Object.fromEntries(header.map((key, column) => [key, row[column]])),
  );
  return [`${JSON.stringify({ rows: records })}\n`];
}
