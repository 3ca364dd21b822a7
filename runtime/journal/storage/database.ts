// A connection to an SQLite file, and why one fails, in plain words.
import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { causeOf, errorCode } from '../../../model/support/errors.js';

export const BUSY_TIMEOUT_MS = 2000;

const SQLITE_CAUSES: [string, string][] = [
  ['SQLITE_FULL', 'the disk is full'],
  ['SQLITE_IOERR', 'the disk is full or failing'],
  ['SQLITE_BUSY', 'another program has locked it'],
  ['SQLITE_NOTADB', 'it is not a Hedgeline journal'],
  ['SQLITE_CORRUPT', 'it is damaged'],
  ['SQLITE_READONLY', 'it may not be written to'],
  ['SQLITE_CANTOPEN', 'it cannot be opened; check its permissions'],
  ['EFBIG', 'the disk is full'],
];

/** Whether the error's code starts with one of these. SQLite adds details at the end. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.some((code) => errorCode(error)?.startsWith(code));
}

export function storageCause(error: unknown): string {
  return SQLITE_CAUSES.find(([code]) => hasCode(error, code))?.[1] ?? causeOf(error);
}

export function hasLog(file: string): boolean {
  return (statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0) > 0;
}

export const asBlobs = (...columns: string[]): string =>
  columns.map((column) => `CAST(${column} AS BLOB)`).join();

type Value = string | number;

/**
 * A connection to a journal. The file is attached, as `journal`, to a database in memory: libsql closes a database
 * only once its statements are garbage-collected, but a DETACH frees the files and locks at once.
 */
export class Connection {
  readonly #database = new Database(':memory:');
  /** Each statement is prepared once, as a dropped statement holds its memory until the garbage collector runs. */
  readonly #statements = new Map<string, Database.Statement>();

  /** `file` is a path, or the URI of a database in memory. */
  constructor(file: string, parameters = 'mode=rw', pragma = `busy_timeout = ${BUSY_TIMEOUT_MS}`) {
    try {
      this.exec(`PRAGMA ${pragma}`);
      this.attach('journal', file, parameters);
    } catch (error) {
      this.#database.close();
      throw error;
    }
  }

  /** Reads the file and its write-ahead log without locks or shared memory, so it works on a full or read-only disk. */
  static untouched(file: string): Connection {
    const vfs = process.platform === 'win32' ? 'win32-none' : 'unix-none';
    const parameters = hasLog(file) ? `mode=ro&vfs=${vfs}` : 'immutable=1';
    return new Connection(file, parameters, 'locking_mode = EXCLUSIVE');
  }

  attach(name: string, file: string, parameters: string): void {
    const uri = file.endsWith('?vfs=memdb') ? file : `${pathToFileURL(file).href}?${parameters}`;
    this.exec(`ATTACH '${uri.replaceAll("'", "''")}' AS ${name}`);
  }

  detach(name: string): void {
    this.#rollBack();
    this.exec(`DETACH ${name}`);
  }

  exec(sql: string): void {
    this.#database.exec(sql);
  }

  /** Returns how many rows it changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#prepared(sql).run(values).changes;
  }

  rows<Row extends unknown[]>(sql: string, ...values: Value[]): Row[] {
    return this.#prepared(sql).raw().all(values) as Row[];
  }

  /**
   * Reads text that may be damaged. `sql` must select blobs, as libsql aborts the process on text that is not
   * UTF-8. For the same reason, a stored number is selected with `+ 0`.
   */
  texts<Row extends (string | null)[]>(sql: string, ...values: Value[]): Row[] {
    const decoder = new TextDecoder();
    return this.rows<(Uint8Array | null)[]>(sql, ...values).map(
      (row) => row.map((blob) => blob && decoder.decode(blob)) as Row,
    );
  }

  /** The first value of the first row; 0 if there is none. */
  number(sql: string, ...values: Value[]): number {
    return this.rows<[number | null]>(sql, ...values)[0]?.[0] ?? 0;
  }

  /** Commits all that `work` does or, if it throws, nothing. */
  transaction<Result>(work: () => Result): Result {
    this.exec('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } finally {
      this.#rollBack();
    }
  }

  /** Moves the write-ahead log into the file. Returns false if a reader was in the way. */
  checkpoint(): boolean {
    return this.number('PRAGMA journal.wal_checkpoint(TRUNCATE)') === 0;
  }

  close(): void {
    if (!this.#database.open) return;
    try {
      this.detach('journal');
    } finally {
      this.#database.close();
    }
  }

  #rollBack(): void {
    if (this.#database.inTransaction) this.exec('ROLLBACK');
  }

  #prepared(sql: string): Database.Statement {
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.#database.prepare(sql));
    return this.#statements.get(sql)!;
  }
}

/** Closes the connection if `work` throws. */
export function setUp<Result>(
  connection: Connection,
  work: (connection: Connection) => Result,
): Result {
  try {
    return work(connection);
  } catch (error) {
    connection.close();
    throw error;
  }
}
