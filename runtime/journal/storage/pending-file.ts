// A small file beside the journal, for persisted rows that the database could not take. Its disk space is reserved
// in advance and it is overwritten in place, so it can be written on a full disk.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { hasCode } from './database.js';
import { asideName, PENDING_FILE, type JournalFolder } from './folder.js';
import type { PersistedRow } from './store.js';

export interface PendingRows {
  /**
   * A revision that the database is known to have reached. A database at a lower revision has lost confirmed
   * changes.
   */
  stored: number;
  /** The key and a hash of each override that the database had at `stored`. SQLite does not notice a damaged row. */
  overrides: string[];
  /** The database has `rows` once it reaches this revision; null if the database could not be read. */
  revision: number | null;
  rows: PersistedRow[];
}

const FILE_BYTES = 64_000;
/** The SHA-256 of the body, then the body's length. The body is deflated JSON. */
const [HASH_BYTES, HEAD_BYTES] = [32, 36];

const hashOf = (body: Buffer): Buffer => createHash('sha256').update(body).digest();

export class PendingFile {
  readonly file: string;
  /** A marker file, which is empty and so needs no room. It says that an override could not be saved even here. */
  readonly #unsaved: string;
  #isAllocated = false;

  constructor(private readonly folder: JournalFolder) {
    this.file = join(folder.path, PENDING_FILE);
    this.#unsaved = join(folder.path, 'journal.unsaved');
  }

  get missesOverride(): boolean {
    return existsSync(this.#unsaved);
  }

  set missesOverride(isMissing: boolean) {
    if (isMissing) writeFileSync(this.#unsaved, '');
    else rmSync(this.#unsaved, { force: true });
  }

  read(): PendingRows | 'torn' {
    let content: Buffer;
    try {
      content = readFileSync(this.file);
    } catch (error) {
      if (hasCode(error, 'ENOENT')) return { stored: 0, overrides: [], revision: 0, rows: [] };
      throw error;
    }
    this.#isAllocated = content.length === FILE_BYTES;
    if (content.length < HEAD_BYTES) return 'torn';
    const body = content.subarray(HEAD_BYTES, HEAD_BYTES + content.readUInt32BE(HASH_BYTES));
    if (!hashOf(body).equals(content.subarray(0, HASH_BYTES))) return 'torn';
    return JSON.parse(inflateRawSync(body).toString()) as PendingRows;
  }

  /** Sets a damaged file aside by copying it, so that the file keeps its reserved space. */
  copyAside(): void {
    copyFileSync(this.file, asideName(this.file));
  }

  /** Returns false if the rows do not fit. */
  write(pending: PendingRows, { flush }: { flush: boolean }): boolean {
    const body = deflateRawSync(JSON.stringify(pending));
    if (HEAD_BYTES + body.length > FILE_BYTES) return false;
    const content = Buffer.concat([hashOf(body), Buffer.alloc(HEAD_BYTES - HASH_BYTES), body]);
    content.writeUInt32BE(body.length, HASH_BYTES);
    if (this.#isAllocated && existsSync(this.file))
      writeFileSync(this.file, content, { flag: 'r+', flush });
    else this.#allocate(content);
    return true;
  }

  #allocate(content: Buffer): void {
    const draft = `${this.file}.new`;
    try {
      writeFileSync(draft, Buffer.concat([content], FILE_BYTES), { flush: true });
      renameSync(draft, this.file);
    } finally {
      rmSync(draft, { force: true });
    }
    this.#isAllocated = true;
    this.folder.sync();
  }
}
