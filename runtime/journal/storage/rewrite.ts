// Copies a journal that began in format 1 into a new file, a little at a time while it is in use. A file can shrink
// only if it was created with auto-vacuum, and a plain VACUUM would hold up every override until it was done.
import type { Connection } from './database.js';
import type { JournalFolder } from './folder.js';
import { createTables } from './format.js';
import { usedBytes } from './retention.js';

export type Tidying = 'more' | 'idle' | 'rewritten';

const ROWS_PER_COPY = 5000;
/** The copy must leave the journal room to go on. */
const ROOM = { factor: 1.25, bytes: 16e6 };

/** Nothing may be pruned while a rewrite is under way. */
export class Rewrite {
  constructor(
    private readonly connection: Connection,
    private readonly folder: JournalFolder,
  ) {
    folder.dropDraft();
    connection.attach('draft', folder.draft, 'mode=rwc');
    try {
      connection.exec('PRAGMA draft.journal_mode = MEMORY; PRAGMA draft.synchronous = FULL');
      createTables(connection, 'draft');
    } catch (error) {
      this.abandon();
      throw error;
    }
  }

  static isNeeded(connection: Connection): boolean {
    return connection.number('PRAGMA journal.auto_vacuum') === 0;
  }

  static hasRoom(connection: Connection, folder: JournalFolder): boolean {
    return folder.freeBytes() >= ROOM.factor * usedBytes(connection) + ROOM.bytes;
  }

  /** Copies some more rows. After 'rewritten', the draft must take the journal's place before any other write. */
  advance(): Tidying {
    const { connection } = this;
    const copied = ['steps', 'events'].map((table) =>
      connection.run(
        `INSERT INTO draft.${table} SELECT * FROM journal.${table}
         WHERE id > ? ORDER BY id LIMIT ${ROWS_PER_COPY}`,
        connection.number(`SELECT max(id) FROM draft.${table}`),
      ),
    );
    if (copied.includes(ROWS_PER_COPY)) return 'more';
    // The old file must be complete without its write-ahead log, which is deleted before the draft takes its place.
    if (!connection.checkpoint()) return 'idle';
    connection.transaction(() => {
      for (const table of ['standing', 'policies', 'ages'])
        connection.exec(`INSERT INTO draft.${table} SELECT * FROM journal.${table}`);
      connection.exec(
        'UPDATE draft.progress SET revision = (SELECT revision FROM journal.progress)',
      );
    });
    connection.exec('PRAGMA draft.journal_mode = WAL; DETACH draft');
    return 'rewritten';
  }

  abandon(): void {
    this.connection.detach('draft');
    this.folder.dropDraft();
  }
}
