// The control thread's end of the thread that owns the journal's file.
import { Worker } from 'node:worker_threads';
import { causeOf } from '../../../model/support/errors.js';
import { ExitGuard } from './exit-guard.js';
import type { StoreReply, StoreRequest } from './store-worker.js';
import type { StoreOptions } from './store.js';

/** How long an operator's request, or a shutdown, waits for the disk. */
export const PATIENCE_MS = 5000;

/** The thread is never terminated: see exit-guard.ts. It ends by itself once it is asked to close. */
export class StoreThread {
  readonly #worker: Worker;
  readonly #askers: ((reply: StoreReply) => void)[] = [];
  #death: StoreReply | null = null;

  constructor(options: StoreOptions) {
    const guard = new ExitGuard();
    const halt = (): void => guard.halt(PATIENCE_MS);
    process.on('exit', halt);
    this.#worker = new Worker(new URL('store-worker.js', import.meta.url), {
      workerData: { options, guardMemory: guard.memory },
      execArgv: [],
    })
      .on('message', (reply: StoreReply) => this.#askers.shift()?.(reply))
      .on('error', (error) => (this.#death = { fault: causeOf(error), isRefusal: true }))
      .on('exit', () => {
        process.off('exit', halt);
        const death = (this.#death ??= { fault: 'it is closed' });
        for (const asker of this.#askers.splice(0)) asker(death);
      });
  }

  ask(request: StoreRequest): Promise<StoreReply> {
    if (this.#death) return Promise.resolve(this.#death);
    this.#worker.postMessage(request);
    return new Promise((resolve) => this.#askers.push(resolve));
  }

  /** Lets the process exit without the thread, so that a disk that hangs does not keep the process alive. */
  letGo(): void {
    this.#worker.unref();
  }
}
