// One independent estimate of a policy's cost. It depends on its task alone, so any thread may do it.
import type { Strategy } from '../../model/policy/strategy.js';
import { sum } from '../../model/support/numbers.js';
import { Scenario } from '../drivers/scenario.js';
import { RandomStreams } from '../engine/random.js';
import type { Realism } from '../engine/realism.js';
import type { Run } from '../engine/run.js';
import { costRatesOf, emptyTally, sumOfTallies, type Tally } from '../engine/tally.js';

export interface Effort {
  /** Of the one long run, whose first eighth is a warm-up. 0 for none. */
  horizon: number;
  /** Short runs from the initial state, for a discount that the long run outlasts. */
  shortRuns: number;
}

export interface Task extends Effort {
  strategy: Strategy;
  realism: Realism;
  seed: number;
  /** Each of these numbers is one replication. They meet the same luck under every strategy. */
  numbers: number[];
}

export interface Replication {
  /** In the order of `COST_PARTS`. */
  costs: number[];
  /** The long run's cost rate before and after its middle. */
  earlyRate: number;
  lateRate: number;
  tally: Tally;
  steps: number;
}

/** In units of 1/discount. What comes later weighs less than a ten-millionth. */
export const DISCOUNTED_HORIZON = 16;
const WARM_UP = 1 / 8;

/**
 * Late costs weigh little, so they need few runs: all go the first 1/discount, half of them the second,
 * a quarter the third, and so on. Each stretch is averaged over the runs that reach it.
 */
function discountedByStretches(
  scenario: Scenario,
  randomOf: (run: number) => RandomStreams,
  runs: number,
): { costs: number[]; steps: number } {
  const length = 1 / scenario.model.plant.discount!;
  const costs = [0, 0, 0, 0];
  let steps = 0;
  for (let number = 0; number < runs; number++) {
    const run = scenario.start(randomOf(number));
    const meter = run.meterCost();
    for (
      let stretch = 0, every = 1;
      stretch < DISCOUNTED_HORIZON && number % every === 0;
      stretch++, every *= 2
    ) {
      run.runUntil((stretch + 1) * length);
      const reaching = Math.ceil(runs / every);
      for (let part = 0; part < costs.length; part++) {
        costs[part]! += meter.costs[part]! / reaching;
        meter.costs[part] = 0;
      }
    }
    steps += run.steps;
  }
  return { costs, steps };
}

function tallyUntil(run: Run, end: number): Tally {
  const tally = (run.tally = emptyTally(run.twin.plant));
  run.runUntil(end);
  return tally;
}

function replicate(
  scenario: Scenario,
  { seed, horizon, shortRuns }: Task,
  number: number,
): Replication {
  const { plant } = scenario.model;
  // A long-run average does not depend on the start, and 0 is soonest forgotten.
  const isMetered = plant.discount !== null && shortRuns === 0;
  const levels = isMetered ? scenario.initial.levels : plant.stocks.map(() => 0);
  const run = scenario.start(new RandomStreams(seed, number, -1), { ...scenario.initial, levels });
  const meter = isMetered ? run.meterCost() : null;
  run.runUntil(WARM_UP * horizon);
  const halves = [tallyUntil(run, horizon / 2), tallyUntil(run, horizon)];
  const tally = sumOfTallies(halves);
  const [earlyRate, lateRate] = halves.map((half) => sum(costRatesOf(plant, half))) as [
    number,
    number,
  ];
  const rates = costRatesOf(plant, tally);

  const short =
    shortRuns > 0
      ? discountedByStretches(
          scenario,
          (index) => new RandomStreams(seed, number, index),
          shortRuns,
        )
      : null;
  // Beyond the horizon the cost is taken to go on at its long-run rate, so a tiny discount is no burden.
  const metered = meter?.costs.map(
    (cost, part) => cost + (meter.weight * rates[part]!) / plant.discount!,
  );
  return {
    costs: short?.costs ?? metered ?? rates,
    earlyRate,
    lateRate,
    tally,
    steps: run.steps + (short?.steps ?? 0),
  };
}

export function doTask(task: Task): Replication[] {
  const scenario = new Scenario(task.strategy, task.realism);
  return task.numbers.map((number) => replicate(scenario, task, number));
}

/** Work that hands out tasks, a batch at a time, and is given back their results in order. */
export type Work<Result> = Generator<Task[], Result, Replication[][]>;

export function doOnThisThread<Result>(work: Work<Result>): Result {
  let next = work.next();
  while (!next.done) next = work.next(next.value.map(doTask));
  return next.value;
}
