// A child process that does one job at a time. If a job crashes the process, the controller goes on.
import { fork, type ChildProcess } from 'node:child_process';
import { getPriority, setPriority } from 'node:os';
import { fileURLToPath } from 'node:url';
import { causeOf } from '../../../model/support/errors.js';
import type { LoadListener } from '../../plants/loading.js';
import type { JobNews } from './jobs.js';
import type { JobReport, JobRequest } from './main.js';

/** Jobs run at a lower priority than the controller, where the system allows that. */
const NICENESS = 10;
/** The variables that Node needs to start, and to format text as its parent does. Others may hold secrets. */
const PASSED_ON = /^(TZ|LANG|LC_\w+|NO_COLOR|LD_LIBRARY_PATH|NODE_ICU_DATA|ELECTRON_RUN_AS_NODE)$/;

export type JobOutcome = JobReport | { death: string };

export interface JobListener {
  /** The warnings and progress of a job that loads a plant file. */
  onLoadEvent: LoadListener;
  /** What Node itself prints in a job process, such as the cause of a crash. */
  onStderr: (bytes: Buffer) => void;
}

export class JobProcess {
  isAlive = true;
  readonly #child: ChildProcess;
  readonly #ended: Promise<void>;
  #onOutcome: (outcome: JobOutcome) => void = () => undefined;

  constructor(listener?: JobListener) {
    const child = (this.#child = fork(fileURLToPath(new URL('main.js', import.meta.url)), {
      env: Object.fromEntries(Object.entries(process.env).filter(([name]) => PASSED_ON.test(name))),
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    }));
    this.#ended = new Promise((resolve) => {
      const end = (death: string): void => {
        this.isAlive = false;
        this.#onOutcome({ death });
        resolve();
      };
      child.on('error', (error) => end(causeOf(error)));
      child.on('close', (status, signal) => end(signal ?? `status ${status}`));
    });
    child.on('message', (message: JobNews | JobReport) => {
      if (typeof message === 'object' && 'event' in message) listener?.onLoadEvent(message.event);
      else this.#onOutcome(message);
    });
    child.stderr?.on('data', (bytes: Buffer) => listener?.onStderr(bytes));
    try {
      if (child.pid !== undefined) setPriority(child.pid, Math.min(getPriority() + NICENESS, 19));
    } catch {
      // The child has ended already, or the system allows no change of priority.
    }
  }

  do(request: JobRequest): Promise<JobOutcome> {
    return new Promise((resolve) => {
      this.#onOutcome = resolve;
      // A send fails only if the process has ended, and the 'close' handler reports that.
      if (this.#child.connected) this.#child.send(request, () => undefined);
    });
  }

  kill(): Promise<void> {
    this.isAlive = false;
    this.#child.kill('SIGKILL');
    return this.#ended;
  }
}
