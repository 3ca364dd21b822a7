import { stringify } from 'csv-stringify/sync';

export type Cell = string | number | boolean | null;

const ROWS_PER_CHUNK = 5000;

/** In chunks of whole lines. Text that a spreadsheet would take for a formula stays text. */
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
