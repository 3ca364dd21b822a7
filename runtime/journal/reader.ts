// Reads a journal, also while it is being written. It reads a page at a time, as a long read would keep the writer
// from reusing SQLite's write-ahead log.
import { isUtf8 } from 'node:buffer';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { HedgelineError } from '../../model/support/errors.js';
import { isRecord, parseJson } from '../../model/support/json.js';
import { JOURNAL_FILE, type Entry } from './entries.js';
import { EVENT_KINDS, STEP_KINDS, type EntryKind } from './kinds.js';
import { merged } from './merge.js';
import { asBlobs, Connection, hasCode, setUp, storageCause } from './storage/database.js';
import { versionOf } from './storage/format.js';

export interface HistoryFilter {
  plant?: string;
  kinds?: readonly EntryKind[];
  /** Milliseconds since 1970. */
  from?: number;
  to?: number;
}

export type Row = [id: number, ts: number, plant: string, kind: EntryKind, data: string];

/** The SQL columns that make up a Row. */
export const ROW = `id, ts + 0, ${asBlobs('plant', 'kind', 'data')}`;

const IDS_PER_PAGE = 10_000;
const FAR_MS = Number.MAX_SAFE_INTEGER;

function connectionTo(file: string): Connection {
  // SQLite would delete the write-ahead log beside an empty file, and that log may be all that is left.
  if (existsSync(file) && statSync(file).size === 0) throw new HedgelineError('it is empty');
  try {
    return new Connection(file);
  } catch (error) {
    // A full or read-only disk has no place for the memory that readers share with the writer.
    if (!hasCode(error, 'SQLITE_READONLY', 'SQLITE_CANTOPEN', 'SQLITE_IOERR')) throw error;
    return Connection.untouched(file);
  }
}

function decoded(value: unknown): unknown {
  if (!Buffer.isBuffer(value)) return value;
  return isUtf8(value) ? value.toString() : '';
}

export function entryOf(file: string, [id, ts, plant, kind, text]: Row): Entry {
  const data = parseJson(text);
  if (isRecord(data) && plant !== '') return { ts, plant, kind, data };
  throw new HedgelineError(`cannot read the journal ${file}: its ${kind} entry ${id} is damaged`);
}

export class JournalReader {
  /** The file's format version. A reader never migrates the file. */
  readonly version: number;
  readonly #connection: Connection;

  constructor(readonly file: string) {
    this.#connection = this.#guarded(() => connectionTo(file));
    this.version = this.#guarded(() =>
      setUp(this.#connection, (connection) => {
        connection.exec('PRAGMA query_only = ON');
        const version = versionOf(connection);
        if (version === 0) throw new HedgelineError('it is empty');
        return version;
      }),
    );
  }

  /** `path` is a `--data` folder, or the file in it. */
  static at(path: string): JournalReader {
    const file = existsSync(path) && statSync(path).isFile() ? path : join(path, JOURNAL_FILE);
    if (existsSync(file)) return new JournalReader(file);
    throw new HedgelineError(`there is no journal in ${path}; \`run --data\` keeps one`);
  }

  close(): void {
    this.#connection.close();
  }

  /**
   * Runs a query. Select text as a blob, because libsql aborts on text that is not UTF-8; such a blob comes back as
   * ''.
   */
  rows<Found extends unknown[]>(sql: string, ...values: (string | number)[]): Found[] {
    return this.#guarded(() => this.#connection.rows(sql, ...values)).map(
      (row) => row.map(decoded) as Found,
    );
  }

  plants(): string[] {
    const sql = `SELECT ${asBlobs('plant')} FROM (SELECT DISTINCT plant FROM events) ORDER BY plant`;
    return this.rows<[string]>(sql).flatMap(([plant]) => plant || []);
  }

  /** Steps and events are each in the order that they were recorded, and are interleaved by their stamps. */
  entries(filter: HistoryFilter = {}): Generator<Entry> {
    const events = this.#entriesOf('events', EVENT_KINDS, filter);
    return merged(this.#entriesOf('steps', STEP_KINDS, filter), events);
  }

  *#entriesOf(
    table: string,
    held: readonly EntryKind[],
    { plant, kinds = held, from = -FAR_MS, to = FAR_MS }: HistoryFilter,
  ): Generator<Entry, void> {
    const wanted = held.filter((kind) => kinds.includes(kind));
    if (wanted.length === 0) return;
    const [first, last] = ['min', 'max'].map(
      (end) =>
        this.rows<[number | null]>(
          `SELECT ${end}(id) FROM ${table} WHERE ts BETWEEN ? AND ?`,
          ...[from, to],
        )[0]![0],
    );
    const sql = `SELECT ${ROW} FROM ${table} NOT INDEXED WHERE id BETWEEN ? AND ? AND ts BETWEEN ? AND ?
      AND kind IN ('${wanted.join("', '")}') ${plant === undefined ? '' : 'AND plant = ?'} ORDER BY id`;
    for (let id = first ?? Infinity; id <= last!; id += IDS_PER_PAGE) {
      const ids = [id, Math.min(id + IDS_PER_PAGE - 1, last!)];
      const rows = this.rows<Row>(sql, ...ids, from, to, ...(plant === undefined ? [] : [plant]));
      for (const row of rows) yield entryOf(this.file, row);
    }
  }

  #guarded<Result>(read: () => Result): Result {
    try {
      return read();
    } catch (error) {
      throw new HedgelineError(`cannot read the journal ${this.file}: ${storageCause(error)}`);
    }
  }
}
