// The journal's SQLite file: its tables, and opening it.
import { join } from 'node:path';
import Database from 'libsql';
import { causeOf, errorCode, HedgelineError } from '../../model/errors.js';

export type Connection = Database.Database;

const FORMAT_VERSION = 1;
/** "Hedg". */
const APPLICATION_ID = 0x48656467;
const BUSY_TIMEOUT_MS = 2000;

// `steps` has no index on the plant: with many plants, each commit would rewrite a page for every one.
const TABLES = `
  CREATE TABLE steps (id INTEGER PRIMARY KEY, ts INTEGER NOT NULL, plant TEXT NOT NULL, kind TEXT NOT NULL, data TEXT NOT NULL);
  CREATE INDEX steps_by_time ON steps (ts);
  CREATE TABLE events (id INTEGER PRIMARY KEY, ts INTEGER NOT NULL, plant TEXT NOT NULL, kind TEXT NOT NULL, data TEXT NOT NULL);
  CREATE INDEX events_by_time ON events (ts);
  CREATE INDEX events_by_plant ON events (plant, kind, ts);
  CREATE TABLE standing (plant TEXT, kind TEXT, name TEXT, data TEXT NOT NULL, PRIMARY KEY (plant, kind, name)) WITHOUT ROWID;
  CREATE TABLE policies (checksum TEXT PRIMARY KEY, used INTEGER NOT NULL, data TEXT NOT NULL);
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};`;

const SQLITE_CAUSES: [string, string][] = [
  ['SQLITE_FULL', 'the disk is full'],
  ['SQLITE_IOERR', 'the disk is full or failing'],
  ['SQLITE_BUSY', 'another program has locked it'],
  ['SQLITE_NOTADB', 'it is not a Hedgeline journal'],
  ['SQLITE_CORRUPT', 'it is damaged'],
  ['SQLITE_READONLY', 'it may not be written to'],
];

export function storageCause(error: unknown): string {
  const code = errorCode(error) ?? '';
  if (/Unable to open/i.test(causeOf(error))) return 'it cannot be opened; check its permissions';
  return SQLITE_CAUSES.find(([known]) => code.startsWith(known))?.[1] ?? causeOf(error);
}

const STATEMENTS = new WeakMap<Connection, Map<string, Database.Statement>>();

/** Each is made once: the memory of one that is dropped is freed only when the collector happens to run. */
export function prepared(connection: Connection, sql: string): Database.Statement {
  if (!STATEMENTS.has(connection)) STATEMENTS.set(connection, new Map());
  const known = STATEMENTS.get(connection)!;
  if (!known.has(sql)) known.set(sql, connection.prepare(sql));
  return known.get(sql)!;
}

export function rowsOf<Row extends unknown[]>(
  connection: Connection,
  sql: string,
  ...values: (string | number)[]
): Row[] {
  return prepared(connection, sql).raw().all(values) as Row[];
}

export function numberOf(
  connection: Connection,
  sql: string,
  ...values: (string | number)[]
): number | null {
  return rowsOf<[number | null]>(connection, sql, ...values)[0]?.[0] ?? null;
}

/** Whether it is still empty. */
function checkFormat(connection: Connection): boolean {
  const version = numberOf(connection, 'PRAGMA user_version')!;
  if (numberOf(connection, 'PRAGMA application_id') !== APPLICATION_ID) {
    if (numberOf(connection, 'SELECT count(*) FROM sqlite_schema') === 0) return true;
    throw new HedgelineError('it is not a Hedgeline journal');
  }
  if (version <= FORMAT_VERSION) return false;
  throw new HedgelineError(
    `it has format version ${version}, which is newer than this Hedgeline reads (${FORMAT_VERSION})`,
  );
}

export function openDatabase(file: string, access: 'read' | 'write'): Connection {
  const connection = new Database(file);
  try {
    connection.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
    const isEmpty = checkFormat(connection);
    if (access === 'read') {
      if (isEmpty) throw new HedgelineError('it is empty');
      connection.exec('PRAGMA query_only = ON');
    } else {
      connection.exec(
        'PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16000000',
      );
      if (isEmpty) connection.exec(`BEGIN; ${TABLES} COMMIT`);
    }
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

/** The system frees the lock when its process ends, however that happens. */
export function lockFolder(folder: string): Connection {
  const lock = new Database(join(folder, 'journal.lock'));
  try {
    lock.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    lock.close();
    if (errorCode(error) !== 'SQLITE_BUSY') throw error;
    throw new HedgelineError('another controller is using it; give each its own folder');
  }
}
