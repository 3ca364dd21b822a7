// A plant's disruptions can lie far apart in time scale: jams every few minutes, and a breakdown a month. The
// jams then take nearly all the work of a simulation, and the breakdowns cause nearly all its error.
import { failureLawOf } from '../../model/plant/failures.js';
import { inputStocksOf, outputStocksOf } from '../../model/plant/flows.js';
import {
  ceilingOf,
  failureCycle,
  failureRateAt,
  meanFlows,
  topRate,
} from '../../model/plant/physics.js';
import type { Machine, Plant, Stock } from '../../model/plant/plant.js';
import { stopsOf } from '../../model/plant/stops.js';
import { isWeekly } from '../../model/plant/week.js';
import { largest, sum } from '../../model/support/numbers.js';

/** One kind of stop of one machine, or one stock's round of regimes. */
interface Disruption {
  /** Occurrences per time unit. */
  frequency: number;
  /** A rough measure of the variance that the disruption adds to the cost. */
  weight: number;
  /** The machine or stock that averaging would steady; null if the disruption cannot be averaged. */
  source: Machine | Stock | null;
  /** For a machine's failure: its kind. */
  failure?: number;
}

/** Averaging is used if it promises to cut the work for a given precision to this share, or less. */
const MOST_WORK = 0.25;
/** Disruptions with less than this share of the whole weight are not waited for. */
const LEAST_WEIGHT = 0.01;

function disruptionOf(cycle: number, length: number, source: Disruption['source']): Disruption {
  return { frequency: 1 / cycle, weight: length ** 3 / cycle, source };
}

/** The most frequent come first. */
function disruptionsOf({ machines, stocks }: Plant): Disruption[] {
  const stops = machines.flatMap((machine) =>
    stopsOf(machine).map(({ start, ways }) => {
      const length = 1 / ways[0]!.rate;
      if (start.event !== 'failure')
        return disruptionOf(1 / start.hazard(machine, 0, 1, 0) + length, length, null);
      const { failure = 0 } = start;
      // A machine that wears or waits for a crew has no steady availability to average to.
      const source = machine.wear || machine.crew ? null : machine;
      const { frequency, weight } = disruptionOf(failureCycle(machine, failure), length, source);
      // The third moment of a lognormal time, against that of an exponential one.
      const { repairSpread } = failureLawOf(machine, failure);
      const tail = repairSpread === undefined ? 1 : (1 + repairSpread ** 2) ** 3 / 6;
      return { frequency, weight: tail * weight, source, failure };
    }),
  );
  const rounds = stocks
    .filter(({ regimes }) => regimes.length > 1)
    .map((stock) => {
      const lengths = stock.regimes.map(({ lasts }) => lasts);
      // The longest regime is the normal state, and the others disrupt it.
      return disruptionOf(sum(lengths), sum(lengths) - largest(lengths), stock);
    });
  return [...stops, ...rounds]
    .filter(({ frequency }) => frequency > 0)
    .sort((a, b) => b.frequency - a.frequency);
}

const totalOf = (disruptions: Disruption[], key: 'frequency' | 'weight'): number =>
  sum(disruptions.map((disruption) => disruption[key]));

/** The cycle of each disruption that matters to the cost. */
export function weightyCyclesOf(plant: Plant): number[] {
  const all = disruptionsOf(plant);
  const least = LEAST_WEIGHT * totalOf(all, 'weight');
  return all.filter(({ weight }) => weight >= least).map(({ frequency }) => 1 / frequency);
}

/** A stop starts a dwell, so a machine stands for the longer of its repair and its `min_dwell`. */
function meanStopOf(machine: Machine, failure: number): number {
  const recovery = failureLawOf(machine, failure).repairs[0]!.rate;
  return machine.minDwell + Math.exp(-recovery * machine.minDwell) / recovery;
}

/** One kind of failure of one machine. */
interface Jam {
  machine: Machine;
  failure: number;
}

