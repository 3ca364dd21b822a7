// Notices that the files of an open journal were removed, replaced or cut short. SQLite does not: it goes on
// writing to what it has open. The files are never opened here, as closing one would drop SQLite's locks.
import { statSync, truncateSync, type BigIntStats } from 'node:fs';
import { hasCode, type Connection } from './database.js';

const [LOG_HEAD_BYTES, FRAME_HEAD_BYTES] = [32, 24];

/** Uses BigInt, as an inode number may be too large for a double. */
export const statOf = (file: string): BigIntStats | undefined =>
  statSync(file, { bigint: true, throwIfNoEntry: false });

export const isSameFile = (a: BigIntStats | undefined, b: BigIntStats | undefined): boolean =>
  a?.ino === b?.ino && a?.dev === b?.dev;

export class OpenFiles {
  readonly #seen = new Map<string, BigIntStats | undefined>();

  constructor(
    private readonly connection: Connection,
    private readonly file: string,
  ) {
    for (const end of ['', '-wal', '-shm']) this.#seen.set(file + end, statOf(file + end));
  }

  /** Ask before each use of the connection: a write beyond the end of a truncated file would hide the truncation. */
  areIntact(): boolean {
    const { connection, file } = this;
    const pragma = (name: string): number => connection.number(`PRAGMA journal.${name}`);
    const logBytes = (): number => {
      const [[, frames]] = connection.rows('PRAGMA journal.wal_checkpoint') as [[number, number]];
      return frames > 0 ? LOG_HEAD_BYTES + frames * (FRAME_HEAD_BYTES + pragma('page_size')) : 0;
    };
    return (
      this.#isSharedMemoryIntact() &&
      this.#isIntact(file, () => Math.max(1, pragma('page_count')) * pragma('page_size')) &&
      this.#isIntact(`${file}-wal`, logBytes)
    );
  }

  #isSharedMemoryIntact(): boolean {
    const file = `${this.file}-shm`;
    return this.#isIntact(file, () => {
      // The file is memory-mapped. Unless its size is restored, even closing the connection ends the process with
      // SIGBUS.
      truncateSync(file, Number(this.#seen.get(file)!.size));
      return Infinity;
    });
  }

  /** SQLite shrinks files too, so a file that has become smaller is measured against what it must hold. */
  #isIntact(file: string, neededBytes: () => number): boolean {
    const [before, now] = [this.#seen.get(file), statOf(file)];
    if (before && !isSameFile(before, now)) return false;
    try {
      if (before && now!.size < before.size && now!.size < neededBytes()) return false;
    } catch (error) {
      if (hasCode(error, 'SQLITE_CORRUPT', 'SQLITE_NOTADB', 'SQLITE_IOERR_SHORT_READ'))
        return false;
      throw error;
    }
    this.#seen.set(file, now);
    return true;
  }
}
