// A sweep as a text table, and as CSV.
import type { SweepPoint } from '../../app/sweep/worker.js';
import { csvOf, type Cell } from '../../model/support/csv.js';
import { formatNumber, printable } from '../../model/support/format.js';
import { parseDecimal } from '../../model/support/numbers.js';
import { levelFormatter } from '../../model/words/level-format.js';
import { textTable } from './text-table.js';

/** A point's levels by column. A change that comes twice in a mode gets a column each time; identical machines share one. */
function levelsOf({ thresholds }: SweepPoint, onlyMode?: string): Map<string, number> {
  const levels = new Map<string, number>();
  for (const { mode, change, level } of thresholds) {
    if (onlyMode !== undefined && mode !== onlyMode) continue;
    const name = onlyMode === undefined ? `${mode}: ${change}` : change;
    let column = name;
    for (let repeat = 2; (levels.get(column) ?? level) !== level; repeat++)
      column = `${name} (${repeat})`;
    levels.set(column, level);
  }
  return levels;
}

function columnsOf(byPoint: Map<string, number>[]): string[] {
  return [...new Set(byPoint.flatMap((levels) => [...levels.keys()]))];
}

/** The table has the thresholds of the plant's initial mode only. */
export function sweepInWords(points: SweepPoint[]): string {
  const mode = points.find(({ thresholds }) => thresholds.length > 0)?.thresholds[0]!.mode ?? '';
  const byPoint = points.map((point) => levelsOf(point, mode));
  const columns = columnsOf(byPoint);
  const rows = points.map(({ params, status, cost }, index) => {
    const format = levelFormatter([...byPoint[index]!.values()]);
    return [
      ...Object.values(params).map(printable),
      cost === null ? '-' : formatNumber(cost, 5),
      ...columns.map((column) =>
        byPoint[index]!.has(column) ? format(byPoint[index]!.get(column)!) : '-',
      ),
      status === 'ok' ? '' : status,
    ];
  });
  const faults = points.flatMap(({ params, message }) => {
    const where = Object.entries(params).map(([name, value]) => `${name}=${value}`);
    return message === null ? [] : [printable(`${where.join(', ')}: ${message}`)];
  });
  return [
    ...(mode === ''
      ? []
      : [
          `The stock level at which each change comes, in the case "${mode}"; --csv gives every case.`,
          '',
        ]),
    ...textTable([...Object.keys(points[0]!.params), 'cost', ...columns, ''], rows),
    ...(faults.length > 0 ? ['', ...faults] : []),
  ].join('\n');
}

export function sweepAsCsv(points: SweepPoint[]): Iterable<string> {
  const byPoint = points.map((point) => levelsOf(point));
  const columns = columnsOf(byPoint);
  const rows = points.map(({ params, status, cost, error, message }, index): Cell[] => [
    ...Object.values(params).map((value) => parseDecimal(value) ?? value),
    status,
    cost,
    error,
    ...columns.map((column) => byPoint[index]!.get(column) ?? null),
    message,
  ]);
  return csvOf(
    [...Object.keys(points[0]!.params), 'status', 'cost', 'error', ...columns, 'message'],
    rows,
  );
}
