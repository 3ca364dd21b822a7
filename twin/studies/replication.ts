// A replication is one independent estimate of a policy's cost. It depends only on its task, so any thread
// may run it.
import type { Plant } from '../../model/plant/plant.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { sum } from '../../model/support/numbers.js';
import { Scenario } from '../drivers/scenario.js';
import { COST_PARTS } from '../engine/cost-meter.js';
import { RandomStreams } from '../engine/random.js';
import type { Realism } from '../engine/realism.js';
import type { Run } from '../engine/run.js';
import { costRatesOf, emptyTally, sumOfTallies, type Tally } from '../engine/tally.js';

export interface Effort {
  /** The length of the one long run, whose first eighth is a warm-up. 0 for no long run. */
  horizon: number;
  /**
   * How many short runs from the initial state estimate a discounted cost; 0 if the long run gives the cost.
   */
  shortRuns: number;
}

export interface Task extends Effort {
  strategy: Strategy;
  realism: Realism;
  seed: number;
  /** The numbers of the replications to run. A number gives the same random streams under every strategy. */
  numbers: number[];
  /** A like plant that is quicker to simulate and serves as a control variate, and the effort of its long run. */
  surrogate?: { plant: Plant; effort: Effort };
}

export interface Replication {
  /** In the order of `COST_PARTS`. */
  costs: number[];
  /** The long run's cost rate before and after its middle. */
  earlyRate: number;
  lateRate: number;
  tally: Tally;
  steps: number;
  /** Runs of the surrogate: `paired` on this replication's random streams, and `long` on other streams. */
  control?: { paired: Replication; long: Replication };
}

/** In units of 1/discount. Costs after this time are discounted to about a ten-millionth, or less. */
export const DISCOUNTED_HORIZON = 16;
export const WARM_UP = 1 / 8;

/**
 * Estimates a discounted cost in stretches of 1/discount. Late costs weigh little, so they need few runs: all
 * runs cover the first stretch, half of them the second, a quarter the third, and so on. Each stretch is
 * averaged over the runs that reach it.
 */
function discountedByStretches(
  scenario: Scenario,
  randomOf: (run: number) => RandomStreams,
  runs: number,
): { costs: number[]; steps: number } {
  const length = 1 / scenario.model.plant.discount!;
  const costs = COST_PARTS.map(() => 0);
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
  { seed, horizon, shortRuns }: Effort & { seed: number },
  number: number,
): Replication {
  const { plant } = scenario.model;
  // A long-run average does not depend on the initial levels, and levels of 0 need the shortest warm-up. Nor
  // should it depend on machines with fixed lives all being new at once.
  const isMetered = plant.discount !== null && shortRuns === 0;
  const levels = isMetered ? scenario.initial.levels : plant.stocks.map(() => 0);
  const run = scenario.start(
    new RandomStreams(seed, number, -1),
    { ...scenario.initial, levels },
    !isMetered,
  );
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
  // Beyond the horizon the cost is taken to go on at its long-run rate, so a tiny discount needs no longer
  // run.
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
  const { strategy, realism, seed, numbers, surrogate } = task;
  const scenario = new Scenario(strategy, realism);
  if (!surrogate) return numbers.map((number) => replicate(scenario, task, number));
  const quick = new Scenario(strategy, realism, surrogate.plant);
  return numbers.map((number) => ({
    ...replicate(scenario, task, number),
    control: {
      paired: replicate(quick, task, number),
      long: replicate(quick, { seed, ...surrogate.effort }, -1 - number),
    },
  }));
}

/** A computation that yields batches of tasks, and is sent each batch's results in the same order. */
export type Work<Result> = Generator<Task[], Result, Replication[][]>;

export function doOnThisThread<Result>(work: Work<Result>): Result {
  let next = work.next();
  while (!next.done) next = work.next(next.value.map(doTask));
  return next.value;
}
