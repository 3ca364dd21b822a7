// What in a plant makes it hard to solve. An error blames only what the plant's own numbers show.
import { failureCycle, meanFlows } from '../model/plant/physics.js';
import { recoveryRatesOf } from '../model/plant/stops.js';
import { formatNumber, formatShare } from '../model/support/format.js';
import type { Problem } from './chain/chain.js';

/** Beyond these, solving may fail: a margin as a share of its flow, and the ratio of two times. */
const SLIM_MARGIN = 0.03;
const FAR_APART = 1e6;

function marginCause({ plant, scales }: Problem): string | undefined {
  return plant.stocks.flatMap((stock, index) => {
    const { spare, drain } = scales.stocks[index]!;
    const { demand, inflow } = meanFlows(stock);
    const kept = stock.capacity === null ? inflow - stock.disposal : 0;
    if (demand > 0 && spare < SLIM_MARGIN * demand) {
      const margin = spare > 0 ? `only ${formatShare(spare / demand)}` : 'nothing';
      return `the machines have ${margin} to spare over the demand for ${stock.name}, so add capacity or lower the demand`;
    }
    if (kept > 0 && drain < SLIM_MARGIN * kept) {
      const margin = drain > 0 ? `only ${formatShare(drain / kept)}` : 'no';
      return `${stock.name} can be used up ${margin} faster than it comes in, so give it a capacity or more disposal`;
    }
    return [];
  })[0];
}

function timeCause({ plant }: Problem): string | undefined {
  const times = plant.machines
    .flatMap((machine) => [
      { what: `the time between failures of ${machine.name}`, time: failureCycle(machine) },
      ...recoveryRatesOf(machine).map((rate) => ({
        what: `a stop of ${machine.name}`,
        time: 1 / rate,
      })),
    ])
    .filter(({ time }) => Number.isFinite(time))
    .sort((a, b) => a.time - b.time);
  const [shortest, longest] = [times[0], times.at(-1)];
  if (!shortest || !longest || longest.time < FAR_APART * shortest.time) return undefined;
  return `${longest.what} is ${formatNumber(longest.time / shortest.time, 2)} times as long as ${shortest.what}, so check their units, or leave out the shortest stops and lower that machine's rate instead`;
}

/** The cause and its remedy, or undefined if the plant shows none. */
export function difficultyOf(problem: Problem): string | undefined {
  return marginCause(problem) ?? timeCause(problem);
}
