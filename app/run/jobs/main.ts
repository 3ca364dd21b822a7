// The program of a job process. A job never yields, so it runs on a worker thread, and the main thread stays free to
// watch the memory and the parent.
import { writeFile } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { errorCode } from '../../../model/support/errors.js';
import type { Job, JobNews, JobReply } from './jobs.js';

export interface JobRequest extends Job {
  limitBytes: number;
}

/** `needsRestart`: the process still holds so much memory that the next job might hit the limit. */
export type JobReport = { reply: JobReply; needsRestart: boolean } | 'out of memory';

const WATCH_MS = 10;

let thread: Worker | undefined;
let watch: NodeJS.Timeout | undefined;
let limitBytes = Infinity;

/** An orderly exit would wait for the job, or stop its thread inside libsql, which aborts the process. */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

function report(result: JobReport): void {
  clearInterval(watch);
  process.send!(result, (error: Error | null) => (error || result === 'out of memory') && die());
}

function startThread(): Worker {
  return new Worker(new URL('thread.js', import.meta.url))
    .on('message', (message: JobNews | JobReply) => {
      if ('event' in message) process.send!(message, (error: Error | null) => error && die());
      else report({ reply: message, needsRestart: process.memoryUsage.rss() > limitBytes / 2 });
    })
    .on('error', (error) =>
      report(
        errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY'
          ? 'out of memory'
          : { reply: { error }, needsRestart: true },
      ),
    );
}

process.on('disconnect', die).on('message', (request: JobRequest) => {
  ({ limitBytes } = request);
  // The resident size is watched, because a heap limit would not count typed arrays or SQLite.
  watch = setInterval(() => {
    if (process.memoryUsage.rss() > limitBytes) report('out of memory');
  }, WATCH_MS);
  (thread ??= startThread()).postMessage(request);
});
if (!process.connected) die();

// A terminal signals the whole process group. Only the parent should act on the signal.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);

// If the computer runs out of memory, Linux should end this process, and not the controller.
if (process.platform === 'linux') writeFile('/proc/self/oom_score_adj', '1000', () => undefined);
