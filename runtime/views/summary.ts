// A plant in one line, for the list of all plants.
import { isUrgent } from '../../model/contracts/alarm-kinds.js';
import type { Alarm } from '../../model/contracts/operations.js';
import type { PlantSummary } from '../../model/contracts/snapshot.js';
import { produces } from '../../model/plant/automaton.js';
import { listOf } from '../../model/support/format.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { STATUS_WORDS } from '../../model/words/modes.js';
import { describeOverride } from '../../model/words/reasons.js';
import type { Controller } from '../core/controller.js';
import { controlOf } from './snapshot.js';

function concernOf(controller: Controller): Pick<PlantSummary, 'concern' | 'headline'> {
  const { present, inputs } = controller.decider;
  const { machines, stocks } = present;
  const alarms = controller.alarms.list;
  const isActive = ({ cleared_at }: Alarm): boolean => cleared_at === null;
  const urgent = alarms.find((alarm) => isActive(alarm) && isUrgent(alarm.kind));
  if (urgent) return { concern: 'alarm', headline: urgent.message };
  if (!controller.isReady)
    return { concern: 'waiting', headline: `waiting for ${controller.waitingFor().join('; ')}` };
  const lesser = alarms.find(isActive) ?? alarms[0];
  if (lesser)
    return {
      concern: 'warning',
      headline: `${isActive(lesser) ? '' : 'over, but not acknowledged: '}${lesser.message}`,
    };
  const override = controller.overrides.inForce.find(Boolean);
  if (override)
    return {
      concern: 'override',
      headline: `${override.machine} is under ${describeOverride(override)}`,
    };
  const byHand = machines.find((_, index) => inputs.manual[index]);
  if (byHand) return { concern: 'manual', headline: `${byHand.name} is in manual mode` };
  const unheard = machines.find((_, index) => inputs.unheard[index]);
  if (unheard)
    return {
      concern: 'waiting',
      headline: `${unheard.name} has opened, and waits for its signals`,
    };
  const troubles = [
    ...machines.flatMap(({ name, isClosed }, index) =>
      (isClosed ?? produces(inputs.statuses[index]!))
        ? []
        : `${name} is ${STATUS_WORDS[inputs.statuses[index]!]}`,
    ),
    ...stocks.flatMap(({ name, backlogCost }, index) =>
      backlogCost !== null && inputs.levels[index]! < -controller.decider.deadband(index)
        ? `${name} has a backlog`
        : [],
    ),
  ];
  return troubles.length > 0
    ? { concern: 'stopped', headline: listOf(troubles) }
    : { concern: 'none', headline: controller.closures.isAllClosed ? 'closed' : 'all is well' };
}

export function summaryOf(controller: Controller): PlantSummary {
  const { strategy, inputs, present } = controller.decider;
  const closed = present.machines.map(
    ({ isClosed = false }, index) => isClosed && !inputs.unheard[index],
  );
  return {
    name: strategy.plant.name,
    control: controlOf(controller),
    ...concernOf(controller),
    stocks: strategy.plant.stocks.map(({ name }, index) => {
      const level = inputs.levels[index] ?? null;
      return {
        name,
        level: level && (Math.abs(level) < 1000 ? roundToDigits(level, 3) : Math.round(level)),
      };
    }),
    machines: inputs.statuses,
    ...(closed.includes(true) && { closed }),
  };
}
