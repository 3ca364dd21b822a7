// Reads a controller's journal, and replays a policy on it.
import type { Strategy } from '../model/policy/strategy.js';
import { HedgelineError } from '../model/support/errors.js';
import { quote } from '../model/support/format.js';
import { suggest } from '../model/support/spelling.js';
import type { Entry } from '../runtime/journal/entries.js';
import { STEP_KINDS } from '../runtime/journal/kinds.js';
import { JournalReader, type HistoryFilter } from '../runtime/journal/reader.js';
import { replaySteps, type Replay, type ReplayOptions } from '../runtime/journal/replay.js';

/** The entries of the journal in a `data` folder, oldest first. A controller may be writing to the journal. */
export function* history(data: string, filter: HistoryFilter = {}): Generator<Entry> {
  const reader = JournalReader.at(data);
  try {
    const plant = filter.plant?.normalize();
    const plants = reader.plants();
    if (plant !== undefined && !plants.includes(plant))
      throw new HedgelineError(
        `the journal in ${data} has no plant ${quote(plant)}; ${suggest(plant, plants)}`,
      );
    yield* reader.entries({ ...filter, plant });
  } finally {
    reader.close();
  }
}

/** What a policy or a rule would have commanded, given the telemetry and overrides in a journal. */
export function replay(
  data: string,
  policy: Strategy,
  options: ReplayOptions & { to?: number } = {},
): Replay {
  const steps = history(data, { plant: policy.plant.name, kinds: STEP_KINDS, to: options.to });
  return replaySteps(policy, steps, options);
}
