// The levels that a stock can be expected to have under a policy or a rule.
import { largest } from '../support/numbers.js';
import { ceilingOf, floorOf, topRate } from '../plant/physics.js';
import { axisOf } from './tables/policy.js';
import { deadbandOf, demandInAStop, isRule, type RulePolicy, type Strategy } from './strategy.js';

/** A sensor's noise at an empty or full stock is no sign of a fault. */
const DEADBANDS_PAST_A_LIMIT = 4;
/** A rule was never solved, so its range is a generous guess: the flow during this many of the slowest repairs. */
const REPAIRS_PAST_A_RULE = 50;

function rangeOfRule({ plant, rule }: RulePolicy, stock: number): { from: number; to: number } {
  const inARepair = plant.machines.flatMap((machine) =>
    machine.repairs.map(({ rate }) => topRate(machine) / rate),
  );
  const levels = rule.run.flatMap(({ machine, below }) =>
    plant.machines[machine]!.makes === stock ? below : [],
  );
  const reach = REPAIRS_PAST_A_RULE * largest(inARepair, demandInAStop(plant));
  const own = plant.stocks[stock]!;
  return {
    from: Math.max(floorOf(own), Math.min(0, own.initial, ...levels) - reach),
    to: Math.min(ceilingOf(own), Math.max(0, own.initial, ...levels) + reach),
  };
}

/** Beyond these, a level is more likely a sensor's fault than the truth. */
export function levelRangeOf(strategy: Strategy, stock: number): [lowest: number, highest: number] {
  const { from, to, deadband } = isRule(strategy)
    ? { ...rangeOfRule(strategy, stock), deadband: deadbandOf(strategy, stock, false) }
    : strategy.axes[axisOf(strategy, stock)]!;
  const slack = DEADBANDS_PAST_A_LIMIT * deadband;
  return [from - slack, to + slack];
}

export function isOutside([lowest, highest]: [number, number], level: number): boolean {
  return level < lowest || level > highest;
}
