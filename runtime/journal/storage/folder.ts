// The files of a `--data` folder: locks the folder, and replaces its journal with a new one in a single step.
import { randomBytes } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statfsSync,
  statSync,
  writeFileSync,
  type BigIntStats,
} from 'node:fs';
import { join } from 'node:path';
import { causeOf } from '../../../model/support/errors.js';
import { JOURNAL_FILE } from '../entries.js';
import { Connection, hasCode, setUp } from './database.js';
import { NotOurs } from './format.js';
import { isSameFile, statOf } from './open-files.js';

export const PENDING_FILE = 'journal.pending';
const LOCK = 'journal.lock';
/**
 * A marker that exists from before the first lock until a journal is in place, so that an interrupted first start
 * is not taken for a lost journal.
 */
const FIRST_START = 'journal.first';
/** What SQLite keeps beside a database. */
const COMPANIONS = ['-wal', '-shm', '-journal'];
const TRACES = /^journal\.sqlite(-|\.damaged-)/;

/** A name for setting a damaged file aside. It is unique even if the clock shows the same time at every start. */
export function asideName(file: string): string {
  const stamp = new Date().toISOString().replace(/[-:]|\..*/g, '');
  return `${file}.damaged-${stamp}-${randomBytes(3).toString('hex')}`;
}

export class JournalFolder {
  readonly file: string;
  /** Where a new journal is built, so that `file` is never half-written. */
  readonly draft: string;
  #lock: Connection | null = null;
  #lockedFile: BigIntStats | undefined;

  constructor(readonly path: string) {
    this.file = join(path, JOURNAL_FILE);
    this.draft = `${this.file}.new`;
  }

  get isLocked(): boolean {
    return this.#lock !== null;
  }

  /** Whether the lock file was removed or replaced, in which case the lock keeps nobody out. */
  get hasLostLock(): boolean {
    return this.isLocked && !isSameFile(this.#lockedFile, statOf(join(this.path, LOCK)));
  }

  /** The system frees the lock when its process ends, however that happens. */
  lock(): void {
    const file = join(this.path, LOCK);
    try {
      mkdirSync(this.path, { recursive: true });
      if (!existsSync(file)) writeFileSync(join(this.path, FIRST_START), '');
      this.#lock = setUp(new Connection(file, 'mode=rwc', 'busy_timeout = 0'), (lock) => {
        lock.exec('PRAGMA journal.journal_mode = OFF; BEGIN EXCLUSIVE');
        // On a read-only file, SQLite silently takes only a shared lock.
        accessSync(file, constants.W_OK);
        this.#lockedFile = statOf(file);
        return lock;
      });
    } catch (error) {
      if (hasCode(error, 'SQLITE_BUSY'))
        throw new NotOurs('another controller is using it; give each its own folder');
      throw hasCode(error, 'EEXIST', 'ENOTDIR') ? new NotOurs(causeOf(error)) : error;
    }
  }

  unlock(): void {
    this.#lock?.close();
    this.#lock = null;
  }

  hadJournal(): boolean {
    const names = existsSync(this.path) ? readdirSync(this.path) : [];
    return names.some((name) => TRACES.test(name)) || this.hadController();
  }

  /**
   * Whether a controller has used the folder. Surer than `hadJournal`, which also counts files that any SQLite
   * database has.
   */
  hadController(): boolean {
    const has = (name: string): boolean => existsSync(join(this.path, name));
    return has(PENDING_FILE) || (has(LOCK) && !has(FIRST_START));
  }

  freeBytes(): number {
    const { bavail, bsize } = statfsSync(this.path);
    return bavail * bsize;
  }

  noteJournal(): void {
    rmSync(join(this.path, FIRST_START), { force: true });
  }

  dropDraft(): void {
    for (const end of ['', ...COMPANIONS]) rmSync(this.draft + end, { force: true });
  }

  /** Makes the draft the journal, and keeps whatever is left of the old journal under the name `aside`. */
  installDraft(aside: string): void {
    for (const end of ['', ...COMPANIONS])
      if (existsSync(this.file + end)) renameSync(this.file + end, aside + end);
    this.#install();
  }

  /** Makes the draft the journal, and discards the old journal. The draft must be a full copy. */
  replaceWithDraft(): void {
    chmodSync(this.draft, statSync(this.file).mode);
    for (const end of COMPANIONS) rmSync(this.file + end, { force: true });
    this.#install();
  }

  /** Syncs the folder itself, so that its file names outlive a power cut. */
  sync(): void {
    if (process.platform === 'win32') return;
    const handle = openSync(this.path, 'r');
    try {
      fsyncSync(handle);
    } catch (error) {
      // Some network file systems cannot sync a folder.
      if (!hasCode(error, 'EINVAL', 'ENOTSUP')) throw error;
    } finally {
      closeSync(handle);
    }
  }

  #install(): void {
    renameSync(this.draft, this.file);
    this.sync();
  }
}
