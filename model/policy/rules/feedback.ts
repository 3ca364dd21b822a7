// A rule as a `FeedbackPolicy`.
import { controlledStockOf } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import { ceilingOf, floorOf, topRate } from '../../plant/physics.js';
import { demandInAStop, recoveryRatesOf } from '../../plant/stops.js';
import { periodsOf } from '../../plant/week.js';
import { largest, roundToDigits } from '../../support/numbers.js';
import { readAhead, type FeedbackPolicy, type LevelScale, type Threshold } from '../feedback.js';
import { DEADBAND_SHARE } from '../levels.js';
import { effectiveLines, levelsOfLine } from './lines.js';
import { RuleLogic } from './logic.js';
import type { RulePolicy } from './policy.js';
import { RuleTracker } from './tracker.js';

/**
 * A rule has no solved range, so its range is a generous guess: the output lost in this many of the worst
 * repairs.
 */
const REPAIRS_IN_RANGE = 50;

function scaleOf({ plant, rule }: RulePolicy, index: number): LevelScale {
  const stock = plant.stocks[index]!;
  const levels = rule.run.flatMap((line) =>
    controlledStockOf(plant.machines[line.machine]!) === index
      ? Math.max(levelsOfLine(line).stop, line.restartAbove ?? -Infinity)
      : [],
  );
  const inARepair = plant.machines.flatMap((machine) =>
    recoveryRatesOf(machine).map((rate) => topRate(machine) / rate),
  );
  const reach = REPAIRS_IN_RANGE * largest(inARepair, demandInAStop(plant));
  // A level such as 1e9 stands for "always", and says nothing of the plant's size.
  const size = Math.min(
    largest(levels.map(Math.abs)) || Infinity,
    4 * demandInAStop(plant),
    ceilingOf(stock),
  );
  return {
    from: Math.max(floorOf(stock), Math.min(0, stock.initial, ...levels) - reach),
    to: Math.min(ceilingOf(stock), Math.max(0, stock.initial, ...levels) + reach),
    isSolved: false,
    deadband: stock.deadband ?? roundToDigits(DEADBAND_SHARE * size, 2),
  };
}

function thresholdsOfRule(policy: RulePolicy, mode: Mode): Threshold[] {
  return policy.plant.machines.flatMap((own, machine) =>
    effectiveLines(policy, mode, machine).flatMap((line, index, all): Threshold[] => {
      const { way, stop, restart } = levelsOfLine(line);
      const above = way > 0 ? all[index + 1] : line;
      const at = (level: number, change: Threshold['change']): Threshold => ({
        machine,
        stock: controlledStockOf(own),
        level,
        change,
      });
      return [
        at(stop, above ? { kind: 'speed', speed: above.speed } : { kind: 'rate', rate: 0 }),
        ...(restart === null ? [] : [at(restart, { kind: 'restart' })]),
      ];
    }),
  );
}

export function ruleFeedback(policy: RulePolicy): FeedbackPolicy {
  const { plant, rule } = policy;
  const logic = new RuleLogic(plant, rule);
  return {
    plant,
    scales: plant.stocks.map((_, stock) => scaleOf(policy, stock)),
    slots: periodsOf(plant).map(({ from }) => from),
    tracker: () => new RuleTracker(policy, logic),
    thresholdsIn: (state) => thresholdsOfRule(policy, state),
    timeToChange: ({ levels }, drifts, deadbands) =>
      logic.switches.reduce((soonest, { stock, level, reset }) => {
        const drift = drifts[stock]!;
        const switchLevel = drift > 0 ? level : (reset ?? level - deadbands[stock]!);
        const isAhead =
          (switchLevel - readAhead(levels[stock]!, drift, deadbands[stock]!)) * drift > 0;
        return isAhead ? Math.min(soonest, (switchLevel - levels[stock]!) / drift) : soonest;
      }, Infinity),
  };
}
