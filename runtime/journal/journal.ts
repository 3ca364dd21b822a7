// Gathers entries, and hands them to the thread that writes them. A slow or full disk delays nothing,
// and takes a bounded amount of memory.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Refusal } from '../../model/contracts/operations.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { causeOf, HedgelineError } from '../../model/support/errors.js';
import { Backlog } from './backlog.js';
import type { Question } from './charts/questions.js';
import {
  isDurable,
  JOURNAL_FILE,
  type JournalSink,
  type PersistedKind,
  type PersistedState,
} from './entries.js';
import type { EventKind, StepKind } from './kinds.js';
import { PersistedRows } from './persisted-state.js';
import { PENDING_FILE } from './storage/folder.js';
import { PATIENCE_MS, StoreThread } from './storage/store-thread.js';
import type { Batch, PersistedRow } from './storage/store.js';
import { isCount } from './storage/tiers.js';

export interface JournalOptions {
  /** A folder for the journal. Without it, a short one is kept in memory. */
  data?: string;
  /** How long entries are kept, counted while a controller runs. Default 30 days. */
  keepMs?: number;
  /** How large the journal may grow. Default 2 GB. */
  keepBytes?: number;
}

const DEFAULTS = { keepMs: 30 * 86_400_000, keepBytes: 2e9, bytesInMemory: 30e6 };
const LEAST_BYTES = 1e6;
const FLUSH_MS = 200;
const RETRY_MS = 1000;
/** Each write checks that the file is still there, so an idle journal gets an empty write this often. */
const CHECK_MS = 2000;
const NO_ENTRIES: Batch = { steps: '', events: '', persisted: [], policies: [] };

/** Whether `outcome` resolves within PATIENCE_MS. */
async function isInTime(outcome: Promise<unknown>): Promise<boolean> {
  const patience = new AbortController();
  try {
    const late = delay(PATIENCE_MS, false, { signal: patience.signal });
    return await Promise.race([outcome.then(() => true), late]);
  } finally {
    patience.abort();
  }
}

export class Journal implements JournalSink {
  /** Why entries are not being written; null while they are. */
  fault: string | null = null;
  /**
   * Called when rows that could not be read at the start have been read after all. `persistedStateOf` then returns
   * them, with the changes made since on top, and the running controllers should restore them.
   */
  onLateState: () => void = () => undefined;
  #onFault: (fault: string | null) => void = () => undefined;
  readonly #backlog = new Backlog();
  readonly #persisted = new PersistedRows();
  #filesGivenUp = 0;
  #waiters: (() => void)[] = [];
  /** Ends the pause before a failed batch is tried again. */
  #wake: () => void = () => undefined;
  #timer: NodeJS.Timeout | null = null;
  #checks: NodeJS.Timeout | undefined;
  /** How many batches the thread was handed, and the number of the last batch whose persisted state is safe. */
  readonly #batches = { handed: 0, saved: 0 };
  #isHurried = false;
  #isWriting = false;
  #closing: Promise<void> | null = null;

  private constructor(
    readonly file: string,
    readonly isOnDisk: boolean,
    private readonly thread: StoreThread,
  ) {}

  /** Throws for a file or folder that is not ours. Any other disk trouble becomes a `fault`, or a reported loss. */
  static async open(options: JournalOptions): Promise<Journal> {
    const {
      data: folder = null,
      keepMs = DEFAULTS.keepMs,
      keepBytes = DEFAULTS.keepBytes,
    } = options;
    if (!(keepMs > 0 && keepBytes >= LEAST_BYTES))
      throw new HedgelineError('a journal must be kept for some time, and may take 1 MB at least');
    if (folder === '') throw new HedgelineError('cannot keep the journal: its folder has no name');
    const file = folder === null ? `file:/${randomUUID()}?vfs=memdb` : join(folder, JOURNAL_FILE);
    const thread = new StoreThread({
      file,
      folder,
      keepMs,
      keepBytes: folder === null ? Math.min(keepBytes, DEFAULTS.bytesInMemory) : keepBytes,
    });
    const journal = new Journal(file, folder !== null, thread);
    const {
      fault,
      isRefusal,
      persisted = [],
    } = await thread.ask({ to: 'write', batch: NO_ENTRIES });
    try {
      if (isRefusal) throw new HedgelineError(fault);
      journal.#persisted.load(persisted);
    } catch (error) {
      await journal.close();
      throw new HedgelineError(`cannot keep the journal ${file}: ${causeOf(error)}`);
    }
    if (fault !== undefined) {
      journal.#setFault(fault);
      journal.#hurry();
    }
    if (journal.isOnDisk) journal.#checks = setInterval(() => journal.#hurry(), CHECK_MS).unref();
    return journal;
  }

  get onFault(): (fault: string | null) => void {
    return this.#onFault;
  }

  /** The listener hears of an existing fault at once, and again at each retry, as a plant may not have been running. */
  set onFault(listener: (fault: string | null) => void) {
    this.#onFault = listener;
    if (this.fault !== null) this.#tell();
  }

  get hasRoom(): boolean {
    return this.#backlog.hasRoomForSteps;
  }

  persistedStateOf(plant: string): PersistedState {
    return this.#persisted.of(plant);
  }

