// What one machine can do in the long run, if it never waits for its stocks.
import { INITIAL_STATUS, wearLevels } from '../../model/plant/automaton.js';
import type { Machine } from '../../model/plant/plant.js';
import { stopsOf, upkeepValues } from '../../model/plant/stops.js';
import { largest } from '../../model/support/numbers.js';

const BISECTIONS = 60;

/**
 * The most items that the machine can work on in one renewal cycle (from new until new again), less
 * `throughput` items per time unit. This is dynamic programming backward through the wear levels, with the
 * quickest repair. At each level it picks the best of `rates`, and whether to ask for maintenance.
 */
function surplusOver(throughput: number, machine: Machine, rates: number[]): number {
  const stops = stopsOf(machine).map(({ start, end, ways }) => ({
    start,
    end,
    duration: 1 / largest(ways.map(({ rate }) => rate)),
  }));
  const upkeeps = upkeepValues(machine, INITIAL_STATUS);
  let surplus: number | null = null;
  for (let wear = wearLevels(machine); wear >= 1; wear--) {
    const next: number | null = surplus;
    const options = rates.flatMap((rate) =>
      upkeeps.map((upkeep): number => {
        let [gainRate, leaving] = [rate - throughput, 0];
        for (const { start, end, duration } of stops) {
          const hazard = start.hazard(machine, upkeep, wear, rate);
          if (hazard === 0) continue;
          const wearsOn = end.wear === 'next' && next !== null;
          gainRate += hazard * ((wearsOn ? next : 0) - throughput * duration);
          if (wearsOn || end.wear === 'new') leaving += hazard;
        }
        // A wear level that is never left gives its gain for ever.
        return gainRate === 0 ? 0 : gainRate / leaving;
      }),
    );
    surplus = largest(options, -Infinity);
  }
  return surplus!;
}

/** The long-run items worked on per time unit, with the best choice among `rates` and of upkeep. */
export function sustainedRate(machine: Machine, rates: number[]): number {
  let [low, high] = [0, largest(rates)];
  for (let step = 0; step < BISECTIONS; step++) {
    const throughput = (low + high) / 2;
    if (surplusOver(throughput, machine, rates) >= 0) low = throughput;
    else high = throughput;
  }
  return high;
}

/** The long-run rate over all of a machine's speeds. The fastest speed may fail so often that it gives less. */
export function bestSustainedRate(machine: Machine): number {
  return sustainedRate(
    machine,
    machine.speeds.map(({ upTo }) => upTo),
  );
}
