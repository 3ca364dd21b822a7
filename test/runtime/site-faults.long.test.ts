// Two controllers on one line, through seeded pauses, partitions, restarts, lost journals, full disks, wrong
// clocks and faulty sensors. SEEDS=5000 runs more, and SEED=17 runs one.
import { expect, it } from 'vitest';
import { markCounts, MARKS } from '../../runtime/core/marks.js';
import { expectPromisesKept } from '../support/site/trial.js';

const { SEED, SEEDS = 400 } = process.env;
const seeds = SEED ? [Number(SEED)] : Array.from({ length: Number(SEEDS) }, (_, at) => at + 1);

it(
  'keeps every promise whatever fails, is in control once the faults stop, and runs every rare branch',
  () => {
    markCounts.clear();
    const judged = { policy: 0, fallback: 0, manual: 0, underPledge: 0 };
    for (const seed of seeds) {
      const own = expectPromisesKept(seed);
      for (const kind in judged) judged[kind] += own[kind];
    }
    if (SEED) return;
    expect(MARKS.filter((name) => !markCounts.has(name))).toEqual([]);
    expect(Object.entries(judged).filter(([, count]) => count < 1000)).toEqual([]);
  },
  2000 * Math.max(seeds.length, 60),
);
