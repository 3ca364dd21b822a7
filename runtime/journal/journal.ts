// Gathers entries, and hands them to the thread that writes them. A slow or full disk delays nothing,
// and takes a bounded amount of memory.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { causeOf, HedgelineError } from '../../model/errors.js';
import { Refusal } from '../../model/operations.js';
import type { Strategy } from '../../model/strategy.js';
import {
  isDurable,
  JOURNAL_FILE,
  type JournalSink,
  type Standing,
  type StandingKind,
} from './entries.js';
import type { EventKind, StepKind } from './kinds.js';
import { StandingRows } from './standing.js';
import type { StoreReply } from './store-worker.js';
import type { Batch, StandingRow, StoreOptions } from './store.js';

export interface JournalOptions {
  /** A folder for the journal. Without it, a short one is kept in memory. */
  data?: string;
  /** How long entries are kept. Default 30 days. */
  keepMs?: number;
  /** How large the journal may grow. Default 2 GB. */
  keepBytes?: number;
}

const DEFAULTS = { keepMs: 30 * 86_400_000, keepBytes: 2e9, bytesInMemory: 30e6 };
const LEAST_BYTES = 1e6;
const FLUSH_MS = 200;
/** In characters. A larger batch is handed over early, before the collector has to move it. */
const FULL_BATCH = 200_000;
const RETRY_MS = 1000;
/** How long an operator, or a stop, waits for the disk. */
const PATIENCE_MS = 5000;
/** In characters. Events have their own allowance, so that telemetry cannot crowd them out. */
const MAX_PENDING = { steps: 16e6, events: 4e6 };

class Pending {
  size = 0;
  #rows: string[] = [];

  /** Neither a name nor JSON holds a line break. */
  add(ts: number, plant: string, kind: string, data: string): void {
    const row = `${ts}\n${plant}\n${kind}\n${data}`;
    this.#rows.push(row);
    this.size += row.length;
  }

  take(): string {
    const text = this.#rows.join('\n');
    [this.#rows, this.size] = [[], 0];
    return text;
  }
}

export class Journal implements JournalSink {
  /** Why entries are not being written; null while they are. */
  fault: string | null = null;
  onFault: (fault: string | null) => void = () => undefined;
  readonly #steps = new Pending();
  readonly #events = new Pending();
  readonly #standing = new StandingRows();
  readonly #policies = new Map<string, Strategy>();
  #waiters: (() => void)[] = [];
  #onReply: (reply: StoreReply) => void = () => undefined;
  #death: StoreReply | null = null;
  #timer: NodeJS.Timeout | null = null;
  #isHurried = false;
  #isWriting = false;
  #isClosed = false;

