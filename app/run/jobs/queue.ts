// Does jobs in turn in a process of their own, capped in time and memory. The process starts when it is
// needed, and ends when it has been idle.
import { totalmem } from 'node:os';
import { Refusal } from '../../../model/contracts/operations.js';
import { causeOf } from '../../../model/support/errors.js';
import { describeSpan, formatNumber } from '../../../model/support/format.js';
import type { Jobs } from './jobs.js';
import { JobProcess, type JobListener } from './process.js';

const IDLE_MS = 5 * 60_000;
/** Extra memory for each character of a job's arguments, so that a large policy still loads. */
const BYTES_PER_CHARACTER = 10;

type Result<Name extends keyof Jobs> = Promise<Awaited<ReturnType<Jobs[Name]>>>;

interface QueuedJob {
  name: keyof Jobs;
  argsOf: () => unknown[] | Promise<unknown[]>;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
}

/** The memory of the computer, or of the container, less what the controller uses. */
function spareBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity) - process.memoryUsage.rss();
}

export class JobQueue {
  /** Oldest first. The first job is the one that is running. */
  readonly #jobs = new Set<QueuedJob>();
  #running: QueuedJob | null = null;
  #process: JobProcess | null = null;
  #idleTimer: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** A job is ended `limitMs` after it was asked for. Without `limitBytes`, it may take all spare memory. */
  constructor(
    private readonly maxWaiting: number,
    private readonly limitMs: number,
    private readonly limitBytes = Infinity,
    private readonly listener?: JobListener,
  ) {}

  run<Name extends keyof Jobs>(name: Name, ...args: Parameters<Jobs[Name]>): Result<Name> {
    return this.runWith(name, () => args);
  }

  /** `argsOf` is called when the job's turn comes, so that preparing the arguments is queued too. */
  async runWith<Name extends keyof Jobs>(
    name: Name,
    argsOf: () => Parameters<Jobs[Name]> | Promise<Parameters<Jobs[Name]>>,
  ): Result<Name> {
    if (this.#isClosed) throw new Refusal('moment', 'the controller is stopping');
    if (this.#jobs.size >= this.maxWaiting)
      throw new Refusal('moment', 'too much is being worked out; try again shortly');
    let job!: QueuedJob;
    const result = new Promise((resolve, reject) => (job = { name, argsOf, resolve, reject }));
    const timer = setTimeout(
      () => this.#refuse(job, `that takes longer than the limit of ${describeSpan(this.limitMs)}`),
      this.limitMs,
    );
    this.#jobs.add(job);
    if (!this.#running) void this.#work();
    try {
      return (await result) as Awaited<Result<Name>>;
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#idleTimer);
    for (const job of this.#jobs) this.#refuse(job, 'the controller is stopping');
    await this.#process?.kill();
  }

  #refuse(job: QueuedJob, why: string): void {
    this.#jobs.delete(job);
    job.reject(new Refusal('moment', why));
    if (job === this.#running) void this.#process?.kill();
  }

  async #work(): Promise<void> {
    clearTimeout(this.#idleTimer);
    for (const job of this.#jobs) {
      this.#running = job;
      await this.#do(job).then(job.resolve, job.reject);
      this.#jobs.delete(job);
    }
    this.#running = null;
    this.#idleTimer = setTimeout(() => void this.#process?.kill(), IDLE_MS).unref();
  }

  async #do(job: QueuedJob): Promise<unknown> {
    const args = await job.argsOf();
    if (!this.#jobs.has(job)) return undefined;
    const characters = args.reduce<number>(
      (sum, arg) => sum + (typeof arg === 'string' ? arg.length : 0),
      0,
    );
    const limitBytes = Math.min(this.limitBytes + BYTES_PER_CHARACTER * characters, spareBytes());
    const child = this.#livingProcess();
    const outcome = await child.do({ name: job.name, args, limitBytes });
    if (outcome === 'out of memory') {
      await child.kill();
      const megabytes = formatNumber(Math.round(limitBytes / 1e7) * 10);
      throw new Refusal('request', `that takes more memory than the limit of ${megabytes} MB`);
    }
    if ('death' in outcome)
      throw new Refusal('moment', `the process that worked on that ended (${outcome.death})`);
    const { reply, needsRestart } = outcome;
    if (needsRestart) await child.kill();
    if ('refusal' in reply) throw new Refusal('request', reply.refusal);
    if ('error' in reply) throw reply.error;
    return reply.result;
  }

  #livingProcess(): JobProcess {
    try {
      if (!this.#process?.isAlive) this.#process = new JobProcess(this.listener);
      return this.#process;
    } catch (error) {
      throw new Refusal('moment', `no process can be started for that: ${causeOf(error)}`);
    }
  }
}
