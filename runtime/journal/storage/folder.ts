// The files of a `--data` folder: its lock, and putting a whole new journal in place of the one there.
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
/** There from before the lock until a journal is in place, so that a start cut short is not taken for a loss. */
const FIRST_START = 'journal.first';
/** What SQLite keeps beside a database. */
const COMPANIONS = ['-wal', '-shm', '-journal'];
const TRACES = /^journal\.sqlite(-|\.damaged-)/;

/** A name under which nothing is overwritten, even if the clock shows the same time at every start. */
export function asideName(file: string): string {
  const stamp = new Date().toISOString().replace(/[-:]|\..*/g, '');
  return `${file}.damaged-${stamp}-${randomBytes(3).toString('hex')}`;
}

export class JournalFolder {
  readonly file: string;
  /** Where a new journal is made, so that `file` is never half a one. */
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

  /** A lock on a file that has been removed keeps nobody out. */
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
        // On a file that it may only read, SQLite takes a shared lock without a word.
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

  /** Surer than `hadJournal`: any program's database has companions. */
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

  /** Keeps whatever is left of the old journal under the name `aside`. */
  installDraft(aside: string): void {
    for (const end of ['', ...COMPANIONS])
      if (existsSync(this.file + end)) renameSync(this.file + end, aside + end);
    this.#install();
  }

  /** For a draft that holds all that the journal does. */
  replaceWithDraft(): void {
    chmodSync(this.draft, statSync(this.file).mode);
    for (const end of COMPANIONS) rmSync(this.file + end, { force: true });
    this.#install();
  }

  /** So that the names in the folder outlive a power cut. */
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
