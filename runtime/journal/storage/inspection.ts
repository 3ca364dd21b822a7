// Finds the persisted state in a journal's file, or what is wrong with the file, without changing it.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { Connection, hasCode, hasLog } from './database.js';
import type { JournalFolder } from './folder.js';
import { NotAJournal, NotOurs, persistedQuery, versionOf } from './format.js';
import type { PersistedRow } from './store.js';

export type Finding =
  | { is: 'sound'; rows: PersistedRow[]; revision: number }
  | { is: 'new' | 'missing' | 'empty' | 'cut short' | 'damaged' };

const SQLITE_HEAD = 'SQLite format 3\0';
/** The byte of the header that makes SQLite take a file for read-only, if it is above 2. */
const WRITE_VERSION_AT = 18;

function startsAsDatabase(file: string): boolean {
  const [handle, head] = [openSync(file, 'r'), Buffer.alloc(WRITE_VERSION_AT + 1)];
  try {
    const length = Math.min(readSync(handle, head), SQLITE_HEAD.length);
    return (
      SQLITE_HEAD.startsWith(head.toString('latin1', 0, length)) && head[WRITE_VERSION_AT]! <= 2
    );
  } finally {
    closeSync(handle);
  }
}

function findingIn(connection: Connection, file: string): Finding {
  const version = versionOf(connection);
  if (version === 0) return { is: 'empty' };
  // SQLite would fill up the last page with zeros.
  if (!hasLog(file) && statSync(file).size % connection.number('PRAGMA journal.page_size') > 0)
    return { is: 'cut short' };
  // Checking the other tables would take as long as reading them. The writer finds their damage.
  if (connection.rows('PRAGMA journal.quick_check(standing)')[0]?.[0] !== 'ok')
    return { is: 'damaged' };
  return {
    is: 'sound',
    rows: connection.texts<PersistedRow>(persistedQuery(version)),
    revision: version === 1 ? 0 : connection.number('SELECT revision + 0 FROM progress'),
  };
}

/** Throws NotOurs for a file to refuse, and any other error if the file cannot be read for now. */
export function inspect(folder: JournalFolder): Finding {
  const { file } = folder;
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) return { is: folder.hadJournal() ? 'missing' : 'new' };
  if (stats.size === 0) return { is: 'empty' };
  if (!stats.isFile()) throw new NotAJournal();
  if (!startsAsDatabase(file)) {
    if (folder.hadJournal()) return { is: 'damaged' };
    throw new NotAJournal();
  }
  let connection: Connection | undefined;
  try {
    connection = Connection.untouched(file);
    return findingIn(connection, file);
  } catch (error) {
    // The system's own codes start with E.
    const isPassing = hasCode(
      error,
      'SQLITE_IOERR',
      'SQLITE_CANTOPEN',
      'SQLITE_NOMEM',
      'SQLITE_FULL',
      'E',
    );
    // In a folder that a controller has used, a foreign application id most likely means that our own file is
    // damaged.
    const isRefused =
      error instanceof NotOurs && !(error instanceof NotAJournal && folder.hadController());
    if (isRefused || isPassing) throw error;
    return { is: 'damaged' };
  } finally {
    connection?.close();
  }
}
