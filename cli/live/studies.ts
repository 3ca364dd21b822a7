// What the dashboard asks about a running plant, answered on other threads.
import type { Studies } from '../../model/control-room.js';
import { Refusal } from '../../model/operations.js';
import { queryOf } from '../../model/query.js';
import type { Strategy } from '../../model/strategy.js';
import type { Outlook } from '../../model/views.js';
import { JobQueue } from './job-queue.js';
import type { Station } from './station.js';

export function studiesOf(station: Station): Studies & { close: () => Promise<void> } {
  // Apart, so that a chart never waits for a solver.
  const quick = new JobQueue(500, 60_000);
  const slow = new JobQueue(8, 120_000);
  const known = new WeakMap<Strategy, { json: string; outlook?: Promise<Outlook> }>();
  const of = (plant: string): NonNullable<ReturnType<typeof known.get>> => {
    const { strategy } = station.fleet.runnerOf(plant).controller.decider;
    if (!known.has(strategy)) known.set(strategy, { json: JSON.stringify(strategy) });
    return known.get(strategy)!;
  };
  const { file } = station.journal;
  return {
    history: (plant, range) => quick.run('history', file, of(plant).json, range),
    audit: (plant, page) => quick.run('audit', file, station.fleet.runnerOf(plant).name, page),
    policy: (plant, mode) => quick.run('policy', of(plant).json, mode),
    params: (plant) => quick.run('params', of(plant).json, station.textOf(plant)),
    whatIf: (plant, set) => slow.run('whatIf', of(plant).json, station.textOf(plant), set),
    forecast: (plant, horizon) => {
      const { controller } = station.fleet.runnerOf(plant);
      const { state, strategy } = controller.decider;
      if (!state) throw new Refusal('moment', `waiting for ${controller.waitingFor().join('; ')}`);
      return slow.run('forecast', of(plant).json, queryOf(strategy.plant, state), horizon);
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
