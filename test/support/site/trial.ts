// Runs the fault simulation from one seed, and checks the outcome.
import { expect } from 'vitest';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { LINE } from './floor.js';
import { Site } from './mishaps.js';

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

/** Returns how many setpoints of each kind the referee judged. */
export function expectPromisesKept(seed: number) {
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
  return site.referee.judged;
}
