// Turns a log file's bytes, delimited text or an xlsx workbook, into tables of text cells.
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { causeOf, HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { decodeText } from '../../model/support/text.js';

export const MAX_LOG_BYTES = 50_000_000;
const MAX_ROWS = 500_000;
const MAX_UNPACKED_BYTES = 200_000_000;
const DELIMITERS = ['\t', ';', ',', '|'];
/** A header must be within so many rows of the top. */
const HEADER_ROWS = 50;

export interface Row {
  /** The line number from 1, as an editor or a spreadsheet shows it. */
  line: number;
  cells: string[];
}

/** One way to read the file: a sheet of a workbook, or text split at one delimiter. */
export interface Table {
  sheet: string | null;
  delimiter: string | null;
  head: Row[];
  rows: () => Row[];
}

/**
 * Trims and unquotes a cell, and makes full-width characters, odd spaces, quotes and dashes plain.
 */
function tidy(cell: string): string {
  const plain = /^[ -~]*$/.test(cell)
    ? cell
    : cell
        .normalize('NFKC')
        .replace(/[\u200b\u2060\ufeff]/g, '')
        .replace(/[“”„]/g, '"')
        .replace(/[‘’]/g, "'")
        .replace(/[−–]/g, '-');
  return plain
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^"(.*)"$/, '$1');
}

function tooManyRows(file: string): HedgelineError {
  return new HedgelineError(
    `${file} has over ${formatNumber(MAX_ROWS)} rows; split it by machine or by year`,
  );
}

function split(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  let line = 1;
  for (const cells of parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
  })) {
    rows.push({ line, cells: cells.map(tidy) });
    line += cells.reduce(
      (count, cell) => (cell.includes('\n') ? count + cell.split('\n').length - 1 : count),
      1,
    );
  }
  return rows;
}

function tablesInText(bytes: Uint8Array, file: string): Table[] {
  const text = decodeText(bytes, file)
    .replace(/\r\n?/g, '\n')
    // Straightens curly quotes around a whole field, which a word processor will have put in.
    .replace(/(?<=^|[\t;,|])[“„]([^“”"\n]*)[”“](?=$|[\t;,|])/gm, '"$1"');
  let lines = 0;
  for (let at = 0; (at = text.indexOf('\n', at) + 1) > 0;)
    if (++lines > MAX_ROWS) throw tooManyRows(file);
  const top = text.slice(0, 200_000).split('\n', HEADER_ROWS);
  return DELIMITERS.map((delimiter) => ({
    sheet: null,
    delimiter,
    // Parsed line by line, so that a stray quote in a title spoils only its own line.
    head: top.map((own, index) => {
      try {
        return { line: index + 1, cells: split(own, delimiter)[0]?.cells ?? [] };
      } catch {
        return { line: index + 1, cells: [] };
      }
    }),
    rows: () => {
      try {
        return split(text, delimiter);
      } catch (error) {
        const opening = text.split('\n').findIndex((own) => own.split('"').length % 2 === 0) + 1;
        throw new HedgelineError(
          opening > 0
            ? `${file}:${opening}: a quote is opened and never closed`
            : `${file}: ${causeOf(error)}`,
        );
      }
    },
  }));
}

const DAY_MS = 86_400_000;
/**
 * Day 0 of Excel's two date systems. A time of day or a duration arrives as a date soon after day
 * 0.
 */
const EPOCHS_MS = [Date.UTC(1904, 0, 1), Date.UTC(1899, 11, 30)];

function textOfCell(cell: unknown): string {
  if (!(cell instanceof Date))
    return typeof cell === 'string' ? tidy(cell) : String((cell as number | boolean | null) ?? '');
  const ms = Math.round(cell.getTime() / 1000) * 1000;
  if (Number.isNaN(ms)) return '#VALUE!';
  const epochMs = EPOCHS_MS.find((epoch) => ms >= epoch && ms < epoch + 1000 * DAY_MS);
  const iso = new Date(ms).toISOString().slice(0, -5);
  return epochMs === undefined ? iso : `${Math.floor((ms - epochMs) / 3_600_000)}${iso.slice(-6)}`;
}

async function tablesInWorkbook(bytes: Uint8Array, file: string): Promise<Table[]> {
  let sheets;
  try {
    let unpacked = 0;
    unzipSync(bytes, { filter: ({ originalSize }) => (unpacked += originalSize) < 0 });
    if (unpacked > MAX_UNPACKED_BYTES)
      throw new Error(`it unpacks to over ${formatNumber(MAX_UNPACKED_BYTES)} bytes`);
    sheets = await readWorkbook(Uint8Array.from(bytes).buffer);
  } catch (error) {
    throw new HedgelineError(
      `${file} cannot be read as an xlsx workbook (${causeOf(error)}); save it as CSV`,
    );
  }
  return sheets.map(({ sheet, data }) => {
    if (data.length > MAX_ROWS) throw tooManyRows(file);
    const rowsOf = (own: unknown[][]): Row[] =>
      own.map((cells, index) => ({ line: index + 1, cells: cells.map(textOfCell) }));
    return {
      sheet,
      delimiter: null,
      head: rowsOf(data.slice(0, HEADER_ROWS)),
      rows: () => rowsOf(data),
    };
  });
}

export async function tablesIn(bytes: Uint8Array, file: string): Promise<Table[]> {
  if (bytes.length > MAX_LOG_BYTES)
    throw new HedgelineError(`${file} is over the limit of ${formatNumber(MAX_LOG_BYTES)} bytes`);
  const starts = (...marks: number[]): boolean =>
    marks.every((mark, index) => bytes[index] === mark);
  if (starts(0xd0, 0xcf, 0x11, 0xe0))
    throw new HedgelineError(
      `${file} is an old or a password-protected Excel workbook; save it as xlsx or CSV`,
    );
  return starts(0x50, 0x4b, 3, 4) ? tablesInWorkbook(bytes, file) : tablesInText(bytes, file);
}
