// Forecasts from running plants' present states: off the control thread, and one at a time.
import { queryOf } from '../model/query.js';
import type { ForecastAnswer, Forecaster } from '../model/snapshot.js';
import { quote } from '../model/words.js';
import type { Controller } from '../runtime/controller.js';
import type { ForecastTask } from './forecast-worker.js';

export function forecasterFor(controllers: Controller[]): Forecaster {
  let isBusy = false;
  return async (name, horizon) => {
    const controller = controllers.find(({ policy }) => policy.plant.name === name.normalize());
    if (!controller) return { refused: 'plant', error: `no plant is called ${quote(name)}` };
    const { policy: strategy, state } = controller;
    if (!state)
      return { refused: 'now', error: `waiting for ${controller.waitingFor().join('; ')}` };
    if (isBusy) return { refused: 'now', error: 'another forecast is being made' };
    isBusy = true;
    try {
      const task: ForecastTask = { strategy, from: queryOf(strategy.plant, state), horizon };
      const { withWorkers } = await import('./workers.js');
      return await withWorkers('forecast-worker.js', 1, (work) => work<ForecastAnswer>(task));
    } finally {
      isBusy = false;
    }
  };
}
