// Gets batches into the journal whatever state the disk is in: it holds on to what could not be written,
// opens the file once it can, and replaces a file that is damaged or gone.
import { existsSync } from 'node:fs';
import { hasCode, storageCause } from './database.js';
import { asideName, JournalFolder } from './folder.js';
import { NotOurs } from './format.js';
import { Ledger } from './ledger.js';
import { roomToShrink } from './retention.js';
import { draftJournal, Store, type Batch, type PersistedRow, type StoreOptions } from './store.js';

const TIDY_RETRY_MS = 10_000;

const joined = (first: string, second: string): string =>
  first && second ? `${first}\n${second}` : first + second;

function quietly(work: () => void): void {
  try {
    work();
  } catch {
    // The next write, or the next start, meets the same trouble and reports it.
  }
}

export class Keeper {
  filesGivenUp = 0;
  /** Null for a journal in memory, which has no state to restore. */
  readonly #disk: { folder: JournalFolder; ledger: Ledger } | null = null;
  readonly #policiesInUse = new Set<string>();
  #store: Store | null = null;
  #held: Omit<Batch, 'persisted'> = { steps: '', events: '', policies: [] };
  #found: PersistedRow[] | undefined;
  #tidyDueMs = 0;
  /** Whether the folder has been read under its lock. From then on the ledger is more up to date than the files. */
  #isTakenUp = false;
  #hasVanished = false;

  constructor(private readonly options: StoreOptions) {
    if (options.folder === null) return;
    const folder = new JournalFolder(options.folder);
    this.#disk = { folder, ledger: new Ledger(folder) };
  }

  /** Whether every durable change that was added would outlive a restart. */
  get isSaved(): boolean {
    return this.#disk?.ledger.isSaved ?? false;
  }

  /** All persisted rows, if reading the folder has changed them since the last call. */
  takeFound(): PersistedRow[] | undefined {
    const found = this.#found;
    this.#found = undefined;
    return found;
  }

  add({ steps, events, persisted, policies }: Batch): void {
    const held = this.#held;
    this.#held = {
      steps: joined(held.steps, steps),
      events: joined(held.events, events),
      policies: [...held.policies, ...policies],
    };
    this.#disk?.ledger.take(persisted);
  }

  /** Writes all that was added. If that fails, it tries to save the durable changes to the pending file, and throws. */
  write(): void {
    const ledger = this.#disk?.ledger;
    try {
      this.#checkFiles();
      this.#store ??= this.#open();
      this.#store.write({ ...this.#held, persisted: ledger?.changes ?? [] }, ledger?.revision ?? 0);
    } catch (error) {
      if (!(error instanceof NotOurs)) this.save();
      this.#react(error);
      throw this.#withAdvice(error);
    }
    this.#held = { steps: '', events: '', policies: [] };
    ledger?.settle();
    if (!this.#hasVanished) return;
    // Report one fault although the write succeeded, so that somebody learns that the earlier entries are gone.
    this.#hasVanished = false;
    throw new Error('it was removed or cut, and starts anew with all overrides, alarms and wear');
  }

  /** Writes only the pending file, which is quick. */
  save(): void {
    this.#disk?.ledger.save();
  }

  /** Does one short piece of housekeeping. Returns whether there may be more. */
  tidy(): boolean {
    if (!this.#store || performance.now() < this.#tidyDueMs) return false;
    try {
      if (!this.#checkFiles()) return false;
      const outcome = this.#store.tidy();
      if (outcome === 'rewritten') {
        this.#closeStore();
        this.#disk!.folder.replaceWithDraft();
        this.#store = this.#open();
      }
      return outcome !== 'idle';
    } catch (error) {
      this.#tidyDueMs = performance.now() + TIDY_RETRY_MS;
      this.#react(error);
      return false;
    }
  }

  close(): void {
    quietly(() => this.#checkFiles() && this.#store?.finish());
    this.#closeStore();
    this.#disk?.folder.unlock();
  }

  #open(): Store {
    if (!this.#disk) return new Store(this.options, null, this.#policiesInUse);
    const { folder, ledger } = this.#disk;
    if (!folder.isLocked) {
      try {
        folder.lock();
      } catch (error) {
        if (!ledger.isRead && !(error instanceof NotOurs)) this.#read(ledger);
        throw error;
      }
    }
    if (!this.#isTakenUp) this.#read(ledger);
    this.#isTakenUp = true;
    if (!existsSync(folder.file)) ledger.aside ??= asideName(folder.file);
    // A new revision forces the first write to reach the disk, which shows whether the disk takes writes at all.
    ledger.revision++;
    try {
      if (ledger.aside !== null) {
        draftJournal(folder, ledger.rows, ledger.revision);
        folder.installDraft(ledger.aside);
        ledger.aside = null;
      }
    } finally {
      folder.dropDraft();
    }
    folder.noteJournal();
    return new Store(this.options, folder, this.#policiesInUse);
  }

  /** Closes files that were removed, replaced or cut short. Returns whether the store is still open. */
  #checkFiles(): boolean {
    if (this.#store?.isIntact() === false) {
      this.#hasVanished = true;
      this.#giveUpFile();
    }
    if (this.#disk?.folder.hasLostLock) {
      this.#closeStore();
      this.#disk.folder.unlock();
    }
    return this.#store !== null;
  }

  #withAdvice(error: unknown): unknown {
    if (!this.#disk || !hasCode(error, 'SQLITE_FULL', 'SQLITE_IOERR', 'ENOSPC')) return error;
    const bytes = roomToShrink(this.options.file, this.options);
    if (bytes === 0) return error;
    return new Error(
      `${storageCause(error)}; free ${Math.ceil(bytes / 1e6)} MB, so that it can shrink to the size that it may keep`,
    );
  }

  #read(ledger: Ledger): void {
    const textOf = (rows: PersistedRow[]): string => rows.map(String).sort().join('\n');
    const before = textOf(ledger.rows);
    try {
      ledger.read();
    } finally {
      if (textOf(ledger.rows) !== before) this.#found = ledger.rows;
    }
  }

  #react(error: unknown): void {
    if (!this.#disk) return;
    const { folder, ledger } = this.#disk;
    if (hasCode(error, 'SQLITE_CORRUPT', 'SQLITE_NOTADB') && folder.isLocked && ledger.isRead)
      this.#giveUpFile();
    else if (hasCode(error, 'SQLITE_READONLY')) this.#closeStore();
  }

  /** Marks the file to be set aside and replaced. The ledger has the persisted state, so none of that is lost. */
  #giveUpFile(): void {
    const { folder, ledger } = this.#disk!;
    ledger.aside ??= asideName(folder.file);
    this.filesGivenUp++;
    this.#closeStore();
  }

  #closeStore(): void {
    quietly(() => this.#store?.close());
    this.#store = null;
  }
}
