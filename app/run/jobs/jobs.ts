// The jobs that a running controller hands to other processes. Strategies come as JSON text, which costs the
// control thread less to send than objects do.
import { parentPort } from 'node:worker_threads';
import { parsePolicy, policyChecksum } from '../../../model/policy/policy-file.js';
import { stateOf, type Query } from '../../../model/policy/query.js';
import type { Strategy } from '../../../model/policy/strategy.js';
import { HedgelineError } from '../../../model/support/errors.js';
import { viewOf } from '../../../model/words/view.js';
import type { Past, Range } from '../../../runtime/journal/charts/past.js';
import type { Question } from '../../../runtime/journal/charts/questions.js';
import type { Row } from '../../../runtime/journal/reader.js';
import { loadStrategy, type StrategyOrigin } from '../../plants/load-strategy.js';
import type { LoadEvent } from '../../plants/loading.js';
import type { PlantText } from '../../plants/variation.js';

const revive = (json: string): Strategy => JSON.parse(json) as Strategy;

/** A question for the journal in `file`, and the answer as JSON if the journal is only in the controller's memory. */
export interface JournalQuery {
  file: string;
  question: Question;
  answer?: string;
}

async function answerTo({ file, question, answer }: JournalQuery): Promise<unknown> {
  if (answer !== undefined) return JSON.parse(answer);
  const { JournalReader } = await import('../../../runtime/journal/reader.js');
  const { answerFrom } = await import('../../../runtime/journal/charts/questions.js');
  // Opened each time, as the controller may have replaced the journal's file.
  const reader = new JournalReader(file);
  try {
    return answerFrom(reader, question);
  } finally {
    reader.close();
  }
}

const JOBS = {
  async load(origin: StrategyOrigin) {
    const loaded = await loadStrategy(origin, (event) =>
      parentPort!.postMessage({ event } satisfies JobNews),
    );
    return { ...loaded, checksum: policyChecksum(loaded.strategy) };
  },
  parse(text: string) {
    const strategy = parsePolicy(text, 'the policy that was sent');
    return { strategy, checksum: policyChecksum(strategy) };
  },
  async history(query: JournalQuery, strategy: string, range: Range) {
    const { historyOf } = await import('../../../runtime/views/history.js');
    return historyOf((await answerTo(query)) as Past, revive(strategy), range);
  },
  async audit(query: JournalQuery, limit: number) {
    const { auditOf } = await import('../../../runtime/views/history.js');
    return auditOf(query.file, (await answerTo(query)) as Row[], limit);
  },
  policy(json: string, mode: Query) {
    const strategy = revive(json);
    return viewOf(strategy, stateOf(strategy.plant, mode));
  },
  forecast: async (strategy: string, from: Query, horizon: number) =>
    (await import('../../forecast-views.js')).forecastView(revive(strategy), from, horizon),
  outlook: async (strategy: string) =>
    (await import('../../forecast-views.js')).outlookOf(revive(strategy)),
  params: async (strategy: string, file: PlantText | undefined) =>
    (await import('../../plants/variation.js')).paramsOf(revive(strategy).plant, file),
  whatIf: async (
    strategy: string,
    file: PlantText | undefined,
    set: Record<string, string>,
    time?: number,
  ) => (await import('../../what-if.js')).whatIf(revive(strategy), file, set, time),
};

export type Jobs = typeof JOBS;

export interface Job {
  name: keyof Jobs;
  args: unknown[];
}

/** An error loses its class on the way to another process, so a HedgelineError travels as a `refusal`. */
export type JobReply = { result: unknown } | { refusal: string } | { error: unknown };

/** Sent while a job is under way, any number of times before its reply. */
export interface JobNews {
  event: LoadEvent;
}

export async function doJob({ name, args }: Job): Promise<JobReply> {
  try {
    return { result: await (JOBS[name] as (...given: unknown[]) => unknown)(...args) };
  } catch (error) {
    return error instanceof HedgelineError ? { refusal: error.message } : { error };
  }
}
