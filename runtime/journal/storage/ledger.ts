// The persisted state, as the writing thread knows it: the rows found in the folder, the changes that the database
// does not have yet, and whether any may have been lost.
import { createHash } from 'node:crypto';
import { isDurable } from '../entries.js';
import { lossRow } from '../persisted-state.js';
import { storageCause } from './database.js';
import { asideName, type JournalFolder } from './folder.js';
import { NotOurs } from './format.js';
import { inspect, type Finding } from './inspection.js';
import { PendingFile, type PendingRows } from './pending-file.js';
import type { PersistedRow } from './store.js';
import { isCount } from './tiers.js';

const keyOf = ([plant, kind, name]: PersistedRow): string => `${plant}/${kind}/${name}`;
const isOverride = ([, kind]: PersistedRow): boolean => kind === 'override' || kind === 'trial';
const lossAt = (what: string): PersistedRow => lossRow(`${what} at ${new Date().toISOString()}`);

const digests = new WeakMap<PersistedRow, string>();

/** A row's key and a hash of its data. The hash is short, as the pending file must hold one for every override. */
function digestOf(row: PersistedRow): string {
  if (!digests.has(row))
    digests.set(
      row,
      `${keyOf(row)} ${createHash('sha256').update(row[3]!).digest('hex').slice(0, 8)}`,
    );
  return digests.get(row)!;
}

export class Ledger {
  /** False until both the journal and the pending file have been read. Nothing is written before. */
  isRead = false;
  /** Where the old file goes, if a new journal must take its place; null if not. */
  aside: string | null = null;
  /** Rises with each durable change. */
  revision = 0;
  #storedRevision = 0;
  #savedRevision: number | null = null;
  readonly #stored = new Map<string, PersistedRow>();
  readonly #changes = new Map<string, PersistedRow>();
  readonly #pending: PendingFile;
  #isPendingRead = false;
  #hasPendingRows = true;
  #hasUnsavedOverride = false;
  #hasOverflown = false;
  #hasLoss = false;

  constructor(private readonly folder: JournalFolder) {
    this.#pending = new PendingFile(folder);
  }

