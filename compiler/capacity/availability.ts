// What one machine can do in the long run, if it never waits for its stocks.
import { INITIAL_STATUS, wearLevels } from '../../model/plant/automaton.js';
import type { Machine } from '../../model/plant/plant.js';
import { stopsOf, upkeepValues } from '../../model/plant/stops.js';
import { largest } from '../../model/support/numbers.js';

const BISECTIONS = 60;

/** One way to run a machine at one wear level. */
interface Option {
  rate: number;
  /** The time stopped for each unit of time up. */
  stopped: number;
  /** The hazards of going on to the next wear level, and of leaving this level in any way. */
  wearing: number;
  leaving: number;
}

/** By wear level, the last first: each of `rates` with and without maintenance, with the quickest repair. */
function optionsOf(machine: Machine, rates: number[]): Option[][] {
  const stops = stopsOf(machine);
  const levels = wearLevels(machine);
  const optionAt = (wear: number, rate: number, upkeep: number): Option => {
    const option = { rate, stopped: 0, wearing: 0, leaving: 0 };
    for (const { start, end, ways } of stops) {
      const hazard = start.hazard(machine, upkeep, wear, rate);
      if (hazard === 0) continue;
      const wearsOn = end.wear === 'next' && wear < levels;
      option.stopped += hazard / largest(ways.map((way) => way.rate));
      if (wearsOn) option.wearing += hazard;
      if (wearsOn || end.wear === 'new') option.leaving += hazard;
    }
    return option;
  };
  return Array.from({ length: levels }, (_, below) =>
    rates.flatMap((rate) =>
      upkeepValues(machine, { status: INITIAL_STATUS }).map((upkeep) =>
        optionAt(levels - below, rate, upkeep),
      ),
    ),
  );
}

/**
 * The most items that the machine can work on in one renewal cycle (from new until new again), less
 * `throughput` items per time unit. This is dynamic programming backward through the wear levels.
 */
function surplusOver(throughput: number, levels: Option[][]): number {
  let surplus = 0;
  for (const options of levels) {
    const next = surplus;
    surplus = -Infinity;
    for (const { rate, stopped, wearing, leaving } of options) {
      const gainRate = rate - throughput * (1 + stopped) + (wearing > 0 ? wearing * next : 0);
      // A wear level that is never left gives its gain for ever.
      surplus = Math.max(surplus, gainRate === 0 ? 0 : gainRate / leaving);
    }
  }
  return surplus;
}

/** The top of each speed band that a machine can run in. Within a band, no lower rate gives more. */
export function runningRatesOf({ speeds, minRate = 0 }: Machine): number[] {
  return speeds.map(({ upTo }) => upTo).filter((rate) => rate > 0 && rate >= minRate);
}

/**
 * The long-run items worked on per time unit by a machine of `plantAt` that is open, with the best choice among
 * `rates` and of upkeep. The fastest speed may fail so often that it gives less.
 */
export function sustainedRate(machine: Machine, rates: number[]): number {
  const levels = optionsOf(machine, rates);
  let [low, high] = [0, largest(rates)];
  for (let step = 0; step < BISECTIONS; step++) {
    const throughput = (low + high) / 2;
    if (surplusOver(throughput, levels) >= 0) low = throughput;
    else high = throughput;
  }
  return high;
}

/** The least time for which a machine of `plantAt` is stopped, for each item that it works on. */
export function stoppedPerItem(machine: Machine): number {
  return optionsOf(machine, runningRatesOf(machine))
    .flat()
    .reduce((least, { rate, stopped }) => Math.min(least, stopped / rate), Infinity);
}
