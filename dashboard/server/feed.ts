// Samples the plants at a steady pace, and keeps a bounded history for pages that open later.
import {
  HISTORY_LENGTH,
  type FeedMessage,
  type PlantSnapshot,
  type Sample,
  type WatchedPlant,
} from '../../model/snapshot.js';

export const SAMPLE_PERIOD_MS = 200;
/** An unchanged level is still sampled this often, so that its line goes on. */
const STEADY_SAMPLE_PERIOD_MS = 5000;

function sampleOf({ stocks }: PlantSnapshot, ts: number): Sample {
  return {
    ts,
    stocks: stocks.map(({ level, thresholds }) => ({
      level,
      thresholds: thresholds.map((threshold) => threshold.level),
    })),
  };
}

function isWorthKeeping(sample: Sample, previous: Sample | undefined): boolean {
  if (!previous || Math.abs(sample.ts - previous.ts) >= STEADY_SAMPLE_PERIOD_MS) return true;
  return JSON.stringify(sample.stocks) !== JSON.stringify(previous.stocks);
}

export class Feed {
  readonly #histories: Sample[][];

  constructor(
    private readonly plants: WatchedPlant[],
    private readonly twinSpeed: number | null,
  ) {
    this.#histories = plants.map(() => []);
  }

  /** All that a page needs to start with. */
  snapshot(ts: number): FeedMessage {
    const plants = this.plants.map((plant, index) => ({
      snapshot: plant.snapshot(),
      samples: this.#histories[index]!,
    }));
    return { type: 'snapshot', ts, twinSpeed: this.twinSpeed, plants };
  }

  /** Takes a sample, and returns what is new since the last one. */
  sample(ts: number): FeedMessage {
    const plants = this.plants.map((plant, index) => {
      const history = this.#histories[index]!;
      const snapshot = plant.snapshot();
      const sample = sampleOf(snapshot, ts);
      if (!isWorthKeeping(sample, history.at(-1))) return { snapshot, samples: [] };
      if (history.push(sample) > HISTORY_LENGTH) history.shift();
      return { snapshot, samples: [sample] };
    });
    return { type: 'update', ts, twinSpeed: this.twinSpeed, plants };
  }
}
