// All that a running controller has done on other threads. Strategies come as JSON, which costs the control
// thread less to hand over than objects do.
import { HedgelineError } from '../../model/errors.js';
import { parsePolicy, policyChecksum } from '../../model/policy-file.js';
import { viewOf } from '../../model/policy-view.js';
import { stateOf, type Query } from '../../model/query.js';
import type { Strategy } from '../../model/strategy.js';
import type { JournalReader } from '../../runtime/journal/reader.js';
import type { Range } from '../../runtime/views/history.js';
import type { PlantText } from '../variation.js';
import { load, type Origin } from './origin.js';

const revive = (json: string): Strategy => JSON.parse(json) as Strategy;

let reader: JournalReader | undefined;

async function withJournal(
  file: string,
): Promise<[JournalReader, typeof import('../../runtime/views/history.js')]> {
  const { JournalReader: Reader } = await import('../../runtime/journal/reader.js');
  return [(reader ??= new Reader(file)), await import('../../runtime/views/history.js')];
}

const JOBS = {
  async load(origin: Origin) {
    const loaded = await load(origin);
    return { ...loaded, checksum: policyChecksum(loaded.strategy) };
  },
  parse(text: string) {
    const strategy = parsePolicy(text, 'the policy that was sent');
    return { strategy, checksum: policyChecksum(strategy) };
  },
  async history(file: string, strategy: string, range: Range) {
    const [journal, { historyOf }] = await withJournal(file);
    return historyOf(journal, revive(strategy), range);
  },
  async audit(file: string, plant: string, page: { before?: number; limit: number }) {
    const [journal, { auditOf }] = await withJournal(file);
    return auditOf(journal, plant, page);
  },
  policy(json: string, mode: Query) {
    const strategy = revive(json);
    return viewOf(strategy, stateOf(strategy.plant, mode));
  },
  forecast: async (strategy: string, from: Query, horizon: number) =>
    (await import('../predictions.js')).forecastView(revive(strategy), from, horizon),
  outlook: async (strategy: string) =>
    (await import('../predictions.js')).outlookOf(revive(strategy)),
  params: async (strategy: string, file: PlantText | undefined) =>
    (await import('../variation.js')).paramsOf(revive(strategy).plant, file),
  whatIf: async (strategy: string, file: PlantText | undefined, set: Record<string, string>) =>
    (await import('../what-if.js')).whatIf(revive(strategy), file, set),
};

export type Jobs = typeof JOBS;
export type JobReply = { result: unknown } | { refusal: string };

export default async function doJob({
  name,
  args,
}: {
  name: keyof Jobs;
  args: unknown[];
}): Promise<JobReply> {
  try {
    return { result: await (JOBS[name] as (...given: unknown[]) => unknown)(...args) };
  } catch (error) {
    // An error loses its class on the way to another thread.
    if (error instanceof HedgelineError) return { refusal: error.message };
    throw error;
  }
}
