// An open journal: writes batches to it, and tidies it between them.
import { Trend } from '../charts/trend.js';
import type { PersistedKind } from '../entries.js';
import { BUSY_TIMEOUT_MS, Connection, setUp } from './database.js';
import type { JournalFolder } from './folder.js';
import { checkTables, createTables, migrate } from './format.js';
import { OpenFiles } from './open-files.js';
import { Retention, type Bounds } from './retention.js';
import { Rewrite, type Tidying } from './rewrite.js';

export interface StoreOptions extends Bounds {
  /** A path, or the name of a database in memory. */
  file: string;
  /** Null for a journal in memory. */
  folder: string | null;
}

/** A row of the persisted state. Null data means that the row is to be removed. */
export type PersistedRow = [plant: string, kind: PersistedKind, name: string, data: string | null];

export interface Batch {
  /** Four lines an entry: its ts, plant, kind and data. */
  steps: string;
  events: string;
  persisted: PersistedRow[];
  policies: [checksum: string, data: string][];
}

const ROWS_PER_INSERT = [64, 8, 1];
const REWRITE_RETRY_MS = 10 * 60_000;

function putPersisted(connection: Connection, rows: PersistedRow[], revision: number): void {
  for (const [plant, kind, name, data] of rows) {
    const key = [plant, kind, name];
    if (data !== null) connection.run('REPLACE INTO standing VALUES (?, ?, ?, ?)', ...key, data);
    else connection.run('DELETE FROM standing WHERE (plant, kind, name) = (?, ?, ?)', ...key);
  }
  connection.run('UPDATE progress SET revision = ?1 WHERE revision <> ?1', revision);
}

/** Makes the folder's draft a journal that has only these rows. */
export function draftJournal(folder: JournalFolder, rows: PersistedRow[], revision: number): void {
  folder.dropDraft();
  const connection = new Connection(folder.draft, 'mode=rwc');
  try {
    connection.exec('PRAGMA journal.journal_mode = MEMORY');
    createTables(connection, 'journal');
    connection.transaction(() => putPersisted(connection, rows, revision));
    connection.exec('PRAGMA journal.journal_mode = WAL');
  } finally {
    connection.close();
  }
}

export class Store {
  readonly #connection: Connection;
  readonly #trend: Trend;
  readonly #files: OpenFiles | null;
  #retention: Retention;
  #rewrite: Rewrite | null = null;
  #rewriteDueMs: number;

  constructor(
    private readonly options: StoreOptions,
    private readonly folder: JournalFolder | null,
    private readonly policiesInUse: Set<string>,
  ) {
    this.#connection = new Connection(options.file);
    [this.#trend, this.#retention] = setUp(this.#connection, (connection) => {
      if (!folder) createTables(connection, 'journal');
      connection.exec(
        'PRAGMA journal.journal_mode = WAL; PRAGMA journal.journal_size_limit = 16000000',
      );
      checkTables(connection);
      migrate(connection);
      const trend = new Trend(connection);
      return [trend, this.#newRetention(trend)];
    });
    this.#rewriteDueMs = Rewrite.isNeeded(this.#connection) ? 0 : Infinity;
    this.#files = folder && new OpenFiles(this.#connection, folder.file);
  }

  /** Whether the open files are still those in the folder, and whole. If not, the store can only be closed. */
  isIntact(): boolean {
    return this.#files?.areIntact() ?? true;
  }

  /**
   * Writes the whole batch or, if it throws, nothing. `revision` rises with each durable change of the persisted
   * state.
   */
  write({ steps, events, persisted, policies }: Batch, revision: number): void {
    const connection = this.#connection;
    // Sync only for durable changes, which must outlive a power cut. Any commit outlives a crash of the process.
    const mustSync = revision !== connection.number('SELECT revision + 0 FROM progress');
    connection.exec(
      `PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA journal.synchronous = ${mustSync ? 'FULL' : 'NORMAL'}`,
    );
    try {
      connection.transaction(() => {
        this.#append('steps', steps);
        this.#append('events', events);
        putPersisted(connection, persisted, revision);
        for (const [checksum, data] of policies) {
          const { uptimeMs } = this.#retention;
          connection.run('REPLACE INTO policies VALUES (?, ?, ?)', checksum, uptimeMs, data);
          this.policiesInUse.add(checksum);
        }
      });
    } catch (error) {
      // The rewrite's draft may be what has filled the disk.
      this.#abandonRewrite();
      throw error;
    } finally {
      // Tidying does not wait for a lock, as it can be done another time.
      connection.exec('PRAGMA busy_timeout = 0; PRAGMA journal.synchronous = NORMAL');
    }
  }

  /** Does one short piece of work. After 'rewritten', the folder's draft is to replace this journal. */
  tidy(): Tidying {
    try {
      if (this.#rewrite) {
        const outcome = this.#rewrite.advance();
        if (outcome === 'rewritten') this.#rewrite = null;
        return outcome;
      }
      return this.#retention.prune() || this.#startRewrite() || this.#trend.extend()
        ? 'more'
        : 'idle';
    } catch (error) {
      this.#abandonRewrite();
      this.#retention = this.#newRetention(this.#trend);
      throw error;
    }
  }

  /**
   * Before closing: records the entries' age, and moves the write-ahead log into the file, so that the file is
   * complete.
   */
  finish(): void {
    this.#connection.transaction(() => this.#retention.markAge());
    this.#connection.checkpoint();
  }

  close(): void {
    try {
      this.#abandonRewrite();
    } finally {
      this.#connection.close();
    }
  }

  #newRetention(trend: Trend): Retention {
    const freeBytes = (): number => this.folder?.freeBytes() ?? Infinity;
    return new Retention(this.#connection, trend, this.options, this.policiesInUse, freeBytes);
  }

  #startRewrite(): boolean {
    if (!this.folder || performance.now() < this.#rewriteDueMs) return false;
    this.#rewriteDueMs = performance.now() + REWRITE_RETRY_MS;
    if (Rewrite.hasRoom(this.#connection, this.folder))
      this.#rewrite = new Rewrite(this.#connection, this.folder);
    return true;
  }

  #abandonRewrite(): void {
    const rewrite = this.#rewrite;
    this.#rewrite = null;
    rewrite?.abandon();
  }

  /** Many rows to a statement: each call into SQLite costs more than a row does. */
  #append(table: string, lines: string): void {
    const fields = lines === '' ? [] : lines.split('\n');
    let at = 0;
    for (const rows of ROWS_PER_INSERT) {
      const sql = `INSERT INTO ${table} (ts, plant, kind, data) VALUES ${Array(rows).fill('(?, ?, ?, ?)').join()}`;
      for (; at + 4 * rows <= fields.length; at += 4 * rows)
        this.#connection.run(sql, ...fields.slice(at, at + 4 * rows));
    }
  }
}
