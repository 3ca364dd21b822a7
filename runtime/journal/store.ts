// Writes batches to the journal, and keeps it within its bounds. It blocks, so it has a thread of its own.
import { mkdirSync } from 'node:fs';
import {
  lockFolder,
  numberOf,
  openDatabase,
  prepared,
  rowsOf,
  type Connection,
} from './database.js';
import { isDurable, type StandingKind } from './entries.js';

export interface StoreOptions {
  /** A path, or the name of a database in memory. */
  file: string;
  /** Null for one in memory. */
  folder: string | null;
  keepMs: number;
  keepBytes: number;
}

/** With no data, it is to be removed. */
export type StandingRow = [plant: string, kind: StandingKind, name: string, data: string | null];

export interface Batch {
  /** Four lines an entry: its ts, plant, kind and data. */
  steps: string;
  events: string;
  standing: StandingRow[];
  policies: [checksum: string, data: string][];
}

const ROWS_PER_INSERT = [64, 8, 1];
const PRUNE_PERIOD_MS = 60_000;
const ROWS_PER_PRUNE = 5000;
/** Events are the audit trail and the long view, so they go only once they are this share of all rows. */
const EVENT_SHARE = 0.25;

export class Store {
  readonly #lock: Connection | null;
  readonly #connection: Connection;
  readonly #policiesInUse = new Set<string>();
  /** So that a wall clock that leaps ahead does not make the whole journal look old. */
  readonly #wallAtZeroMs = Date.now() - performance.now();
  #pruneDueMs = 0;

  constructor(private readonly options: StoreOptions) {
    const { file, folder } = options;
    if (folder !== null) mkdirSync(folder, { recursive: true });
    this.#lock = folder === null ? null : lockFolder(folder);
    try {
      this.#connection = openDatabase(file, 'write');
    } catch (error) {
      this.#unlock();
      throw error;
    }
  }

  standing(): StandingRow[] {
    return rowsOf(this.#connection, 'SELECT plant, kind, name, data FROM standing');
  }

  /** All of it or, if it throws, none. */
  write({ steps, events, standing, policies }: Batch): void {
    const connection = this.#connection;
    // Waiting for the disk is for what must outlive a power cut. Any commit outlives the process.
    connection.exec(
      `PRAGMA synchronous = ${standing.some(([, kind]) => isDurable(kind)) ? 'FULL' : 'NORMAL'}`,
    );
    connection.exec('BEGIN IMMEDIATE');
    try {
      this.#append('steps', steps);
      this.#append('events', events);
      for (const [plant, kind, name, data] of standing) {
        if (data !== null)
          this.#run('REPLACE INTO standing VALUES (?, ?, ?, ?)', plant, kind, name, data);
        else
          this.#run(
            'DELETE FROM standing WHERE (plant, kind, name) = (?, ?, ?)',
            plant,
            kind,
            name,
          );
      }
      for (const [checksum, data] of policies) {
        this.#run('REPLACE INTO policies VALUES (?, ?, ?)', checksum, Date.now(), data);
        this.#policiesInUse.add(checksum);
      }
      if (performance.now() >= this.#pruneDueMs) this.#pruneByAge();
      this.#pruneBySize();
      connection.exec('COMMIT');
    } catch (error) {
      if (connection.inTransaction) connection.exec('ROLLBACK');
      throw error;
    }
  }

  close(): void {
    try {
      // So that the one file is a whole copy.
      this.#connection.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)');
    } finally {
      this.#connection.close();
      this.#unlock();
    }
  }

  #unlock(): void {
    this.#lock?.exec('ROLLBACK');
    this.#lock?.close();
  }

  #run(sql: string, ...values: (string | number)[]): number {
    return prepared(this.#connection, sql).run(values).changes;
  }

  /** Many rows to a statement: each call into SQLite costs more than a row does. */
  #append(table: string, lines: string): void {
    const fields = lines === '' ? [] : lines.split('\n');
    let at = 0;
    for (const rows of ROWS_PER_INSERT) {
      const sql = `INSERT INTO ${table} (ts, plant, kind, data) VALUES ${Array(rows).fill('(?, ?, ?, ?)').join()}`;
      for (; at + 4 * rows <= fields.length; at += 4 * rows)
        this.#run(sql, ...fields.slice(at, at + 4 * rows));
    }
  }

  /** A little at a time, so that new entries do not wait long. */
  #pruneByAge(): void {
    const nowMs = Math.min(Date.now(), this.#wallAtZeroMs + performance.now());
    const oldestMs = nowMs - this.options.keepMs;
    const counts = ['steps', 'events'].map((table) =>
      this.#run(
        `DELETE FROM ${table} WHERE id IN (SELECT id FROM ${table} WHERE ts < ? LIMIT ${ROWS_PER_PRUNE})`,
        oldestMs,
      ),
    );
    if (counts.includes(ROWS_PER_PRUNE)) return;
    this.#pruneDueMs = performance.now() + PRUNE_PERIOD_MS;
    const inUse = JSON.stringify([...this.#policiesInUse]);
    this.#run(
      'UPDATE policies SET used = ? WHERE used < ? AND checksum IN (SELECT value FROM json_each(?))',
      Date.now() + this.options.keepMs,
      Date.now(),
      inUse,
    );
    this.#run('DELETE FROM policies WHERE used < ?', oldestMs);
  }

  /** Freed pages are used again, so the file stops growing. */
  #pruneBySize(): void {
    const read = (sql: string): number => numberOf(this.#connection, sql) ?? 0;
    const usedBytes = (): number =>
      read(
        'SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size',
      );
    const countOf = (table: string): number =>
      read(`SELECT (SELECT max(id) FROM ${table}) - (SELECT min(id) FROM ${table}) + 1`);
    while (usedBytes() > this.options.keepBytes) {
      const [steps, events] = [countOf('steps'), countOf('events')];
      const [table, count] =
        events > EVENT_SHARE * (steps + events) ? ['events', events] : ['steps', steps];
      const rows = Math.min(ROWS_PER_PRUNE, Math.ceil(count / 20));
      if (
        this.#run(`DELETE FROM ${table} WHERE id < (SELECT min(id) FROM ${table}) + ?`, rows) === 0
      )
        return;
    }
  }
}
