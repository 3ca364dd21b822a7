// How often the live controller would change a setpoint. Ideal control holds a level in one segment, where the
// live controller switches back and forth, so only the closed loop can count the switches.
import type { Strategy } from '../../model/policy/strategy.js';
import { sum } from '../../model/support/numbers.js';
import { SECONDS_PER } from '../../model/support/time.js';
import { Scenario } from '../drivers/scenario.js';
import { checkedSeed, RandomStreams } from '../engine/random.js';
import { isClosedLoop } from '../engine/realism.js';
import { emptyTally } from '../engine/tally.js';
import { timeBetweenDisruptions } from './effort.js';
import type { Outcome } from './outcome.js';
import { checkedRealism, type Comparison, type SimulateOptions } from './simulate.js';

export interface LiveComparison extends Comparison {
  /** `switchesPerHour` counts the live controller's changes of all machines' setpoints. */
  outcomes: (Outcome & { switchesPerHour: number })[];
}

/** The run that counts switches ends at either limit. A count needs far fewer disruptions than a cost. */
const LIMITS = { disruptions: 2000, steps: 8000 };
const WARM_UP = 1 / 8;

function countedRateOf(strategy: Strategy, options: SimulateOptions): number {
  const { plant } = strategy;
  const scenario = new Scenario(strategy, { ...checkedRealism(plant, options), closedLoop: true });
  const levels = plant.stocks.map(() => 0);
  const random = new RandomStreams(checkedSeed(options.seed), 0, -1);
  const run = scenario.start(random, { ...scenario.initial, levels });
  const horizon = LIMITS.disruptions * timeBetweenDisruptions(plant);
  run.runUntil(WARM_UP * horizon, () => run.steps < WARM_UP * LIMITS.steps);
  const tally = (run.tally = emptyTally(plant));
  run.runUntil(horizon, () => run.steps < LIMITS.steps);
  return sum(tally.changes) / tally.time;
}

/** Adds each strategy's rate of switching to a comparison that was made with the same `options`. */
export function withSwitching(
  comparison: Comparison,
  strategies: Strategy[],
  options: SimulateOptions,
): LiveComparison {
  const outcomes = comparison.outcomes.map((outcome, index) => {
    const strategy = strategies[index]!;
    const rate = isClosedLoop(strategy.plant, options)
      ? sum(Object.values(outcome.machines).map(({ changeRate }) => changeRate))
      : countedRateOf(strategy, options);
    return {
      ...outcome,
      switchesPerHour: (rate * SECONDS_PER.h) / SECONDS_PER[strategy.plant.timeUnit],
    };
  });
  return { ...comparison, outcomes };
}
