// One thread that does jobs in turn. It starts when it is needed, and ends when it has been idle.
import type { Piscina } from 'piscina';
import { Refusal } from '../../model/operations.js';
import { describeSpan } from '../../model/words.js';
import type { JobReply, Jobs } from './jobs.js';

const IDLE_MS = 5 * 60_000;
/** Where the system allows it, control has the processor first. */
const NICENESS = 10;

export class JobQueue {
  #pool: Promise<Piscina> | null = null;
  #waiting = 0;

  /** A job is ended `limitMs` after it was asked for. */
  constructor(
    private readonly maxWaiting: number,
    private readonly limitMs: number,
  ) {}

  async run<Name extends keyof Jobs>(
    name: Name,
    ...args: Parameters<Jobs[Name]>
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    if (this.#waiting >= this.maxWaiting)
      throw new Refusal('moment', 'too much is being worked out; try again shortly');
    this.#waiting++;
    const signal = AbortSignal.timeout(this.limitMs);
    try {
      this.#pool ??= import('../workers.js').then(({ poolFor }) =>
        poolFor('live/jobs.js', { maxThreads: 1, idleTimeout: IDLE_MS, niceIncrement: NICENESS }),
      );
      const reply = (await (await this.#pool).run({ name, args }, { signal })) as JobReply;
      if ('refusal' in reply) throw new Refusal('request', reply.refusal);
      return reply.result as Awaited<ReturnType<Jobs[Name]>>;
    } catch (error) {
      if (signal.aborted)
        throw new Refusal(
          'moment',
          `that takes longer than the limit of ${describeSpan(this.limitMs)}`,
        );
      if (!this.#pool) throw new Refusal('moment', 'the controller is stopping');
      throw error;
    } finally {
      this.#waiting--;
    }
  }

  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = null;
    await (await pool)?.destroy();
  }
}