/** The share of its time that a machine at `rate` is starved or blocked by another's jam, across a buffer. */
function shareHeldUp(rate: number, { machine: other, failure }: Jam, capacity: number): number {
  const [top, stop] = [topRate(other), meanStopOf(other, failure)];
  if (rate === 0 || rate >= top || capacity === Infinity) return 0;
  // The closed form for a fluid buffer between a machine that fails and a machine that does not.
  const stopped = stop * failureRateAt(other, top, 1, failure);
  const load = (stopped * rate) / (top - rate);
  const size = capacity / (stop * rate);
  const growth = load === 1 ? size : Math.expm1(size * (1 - load)) / (1 - load);
  return stopped / (1 + stopped) / (1 + growth);
}

/** The stocks that one of two machines fills, and the other takes from. */
function buffersBetween(one: Machine, other: Machine): number[] {
  return [
    ...inputStocksOf(one).filter((stock) => outputStocksOf(other).includes(stock)),
    ...outputStocksOf(one).filter((stock) => inputStocksOf(other).includes(stock)),
  ];
}

/** Cuts a machine's speeds to what it sustains through the `fast` failures, which then never come. */
function steadyMachine({ stocks }: Plant, machine: Machine, fast: Jam[]): Machine {
  const own = fast.filter((jam) => jam.machine === machine).map(({ failure }) => failure);
  let upTo = 0;
  const speeds = machine.speeds.map((speed) => {
    let rate = speed.upTo;
    for (const jam of fast)
      for (const stock of buffersBetween(machine, jam.machine))
        rate *= 1 - shareHeldUp(speed.upTo, jam, ceilingOf(stocks[stock]!));
    const stretch =
      1 +
      sum(
        own.map(
          (failure) =>
            meanStopOf(machine, failure) * failureRateAt(machine, speed.upTo, 1, failure),
        ),
      );
    upTo = Math.max(upTo, rate / stretch);
    // The machine's other lives stand still during its jams.
    const failureFactor = speed.failureFactor / stretch;
    return { ...speed, upTo, failureFactor, failureRate: own.includes(0) ? 0 : speed.failureRate };
  });
  const moreFailures = machine.moreFailures?.map((kind, more) =>
    own.includes(more + 1) ? { ...kind, failureRates: kind.failureRates.map(() => 0) } : kind,
  );
  return { ...machine, speeds, ...(moreFailures && { moreFailures }) };
}

/** The stock stays in its first regime, with its mean flows. */
function steadyStock(stock: Stock): Stock {
  const { demand, inflow } = meanFlows(stock);
  const regimes = stock.regimes.map(({ name }) => ({ name, demand, inflow, lasts: Infinity }));
  return { ...stock, regimes };
}

export interface Averaging {
  /** It has the same modes as the real plant, and its slow disruptions draw on the same random streams. */
  plant: Plant;
  /** How many times fewer disruptions the averaged plant has. */
  speedUp: number;
}

/** The plant with its frequent, short disruptions replaced by their means; null if that would gain little. */
export function averagingOf(plant: Plant): Averaging | null {
  // The steps of the week would stay, and they are most of the work.
  if (isWeekly(plant)) return null;
  const all = disruptionsOf(plant);
  const candidates = all.filter(({ source }) => source !== null);
  const [best] = candidates
    .map((_, last) => {
      const fast = candidates.slice(0, last + 1);
      const slow = all.filter((disruption) => !fast.includes(disruption));
      const speedUp = totalOf(all, 'frequency') / totalOf(slow, 'frequency');
      // The work of a two-level Monte Carlo estimate, as a share of that of a plain estimate.
      const unexplained = totalOf(fast, 'weight') / totalOf(all, 'weight');
      return { fast, speedUp, work: (Math.sqrt(unexplained) + Math.sqrt(1 / speedUp)) ** 2 };
    })
    .sort((a, b) => a.work - b.work);
  if (!best || best.work > MOST_WORK) return null;
  const sources = new Set(best.fast.map(({ source }) => source));
  const fast = plant.machines.flatMap((machine) =>
    best.fast.flatMap(({ source, failure = 0 }) =>
      source === machine ? { machine, failure } : [],
    ),
  );
  return {
    plant: {
      ...plant,
      machines: plant.machines.map((own) => steadyMachine(plant, own, fast)),
      stocks: plant.stocks.map((own) => (sources.has(own) ? steadyStock(own) : own)),
    },
    speedUp: best.speedUp,
  };
}
