// The thread that owns the journal's file. It answers once on opening, and once for each request.
import { getPriority, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { storageCause } from './database.js';
import { Store, type Batch, type StandingRow, type StoreOptions } from './store.js';

export interface StoreReply {
  fault?: string;
  standing?: StandingRow[];
}

const port = parentPort!;

// A setpoint has the processor first. Only on Linux is a priority that of one thread.
if (process.platform === 'linux') setPriority(Math.min(getPriority() + 5, 19));

function answer(work: () => StoreReply): void {
  try {
    port.postMessage(work());
  } catch (error) {
    port.postMessage({ fault: storageCause(error) });
  }
}

answer(() => {
  const store = new Store(workerData as StoreOptions);
  port.on('message', (request: Batch | 'close') =>
    answer(() => {
      if (request === 'close') store.close();
      else store.write(request);
      return {};
    }),
  );
  return { standing: store.standing() };
});
