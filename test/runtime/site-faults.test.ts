// Two controllers on one line, through seeded pauses, partitions, restarts, lost journals, full disks, wrong
// clocks and faulty sensors. SEEDS=5000 runs more, and SEED=17 runs one.
import { expect, it } from 'vitest';
import { markCounts, MARKS } from '../../runtime/core/marks.js';
import { replaySteps } from '../../runtime/journal/replay.js';
import { LINE } from '../support/site/floor.js';
import { Site } from '../support/site/mishaps.js';

const { SEED, SEEDS = 400 } = process.env;
const seeds = SEED ? [Number(SEED)] : Array.from({ length: Number(SEEDS) }, (_, at) => at + 1);
const STEPS = 50;

function outcomeOf(site: Site) {
  const { world, floor, computers, referee } = site;
  const isReproduced = ({ steps }) =>
    !steps.some(({ kind }) => kind === 'telemetry') || replaySteps(LINE, steps).identical;
  const isCommanded = (told) => world.nowMs - told.at(-1)?.atMs <= 5500;
  const [a, b] = computers.map(({ runner }) => runner.snapshot().machines);
  return {
    faults: referee.faults.slice(0, 3),
    failures: world.logs.filter((line) => /controller failed|cannot be sent/.test(line)),
    leaders: computers.filter(({ controller }) => controller.isReady).length,
    isCommanded: Object.values(floor.told).every(isCommanded),
    overrides: [...a, ...b].filter(({ override }) => override),
    isWearAlike: a[0].wear.level === b[0].wear.level,
    isReproduced: computers.every(({ journals }) => journals.every(isReproduced)),
  };
}

it(
  'keeps every promise whatever fails, is in control once the faults stop, and runs every rare branch',
  () => {
    markCounts.clear();
    const judged = { policy: 0, fallback: 0, manual: 0, underPledge: 0 };
    for (const seed of seeds) {
      const site = new Site(seed);
      for (let step = 0; step < STEPS; step++) site.step();
      site.calm();
      expect(outcomeOf(site), `seed ${seed}:\n${site.story.join('\n')}\n`).toEqual({
        faults: [],
        failures: [],
        leaders: 1,
        isCommanded: true,
        overrides: [],
        isWearAlike: true,
        isReproduced: true,
      });
      for (const kind in judged) judged[kind] += site.referee.judged[kind];
    }
    if (SEED) return;
    expect(MARKS.filter((name) => !markCounts.has(name))).toEqual([]);
    expect(Object.entries(judged).filter(([, count]) => count < 1000)).toEqual([]);
  },
  2000 * Math.max(seeds.length, 60),
);