  step(ts: number, plant: string, kind: StepKind, data: string): void {
    this.#backlog.addStep(ts, plant, kind, data);
    if (!this.hasRoom && this.fault === null) this.#setFault('the disk is too slow');
    if (this.#backlog.hasFullBatch && !this.#isWriting) this.#hurry();
    this.#timer ??= this.#flushIn(FLUSH_MS);
  }

  event(ts: number, plant: string, kind: EventKind, data: object): void {
    this.#backlog.addEvent(ts, plant, kind, data);
    this.#timer ??= this.#flushIn(FLUSH_MS);
  }

  keep(plant: string, kind: PersistedKind, name: string, data: object | null): void {
    this.#persisted.set([plant, kind, name, data && JSON.stringify(data)]);
    if (isDurable(kind)) this.#hurry();
    else this.#timer ??= this.#flushIn(FLUSH_MS);
  }

  keepPolicy(checksum: string, strategy: Strategy): void {
    this.#backlog.addPolicy(checksum, strategy);
  }

  /**
   * Resolves once all that was recorded so far is written. If that takes too long, it rejects with a Refusal that
   * says whether the change would outlive a restart.
   */
  async stored(): Promise<void> {
    let waiter = (): void => undefined;
    const written = new Promise<true>((resolve) => (waiter = () => resolve(true)));
    const { handed } = this.#batches;
    this.#waiters.push(waiter);
    this.#hurry();
    if (await isInTime(written)) return;
    this.#waiters = this.#waiters.filter((other) => other !== waiter);
    const fate =
      this.#batches.saved > handed
        ? `${PENDING_FILE} has the change, so it will outlive a restart`
        : 'the change is not saved, so it may not outlive a restart';
    throw new Refusal('storage', `${this.fault ?? 'the disk is too slow'}; ${fate}`);
  }

  /** Has the writing thread answer a question, as JSON. No other process can open a journal that is in memory. */
  async read(question: Question): Promise<string> {
    const { answer, fault } = await this.thread.ask({ to: 'read', question });
    if (answer === undefined) throw new Refusal('moment', fault!);
    return answer;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    clearInterval(this.#checks);
    const waiters = this.#waiters.splice(0);
    const closed = this.thread.ask({ to: 'close', batch: this.#takeBatch() }).then(({ fault }) => {
      if (fault === undefined) for (const waiter of waiters) waiter();
    });
    if (!(await isInTime(closed))) this.thread.letGo();
  }

  #hurry(): void {
    if (this.#isHurried) return;
    this.#isHurried = true;
    if (this.#timer) clearTimeout(this.#timer);
    this.#timer = this.#flushIn(0);
  }

  #flushIn(delayMs: number): NodeJS.Timeout {
    return setTimeout(() => {
      if (this.#isHurried) this.#wake();
      [this.#timer, this.#isHurried] = [null, false];
      if (!this.#isWriting && !this.#closing) void this.#flush();
    }, delayMs);
  }

  #takeBatch(): Batch {
    return { ...this.#backlog.take(), persisted: this.#persisted.takeChanges() };
  }

  /**
   * Writes a batch, and retries until it succeeds. The thread keeps a failed batch, so the journal has no unmarked
   * gap.
   */
  async #flush(): Promise<void> {
    this.#isWriting = true;
    const waiters = this.#waiters.splice(0);
    let fault = await this.#hand('write', this.#takeBatch());
    while (fault !== undefined) {
      if (!this.#closing) this.#setFault(fault);
      await this.#pause();
      if (this.#closing) return;
      fault = await this.#hand('write', {
        ...NO_ENTRIES,
        persisted: this.#persisted.takeChanges(),
      });
    }
    this.#isWriting = false;
    if (this.hasRoom && this.fault !== null) this.#setFault(null);
    for (const waiter of waiters) waiter();
    if (this.#waiters.length > 0) this.#hurry();
    else if (this.#backlog.hasEntries || this.#persisted.hasChanges)
      this.#timer ??= this.#flushIn(0);
  }

  /** Waits before the next try. Changes of the persisted state do not wait: they go to the pending file. */
  async #pause(): Promise<void> {
    const over = delay(RETRY_MS, null, { ref: false });
    const untilMs = performance.now() + RETRY_MS;
    while (performance.now() < untilMs && !this.#closing) {
      if (this.#persisted.hasChanges)
        await this.#hand('save', { ...NO_ENTRIES, persisted: this.#persisted.takeChanges() });
      else if (
        (await Promise.race([over, new Promise<void>((wake) => (this.#wake = wake))])) === null
      )
        return;
    }
  }

  /** Hands a batch to the writing thread. Resolves to the fault, if there is one. */
  async #hand(to: 'write' | 'save', batch: Batch): Promise<string | undefined> {
    const number = ++this.#batches.handed;
    const { fault, persisted, isSaved, filesGivenUp = 0 } = await this.thread.ask({ to, batch });
    if (isSaved) this.#batches.saved = number;
    if (filesGivenUp > this.#filesGivenUp) {
      this.#filesGivenUp = filesGivenUp;
      this.#backlog.addPoliciesAgain();
    }
    if (persisted) this.#takeUpLate(persisted);
    return fault;
  }

  #takeUpLate(rows: PersistedRow[]): void {
    const newer = this.#persisted.takeChanges().filter(([, kind]) => !isCount(kind));
    this.#persisted.load(rows);
    for (const row of newer) this.#persisted.set(row);
    this.onLateState();
  }

  #setFault(cause: string | null): void {
    this.fault = cause && `the journal ${this.file} is not being written: ${cause}`;
    this.#tell();
  }

  /** Calls the listener in a microtask, as a controller may be in the middle of the event that filled the queue. */
  #tell(): void {
    queueMicrotask(() => this.#onFault(this.fault));
  }
}