  get rows(): PersistedRow[] {
    return [...new Map([...this.#stored, ...this.#changes]).values()];
  }

  get changes(): PersistedRow[] {
    return [...this.#changes.values()];
  }

  /** Whether the pending file is up to date, and has every durable change that the database lacks. */
  get isSaved(): boolean {
    return this.#savedRevision === this.revision && !this.#hasOverflown;
  }

  get #storedOverrides(): PersistedRow[] {
    return [...this.#stored.values()].filter((row) => isOverride(row) && row[3] !== null);
  }

  take(rows: PersistedRow[]): void {
    for (const row of rows) if (this.isRead || !isCount(row[1])) this.#changes.set(keyOf(row), row);
    if (rows.some(([, kind]) => isDurable(kind))) this.revision++;
    if (rows.some(isOverride)) this.#hasUnsavedOverride = true;
  }

  /** Reads the journal and the pending file; changes made meanwhile take precedence. Throws if either is unreadable. */
  read(): void {
    const { file } = this.folder;
    const failures: Error[] = [];
    const tried = <Found>(name: string, read: () => Found): Found | null => {
      try {
        return read();
      } catch (error) {
        if (error instanceof NotOurs) throw error;
        const words = `${name} could not be read (${storageCause(error)})`;
        this.#lose(words);
        failures.push(new Error(words));
        return null;
      }
    };
    const finding = tried(file, () => inspect(this.folder));
    if (finding) this.#takeUp(finding);
    if (!this.#isPendingRead) {
      const pending = tried(this.#pending.file, () => this.#pending.read());
      if (pending) this.#layOver(pending, finding);
      // Without the lock, another controller may yet change the pending file.
      this.#isPendingRead = pending !== null && this.folder.isLocked;
    }
    this.isRead = failures.length === 0;
    if (failures[0]) throw failures[0];
  }

  /** Call once the database has all the changes. */
  settle(): void {
    for (const [key, row] of this.#changes) this.#stored.set(key, row);
    this.#changes.clear();
    this.#hasUnsavedOverride = false;
    if (this.#storedRevision !== this.revision) this.#savedRevision = null;
    this.#storedRevision = this.revision;
    this.save();
  }

  /** Brings the pending file up to date, as far as the disk allows. */
  save(): void {
    if (!this.#isPendingRead || !this.folder.isLocked || this.#savedRevision === this.revision)
      return;
    const rows = this.changes.filter(([, kind]) => isDurable(kind));
    try {
      this.#write(rows);
      [this.#savedRevision, this.#hasUnsavedOverride] = [this.revision, false];
      this.#hasPendingRows = rows.length > 0;
      this.#pending.missesOverride = false;
    } catch {
      try {
        if (this.#hasUnsavedOverride) this.#pending.missesOverride = true;
      } catch {
        // The disk takes nothing at all. The operator is told that the change is not stored.
      }
    }
  }

  #write(rows: PersistedRow[]): void {
    const overrides = this.#storedOverrides.map(digestOf);
    const fits = (some: PersistedRow[]): boolean =>
      this.#pending.write(
        {
          stored: this.#storedRevision,
          overrides,
          revision: this.isRead ? this.revision : null,
          rows: some,
        },
        { flush: this.#hasPendingRows || some.length > 0 },
      );
    this.#hasOverflown = !fits(rows);
    if (!this.#hasOverflown) return;
    const loss = lossAt(
      `${this.#pending.file} had no room for all that the journal could not take`,
    );
    if (!fits([...rows.filter(isOverride), loss])) fits([loss]);
  }

  #takeUp(finding: Finding): void {
    const { file } = this.folder;
    for (const [key, [plant, kind, name]] of this.#stored)
      this.#stored.set(key, [plant, kind, name, null]);
    if (finding.is === 'sound') {
      for (const row of finding.rows) this.#stored.set(keyOf(row), row);
      this.revision = Math.max(this.revision, finding.revision) + 1;
      [this.#storedRevision, this.aside] = [finding.revision, null];
      return;
    }
    this.aside ??= asideName(file);
    if (finding.is === 'missing') this.#lose(`${file} was found missing`);
    else if (finding.is !== 'new')
      this.#lose(`${file} (to be kept as ${this.aside}) was found ${finding.is}`);
  }

  #layOver(pending: PendingRows | 'torn', finding: Finding | null): void {
    const { file } = this.folder;
    if (this.#pending.missesOverride)
      this.#lose(`a change of an override was found not to have reached ${file}`);
    if (pending === 'torn') {
      this.#lose(`${this.#pending.file} was found damaged`);
      try {
        if (this.folder.isLocked) this.#pending.copyAside();
      } catch {
        // The file's reserved disk space is worth more than a copy of its damaged content.
      }
      return;
    }
    const reached = finding?.is === 'sound' ? finding.revision : null;
    if (finding?.is === 'new' && pending.stored > 0) this.#lose(`${file} was found missing`);
    if (reached === null) this.#storedRevision = pending.stored;
    else if (reached < pending.stored) this.#lose(`${file} was found without its latest entries`);
    this.revision = Math.max(this.revision, pending.stored, pending.revision ?? 0) + 1;
    if ((pending.revision ?? Infinity) > (reached ?? 0)) this.#takeUnder(pending.rows);
    // Format 1 has no revisions, so its rows may rightly have changed since their hashes were taken.
    if (reached === pending.stored && reached > 0) this.#dropAltered(new Set(pending.overrides));
  }

  #takeUnder(rows: PersistedRow[]): void {
    for (const row of rows) if (!this.#changes.has(keyOf(row))) this.#changes.set(keyOf(row), row);
  }

  #dropAltered(expected: Set<string>): void {
    const rows = this.#storedOverrides;
    const altered = rows.filter((row) => !expected.has(digestOf(row)));
    if (rows.length - altered.length === expected.size) return;
    this.#lose(`${this.folder.file} was found without an override that it had`);
    const removals = altered.map(([plant, kind, name]): PersistedRow => [plant, kind, name, null]);
    for (const row of removals) this.#stored.set(keyOf(row), row);
    this.#takeUnder(removals);
  }

  /** Records that overrides may be lost. Only the first loss after a start is recorded, as one alarm is enough. */
  #lose(what: string): void {
    if (!this.#hasLoss) this.take([lossAt(what)]);
    this.#hasLoss = true;
  }
}
