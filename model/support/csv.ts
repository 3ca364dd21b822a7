import { stringify } from 'csv-stringify/sync';

export type Cell = string | number | boolean | null;

const ROWS_PER_CHUNK = 5000;

/** CSV text, in chunks of whole lines. Cells that a spreadsheet would take for a formula are escaped. */
export function* csvOf(header: string[], rows: Iterable<Cell[]>): Generator<string> {
  const options = { escape_formulas: true, cast: { boolean: String } };
  let chunk: Cell[][] = [header];
  for (const row of rows) {
    if (chunk.push(row) < ROWS_PER_CHUNK) continue;
    yield stringify(chunk, options);
    chunk = [];
  }
  yield stringify(chunk, options);
}
