// Reads the files of the plants that a controller is to run.
import type { Log } from '../../model/contracts/ports.js';
import { HedgelineError } from '../../model/support/errors.js';
import { loadStrategy, type LoadedStrategy, type StrategyOrigin } from '../plants/load-strategy.js';
import type { LoadListener } from '../plants/loading.js';

/** With `keepGoing`, a bad file is logged and left out, and `unstarted` says what its plant waits for. */
export async function loadPlants(
  origins: StrategyOrigin[],
  { keepGoing, log }: { keepGoing?: boolean; log: Log },
  listener: LoadListener,
): Promise<{ plants: LoadedStrategy[]; unstarted: string[] }> {
  const plants: LoadedStrategy[] = [];
  const unstarted: string[] = [];
  for (const origin of origins) {
    try {
      plants.push(await loadStrategy(origin, listener));
    } catch (error) {
      if (!keepGoing || !(error instanceof HedgelineError)) throw error;
      unstarted.push(`a restart with ${origin.path} mended: ${error.message}`);
      log(`${origin.path} is left out: ${error.message}`, { level: 'error' });
    }
  }
  return { plants, unstarted };
}
