// Infers what one cell may leave ambiguous from whole columns: whether the day or the month comes
// first, and the decimal mark.
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { markShownBy, type DecimalMark } from './spellings.js';
import type { Row } from './table.js';
import { orderShownBy, type DateOrder } from './timestamps.js';

type Shown<Kind> = Map<Kind, { line: number; cell: string }>;

/** For each convention that `shownBy` detects, the first cell that shows it. */
function survey<Kind>(
  rows: Row[],
  columns: number[],
  shownBy: (cell: string) => Kind | null,
): Shown<Kind> {
  const shown: Shown<Kind> = new Map();
  for (const { line, cells } of rows) {
    for (const cell of columns.map((column) => cells[column] ?? '')) {
      const kind = shownBy(cell);
      if (kind !== null && !shown.has(kind)) shown.set(kind, { line, cell });
    }
  }
  return shown;
}

export function dateOrderOf(rows: Row[], columns: number[], file: string): DateOrder {
  const shown = survey(rows, columns, orderShownBy);
  const [day, month, either] = [shown.get('day'), shown.get('month'), shown.get('either')];
  if (day && month) {
    throw new HedgelineError(
      `${file}:${month.line}: ${quote(month.cell)} has the month first, but ${quote(day.cell)} on line ${day.line} has the day first; mend one, or say --day-first or --month-first`,
    );
  }
  if (either && !day && !month) {
    throw new HedgelineError(
      `${file}:${either.line}: ${quote(either.cell)} could have the day or the month first; say which with --day-first or --month-first`,
    );
  }
  return month ? 'month' : 'day';
}

export function decimalMarkOf(
  rows: Row[],
  columns: number[],
  file: string,
  delimiter: string | null,
): DecimalMark {
  const shown = survey(rows, columns, markShownBy);
  const either = shown.get('either');
  if (!either || shown.has('comma') !== shown.has('point'))
    return shown.has('comma') ? 'comma' : 'point';
  // Files with decimal commas usually have `;` between fields, and a workbook's numbers always have
  // a point. So in any other file, an ambiguous point is taken as decimal.
  if (either.cell.includes('.') && delimiter !== ';' && !shown.has('comma')) return 'point';
  throw new HedgelineError(
    `${file}:${either.line}: ${quote(either.cell)} could have a decimal mark or one for thousands; say --decimal point or --decimal comma`,
  );
}
