// The thread that owns the journal's file, as SQLite blocks. It answers each request once, in turn, and
// tidies the journal in between.
import { getPriority, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { answerFrom, type Question } from '../charts/questions.js';
import { JournalReader } from '../reader.js';
import { storageCause } from './database.js';
import { ExitGuard } from './exit-guard.js';
import { NotOurs } from './format.js';
import { Keeper } from './keeper.js';
import type { Batch, PersistedRow, StoreOptions } from './store.js';

export type StoreRequest =
  /** To `save` is to leave the database alone, and write only the pending file. */
  { to: 'write' | 'save' | 'close'; batch: Batch } | { to: 'read'; question: Question };

export interface StoreReply {
  fault?: string;
  /** The fault is that the file or folder is not ours to use. */
  isRefusal?: boolean;
  /** Every durable change so far would outlive a restart, whatever the fault. */
  isSaved?: boolean;
  /** Counts the journal files that were abandoned. When it rises, the policies must be handed over again. */
  filesGivenUp?: number;
  /** All persisted rows, when they have been read from the disk. */
  persisted?: PersistedRow[];
  /** The answer to a `read`, as JSON. */
  answer?: string;
}

/** How long a request may have to wait, beyond the piece of work in hand. */
const TIDY_SLICE_MS = 20;

const port = parentPort!;
const { options, guardMemory } = workerData as {
  options: StoreOptions;
  guardMemory: SharedArrayBuffer;
};
const guard = new ExitGuard(guardMemory);
const keeper = new Keeper(options);
let reader: JournalReader | undefined;
let tidying: NodeJS.Immediate | undefined;

// Lower this thread's priority, so that setpoints come first. Only Linux sets priorities thread by thread.
if (process.platform === 'linux') setPriority(Math.min(getPriority() + 5, 19));

function replyTo(request: StoreRequest): StoreReply {
  try {
    if (request.to === 'read') {
      reader ??= new JournalReader(options.file);
      return { answer: JSON.stringify(answerFrom(reader, request.question)) };
    }
    keeper.add(request.batch);
    if (request.to === 'save') keeper.save();
    else keeper.write();
    return {};
  } catch (error) {
    return { fault: storageCause(error), isRefusal: error instanceof NotOurs };
  }
}

function tidy(): void {
  const untilMs = performance.now() + TIDY_SLICE_MS;
  clearImmediate(tidying);
  while (keeper.tidy()) {
    if (performance.now() < untilMs) continue;
    tidying = setImmediate(() => guard.around(tidy));
    return;
  }
}

port.on('message', (request: StoreRequest) =>
  guard.around(() => {
    const reply = {
      ...replyTo(request),
      persisted: keeper.takeFound(),
      isSaved: keeper.isSaved,
      filesGivenUp: keeper.filesGivenUp,
    };
    if (request.to === 'close') {
      reader?.close();
      keeper.close();
    }
    port.postMessage(reply);
    if (request.to === 'close') port.removeAllListeners('message').close();
    else if (request.to === 'write') tidy();
  }),
);
