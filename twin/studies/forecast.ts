// Where the stocks are likely to go from a given state.
import { stateOf, type Query } from '../../model/policy/query.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { clamp } from '../../model/support/numbers.js';
import { Scenario } from '../drivers/scenario.js';
import { checkedSeed, RandomStreams } from '../engine/random.js';
import type { Realism } from '../engine/realism.js';
import { emptyTally, ROUNDING_LEVEL } from '../engine/tally.js';
import { timeBetweenDisruptions } from './effort.js';
import { checkedRealism } from './simulate.js';

export interface ForecastOptions extends Realism {
  /** In the plant's time unit. */
  horizon: number;
  seed?: number;
}

export interface StockForecast {
  /** At each of the times: the level that 5%, 50% and 95% of the runs are at or below. */
  p5: number[];
  p50: number[];
  p95: number[];
  /** The probability of a backlog, or of a lost sale, at some moment up to the horizon. */
  backlogChance: number;
}

export interface Forecast {
  /** From now, evenly up to the horizon. */
  times: number[];
  stocks: Record<string, StockForecast>;
  runs: number;
}

/** Enough runs to estimate a probability to within 0.015, with 95% confidence. */
const RUNS = 4000;
const INTERVALS = 48;
const MAX_DISRUPTIONS = 1000;

/**
 * Simulates many runs from the state `from`, in which whatever is left out takes its initial value. The
 * arguments and the result are plain data.
 */
export function forecast(strategy: Strategy, from: Query, options: ForecastOptions): Forecast {
  const { horizon } = options;
  const scenario = new Scenario(strategy, checkedRealism(strategy.plant, options));
  const { plant, floors, ceilings } = scenario.model;
  const longest = MAX_DISRUPTIONS * timeBetweenDisruptions(plant);
  if (!(horizon > 0 && horizon <= longest)) {
    throw new HedgelineError(
      `the horizon must be above 0 and, for this plant, at most ${formatNumber(longest, 2)} ${plant.timeUnit}`,
    );
  }
  const seed = checkedSeed(options.seed);
  const start = stateOf(plant, from);
  start.levels = start.levels.map((level, stock) => clamp(level, floors[stock]!, ceilings[stock]!));
  const times = Array.from({ length: INTERVALS + 1 }, (_, index) => (horizon * index) / INTERVALS);
  const levels = plant.stocks.map(() => times.map(() => new Float64Array(RUNS)));
  const backlogs = plant.stocks.map(() => 0);
  const losesSales = plant.stocks.some(({ lostSaleCost }) => lostSaleCost !== undefined);

  for (let number = 0; number < RUNS; number++) {
    const run = scenario.start(new RandomStreams(seed, number, -2), start, true);
    const tally = (run.tally = losesSales ? emptyTally(plant) : null);
    const { twin } = run;
    const lowest = [...twin.levels];
    times.forEach((time, index) => {
      run.runUntil((start.time ?? 0) + time, () => {
        twin.levels.forEach((level, stock) => (lowest[stock] = Math.min(lowest[stock]!, level)));
        return true;
      });
      twin.levels.forEach((level, stock) => (levels[stock]![index]![number] = level));
    });
    lowest.forEach((level, stock) => {
      const unmet = tally ? tally.demanded[stock]! - tally.filled[stock]! : 0;
      if (level < -ROUNDING_LEVEL || unmet > ROUNDING_LEVEL) backlogs[stock]!++;
    });
  }
  const stocks = plant.stocks.map(({ name }, stock): [string, StockForecast] => {
    const sorted = levels[stock]!.map((atTime) => atTime.sort());
    const path = (share: number): number[] =>
      sorted.map((atTime) => atTime[Math.ceil(share * RUNS) - 1]!);
    return [
      name,
      { p5: path(0.05), p50: path(0.5), p95: path(0.95), backlogChance: backlogs[stock]! / RUNS },
    ];
  });
  return { times, stocks: Object.fromEntries(stocks), runs: RUNS };
}
