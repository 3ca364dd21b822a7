// Journals on disk, in good and bad health.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Journal } from '../../runtime/journal/journal.js';
import { Connection } from '../../runtime/journal/storage/database.js';
import { ROOT } from './plants.js';
import { scratchFolder, startProcess } from './processes.js';

export const STOP = {
  machine: 'm',
  rate: 0,
  who: 'a',
  why: 'b',
  since: 1,
  until: 9e12,
  version: 1,
  replaces: [],
  ended_by: null,
  is_trial: false,
  left: 60_000,
  at: 1,
};

export const fileIn = (data: string) => join(data, 'journal.sqlite');

export async function openJournal(data: string, options = {}) {
  const journal = await Journal.open({ data, ...options });
  onTestFinished(() => journal.close());
  return journal;
}

/** The state that plant `p` would restore at a start. The journal is opened, and closed again. */
export async function persistedAtStart(data: string) {
  const journal = await openJournal(data);
  await journal.close();
  return journal.persistedStateOf('p');
}

/** A closed journal in which `p` has the override STOP. */
export async function folderWithStop() {
  const data = scratchFolder();
  const journal = await openJournal(data);
  journal.keep('p', 'override', 'm', STOP);
  await journal.close();
  return data;
}

export function withDatabase<Result>(data: string, use: (connection: Connection) => Result) {
  const connection = new Connection(fileIn(data));
  try {
    return use(connection);
  } finally {
    connection.close();
  }
}

export const numberIn = (data: string, sql: string) =>
  withDatabase(data, (connection) => connection.number(sql));

export function lockJournal(data: string) {
  const other = new Connection(fileIn(data));
  other.exec('PRAGMA busy_timeout = 5000; BEGIN IMMEDIATE');
  onTestFinished(() => other.close());
  return () => other.close();
}

/** The journal of format 1, emptied and then changed by `sql`. */
export function formatOneWith(sql: string) {
  const data = scratchFolder();
  copyFileSync(`${ROOT}test/fixtures/machining.v1.journal.sqlite`, fileIn(data));
  withDatabase(data, (connection) =>
    connection.exec(`DELETE FROM steps; DELETE FROM events; DELETE FROM standing; ${sql}`),
  );
  return data;
}

/** Writes until `isDone`, as the journal does some tidying after each write. */
export async function tidiedUntil(journal: Journal, isDone: () => boolean) {
  do await journal.stored();
  while (!isDone());
}

/** Runs `body` in a process that has `Journal`, `fs`, `data` and `STOP`, and that `shell` has prepared. */
export function journalProcess(data: string, body: string, shell = ':') {
  const program = `import fs from 'node:fs';
    import { Journal } from ${JSON.stringify(`${ROOT}dist/runtime/journal/journal.js`)};
    const [data, STOP] = ${JSON.stringify([data, STOP])};
    ${body}`;
  const args = [process.execPath, '--input-type=module', '-e', program];
  return startProcess('sh', ['-c', `${shell}; exec "$0" "$@"`, ...args]);
}
