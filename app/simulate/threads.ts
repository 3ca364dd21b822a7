// Spreads a study's replications over worker threads. The result does not depend on the number of threads.
import { doTask, type Replication, type Work } from '../../twin/studies/replication.js';
import { withWorkers } from '../support/worker-pool.js';

export interface ThreadOptions {
  /** Default: one per core. */
  threads?: number;
  /** Called as each task of a round ends. */
  onTask?: (done: number, total: number) => void;
}

/** Threads are slow to start, so tasks run on the calling thread until they have taken this long in all. */
const QUICK_MS = 30;

export function doOnThreads<Result>(
  work: Work<Result>,
  { threads, onTask }: ThreadOptions,
): Promise<Result> {
  return withWorkers('simulate/worker.js', threads, async (onWorker) => {
    let busyMs = 0;
    let next = work.next();
    while (!next.done) {
      let done = 0;
      const results = next.value.map(async (task, _, { length }) => {
        const startMs = performance.now();
        const isHere = threads === 1 || busyMs < QUICK_MS;
        const result = isHere ? doTask(task) : await onWorker<Replication[]>(task);
        busyMs += performance.now() - startMs;
        onTask?.(++done, length);
        return result;
      });
      next = work.next(await Promise.all(results));
    }
    return next.value;
  });
}
