// What the dashboard asks about a running plant, answered in other processes.
import type { Studies } from '../../model/contracts/control-room.js';
import { Refusal } from '../../model/contracts/operations.js';
import type { Outlook } from '../../model/contracts/views.js';
import type { Moment } from '../../model/plant/week.js';
import { queryOf } from '../../model/policy/query.js';
import type { Strategy } from '../../model/policy/strategy.js';
import type { Question } from '../../runtime/journal/charts/questions.js';
import { systemClock } from '../../runtime/system-clock.js';
import type { JournalQuery } from './jobs/jobs.js';
import { JobQueue } from './jobs/queue.js';
import type { RunningPlants } from './running-plants.js';

const MEMORY_BYTES = 500e6;

export function studiesOf(running: RunningPlants): Studies & { close: () => Promise<void> } {
  // Two queues, so that a chart never waits for a solver.
  const quick = new JobQueue(500, 60_000, MEMORY_BYTES, running.jobListener);
  const slow = new JobQueue(8, 120_000, MEMORY_BYTES, running.jobListener);
  const known = new WeakMap<Strategy, { json: string; outlook?: Promise<Outlook> }>();
  const of = (plant: string): NonNullable<ReturnType<typeof known.get>> => {
    const { strategy } = running.fleet.runnerOf(plant).controller.decider;
    if (!known.has(strategy)) known.set(strategy, { json: JSON.stringify(strategy) });
    return known.get(strategy)!;
  };
  // The last decision may be hours old, if the plant is silent.
  const momentOf = (plant: string): Moment =>
    running.fleet.runnerOf(plant).controller.clock.momentAt(systemClock.now()) ?? {};
  const { journal } = running;
  const journalQueryOf = async (question: Question): Promise<JournalQuery> => ({
    file: journal.file,
    question,
    answer: journal.isOnDisk ? undefined : await journal.read(question),
  });
  return {
    history: (name, range) => {
      const { json } = of(name);
      const { plant } = running.fleet.runnerOf(name).controller.decider.strategy;
      return quick.runWith('history', async () => [
        await journalQueryOf({ about: 'past', plant, range }),
        json,
        range,
      ]);
    },
    audit: (name, page) => {
      const plant = running.fleet.runnerOf(name).name;
      return quick.runWith('audit', async () => [
        await journalQueryOf({ about: 'audit', plant, page }),
        page.limit,
      ]);
    },
    policy: (plant, mode) => quick.run('policy', of(plant).json, mode),
    params: (plant) => quick.run('params', of(plant).json, running.textOf(plant)),
    whatIf: (plant, set) =>
      slow.run('whatIf', of(plant).json, running.textOf(plant), set, momentOf(plant).time),
    forecast: (plant, horizon) => {
      const { controller } = running.fleet.runnerOf(plant);
      const { state, strategy } = controller.decider;
      if (!state) throw new Refusal('moment', `waiting for ${controller.waitingFor().join('; ')}`);
      const from = queryOf(strategy.plant, { ...state, ...momentOf(plant) });
      return slow.run('forecast', of(plant).json, from, horizon);
    },
    outlook: (plant) => {
      const own = of(plant);
      return (own.outlook ??= slow.run('outlook', own.json).catch((error: unknown) => {
        if (error instanceof Refusal && error.fault === 'moment') own.outlook = undefined;
        throw error;
      }));
    },
    close: async () => {
      await Promise.all([quick.close(), slow.close()]);
    },
  };
}