  private constructor(
    readonly file: string,
    readonly isOnDisk: boolean,
    private readonly worker: Worker,
  ) {
    worker.on('message', (reply: StoreReply) => this.#onReply(reply));
    worker.on('error', (error) => this.#onReply((this.#death = { fault: causeOf(error) })));
  }

  static async open(options: JournalOptions): Promise<Journal> {
    const {
      data: folder = null,
      keepMs = DEFAULTS.keepMs,
      keepBytes = DEFAULTS.keepBytes,
    } = options;
    if (!(keepMs > 0 && keepBytes >= LEAST_BYTES))
      throw new HedgelineError('a journal must be kept for some time, and may take 1 MB at least');
    const file = folder === null ? `file:/${randomUUID()}?vfs=memdb` : join(folder, JOURNAL_FILE);
    const workerData: StoreOptions = {
      file,
      folder,
      keepMs,
      keepBytes: folder === null ? Math.min(keepBytes, DEFAULTS.bytesInMemory) : keepBytes,
    };
    const journal = new Journal(
      file,
      folder !== null,
      new Worker(new URL('store-worker.js', import.meta.url), { workerData, execArgv: [] }),
    );
    const { fault, standing = [] } = await journal.#reply();
    try {
      if (fault !== undefined) throw new HedgelineError(fault);
      journal.#standing.load(standing);
    } catch (error) {
      await journal.close();
      throw new HedgelineError(`cannot keep the journal ${file}: ${causeOf(error)}`);
    }
    return journal;
  }

  get hasRoom(): boolean {
    return this.#steps.size < MAX_PENDING.steps;
  }

  standingOf(plant: string): Standing {
    return this.#standing.of(plant);
  }

  step(ts: number, plant: string, kind: StepKind, data: string): void {
    this.#steps.add(ts, plant, kind, data);
    if (!this.hasRoom && this.fault === null) this.#setFault('the disk is too slow');
    if (this.#steps.size > FULL_BATCH && !this.#isWriting) this.#hurry();
    this.#timer ??= this.#flushIn(FLUSH_MS);
  }

  event(ts: number, plant: string, kind: EventKind, data: object): void {
    if (this.#events.size < MAX_PENDING.events)
      this.#events.add(ts, plant, kind, JSON.stringify(data));
    this.#timer ??= this.#flushIn(FLUSH_MS);
  }

  keep(plant: string, kind: StandingKind, name: string, data: object | null): void {
    this.#standing.set([plant, kind, name, data && JSON.stringify(data)]);
    if (isDurable(kind)) this.#hurry();
    else this.#timer ??= this.#flushIn(FLUSH_MS);
  }

  keepPolicy(checksum: string, strategy: Strategy): void {
    this.#policies.set(checksum, strategy);
  }

  /** Resolves once all that was recorded so far is written. */
  async stored(): Promise<void> {
    let waiter = (): void => undefined;
    const written = new Promise<true>((resolve) => (waiter = () => resolve(true)));
    this.#waiters.push(waiter);
    this.#hurry();
    const patience = new AbortController();
    const isWritten = await Promise.race([
      written,
      delay(PATIENCE_MS, false, { signal: patience.signal }),
    ]);
    patience.abort();
    if (isWritten) return;
    this.#waiters = this.#waiters.filter((other) => other !== waiter);
    throw new Refusal('storage', this.fault ?? 'the disk is too slow');
  }

  async close(): Promise<void> {
    const hasPending = this.#timer !== null || this.#isWriting;
    if (hasPending && this.fault === null) await this.stored().catch(() => undefined);
    this.#isClosed = true;
    if (!this.#isWriting && this.worker.threadId >= 0) {
      await Promise.race([
        this.#ask('close'),
        new Promise((resolve) => this.worker.once('exit', resolve)),
      ]);
    }
    await this.worker.terminate();
  }

  #reply(): Promise<StoreReply> {
    return new Promise((resolve) =>
      this.#death ? resolve(this.#death) : (this.#onReply = resolve),
    );
  }

  #ask(request: Batch | 'close'): Promise<StoreReply> {
    this.worker.postMessage(request);
    return this.#reply();
  }

  #hurry(): void {
    if (this.#isHurried) return;
    this.#isHurried = true;
    if (this.#timer) clearTimeout(this.#timer);
    this.#timer = this.#flushIn(0);
  }

  #flushIn(delayMs: number): NodeJS.Timeout {
    return setTimeout(() => {
      [this.#timer, this.#isHurried] = [null, false];
      if (!this.#isWriting && !this.#isClosed) void this.#flush();
    }, delayMs);
  }

  /** A batch that fails is tried again whole, so that what is written has no hole that is not marked. */
  async #flush(): Promise<void> {
    this.#isWriting = true;
    const waiters = this.#waiters.splice(0);
    const standing: StandingRow[] = this.#standing.takeChanges();
    const policies = [...this.#policies].map(([checksum, strategy]): [string, string] => [
      checksum,
      JSON.stringify(strategy),
    ]);
    this.#policies.clear();
    const batch = { steps: this.#steps.take(), events: this.#events.take(), standing, policies };
    for (let reply; (reply = await this.#ask(batch)).fault !== undefined;) {
      this.#setFault(reply.fault);
      await delay(RETRY_MS, null, { ref: false });
      if (this.#isClosed) return;
    }
    this.#isWriting = false;
    if (this.hasRoom) this.#setFault(null);
    for (const waiter of waiters) waiter();
    if (this.#waiters.length > 0) this.#hurry();
    else if (this.#steps.size + this.#events.size > 0 || this.#standing.hasChanges)
      this.#timer ??= this.#flushIn(0);
  }

  #setFault(cause: string | null): void {
    const fault = cause && `the journal ${this.file} is not being written: ${cause}`;
    if (fault === this.fault) return;
    this.fault = fault;
    // Not from within a controller's own event, which may be what filled it.
    queueMicrotask(() => this.onFault(this.fault));
  }
}
