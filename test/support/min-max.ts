// A plain simulation of the plant long-dwell under a min/max rule. It shares no code with the twin or the control law.
import { readFileSync } from 'node:fs';

export const LONG_DWELL = readFileSync(
  new URL('../fixtures/real-scales/long-dwell.plant', import.meta.url),
  'utf8',
);

const [DEMAND, TOP, MTBF, MTTR, DWELL, HOLDING, BACKLOG] = [35, 120, 40, 2, 4, 0.02, 2];

/** The cost per hour, with a standard error of about 0.5%, and the switches per hour. */
export function minMaxWithDwell(high: number, low: number) {
  let state = 1;
  const draw = (mean: number) =>
    -mean * Math.log((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647);
  const costUpTo = (level: number) => ((level > 0 ? HOLDING : -BACKLOG) * level ** 2) / 2;
  const hours = 2e7;
  let [time, level, cost, switches] = [0, 0, 0, 0];
  let [isUp, isFull, isRunning, changesAt, freeAt] = [true, false, false, draw(MTBF), 0];
  while (time < hours) {
    const isWanted = isUp && !isFull;
    if (isRunning !== isWanted && (isRunning || time >= freeAt)) {
      [isRunning, freeAt] = [isWanted, time + DWELL];
      switches++;
    }
    const drift = (isRunning ? TOP : 0) - DEMAND;
    const turnsAt =
      isRunning || isFull ? time + ((isRunning ? high : low) - level) / drift : Infinity;
    const next = Math.min(changesAt, turnsAt, isWanted && !isRunning ? freeAt : Infinity);
    const reached = level + drift * (next - time);
    cost += (costUpTo(reached) - costUpTo(level)) / drift;
    [time, level] = [next, reached];
    if (time === turnsAt) isFull = !isFull;
    if (time === changesAt) [isUp, changesAt] = [!isUp, time + draw(isUp ? MTTR : MTBF)];
  }
  return { cost: cost / time, switchesPerHour: switches / time };
}
