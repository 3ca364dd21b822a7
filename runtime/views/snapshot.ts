// A controller's present state, for whoever is watching.
import { isUrgent } from '../../model/contracts/alarm-kinds.js';
import { clausesIn, levelsOf, thresholdsIn } from '../../model/words/in-force.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { Alarm } from '../../model/contracts/operations.js';
import { flowsIn, meanFlows, topRate } from '../../model/plant/physics.js';
import { axisOf } from '../../model/policy/tables/policy.js';
import { levelFormatter } from '../../model/words/level-format.js';
import { describeMode, STATUS_WORDS } from '../../model/words/tables/clauses.js';
import type { Instant } from '../../model/contracts/ports.js';
import type {
  MachineSnapshot,
  PlantSnapshot,
  PlantSummary,
  StockSnapshot,
} from '../../model/contracts/snapshot.js';
import { isRule } from '../../model/policy/strategy.js';
import type { Threshold } from '../../model/policy/tables/thresholds.js';
import { listOf } from '../../model/support/format.js';
import type { Controller } from '../core/controller.js';
import { describeOverride } from '../core/decider.js';
import { whatComesNext } from './foresight.js';

/** Changes on one level share a label. */
function labelled(thresholds: Threshold[]): StockSnapshot['thresholds'] {
  const levels = levelsOf(thresholds);
  const format = levelFormatter(levels);
  return levels.map((level) => {
    const changes = thresholds.filter((other) => other.level === level).map(({ change }) => change);
    const allStop = changes.length > 1 && changes.every((change) => change.endsWith(' stops'));
    const stopping = changes.map((change) => change.split(' ')[0]!);
    return {
      level,
      label: `${format(level)}: ${allStop ? `${listOf(stopping)} stop` : changes.join(', ')}`,
    };
  });
}

function controlOf({ election }: Controller): PlantSnapshot['control'] {
  return !election ? 'shadow' : election.phase === 'standby' ? 'standby' : 'live';
}

function stocksOf({ decider, telemetry }: Controller, now: Instant): StockSnapshot[] {
  const { strategy, state, inputs } = decider;
  const thresholds = state ? thresholdsIn(strategy, state) : [];
  return strategy.plant.stocks.map((stock, index) => {
    const axis = isRule(strategy) ? null : strategy.axes[axisOf(strategy, index)]!;
    const regime = inputs.regimes[index] ?? null;
    const { demand, inflow } = regime === null ? meanFlows(stock) : flowsIn(stock, regime);
    const { heardAtMs } = telemetry.levels[index]!;
    return {
      name: stock.name,
      level: inputs.levels[index] ?? null,
      heard_at: heardAtMs === null ? null : Math.round(now.wallMs - now.monotonicMs + heardAtMs),
      has_backlog: stock.backlogCost !== null,
      capacity: stock.capacity,
      demand,
      inflow,
      regime: stock.regimes.length > 1 && regime !== null ? stock.regimes[regime]!.name : null,
      solved_range: axis && [axis.from, axis.to],
      thresholds: labelled(thresholds[index] ?? []),
    };
  });
}

function machinesOf(controller: Controller, now: Instant): MachineSnapshot[] {
  const { decider, telemetry, overrides, meter } = controller;
  const { strategy, inputs, orders } = decider;
  const { stocks, machines } = strategy.plant;
  const next = whatComesNext(decider, Math.floor(now.monotonicMs));
  return machines.map((machine, index) => {
    const override = overrides.shown(index, now);
    const whyNothing =
      override?.rate === null
        ? `left to local control: ${describeOverride(override)}`
        : "nothing is commanded while the plant's state is unknown";
    return {
      name: machine.name,
      makes: stocks[machine.makes]!.name,
      takes: stocks[machine.takes ?? -1]?.name ?? null,
      top_rate: topRate(machine),
      can_fail: machine.repairs.length > 0,
      status: inputs.statuses[index] ?? null,
      wear: machine.wear && { level: inputs.wear[index] ?? null, of: machine.wear.levels },
      setpoint: orders[index]?.command ?? null,
      sent: orders[index] !== null && controller.isSending(index),
      actual_rate: telemetry.machines[index]!.rate?.value ?? null,
      reason: orders[index]?.reason() ?? whyNothing,
      next: next[index]!,
      override,
      availability: meter.time > 0 ? meter.upTime[index]! / meter.time : null,
    };
  });
}

export function snapshotOf(controller: Controller, now: Instant): PlantSnapshot {
  const { decider, meter } = controller;
  const { strategy, state } = decider;
  const { plant } = strategy;
  meter.pass(decider, decider.inputs, now);
  const { since, time, demanded } = meter;
  const { cost, filled } = meter.totals;
  return {
    name: plant.name,
    time_unit: plant.timeUnit,
    policy: controller.checksum,
    rule: isRule(strategy) ? strategy.rule.name : null,
    control: controlOf(controller),
    waiting_for: controller.waitingFor(),
    alarms: controller.alarms.list,
    rules: state && { title: describeMode(plant, state), clauses: clausesIn(strategy, state) },
    stocks: stocksOf(controller, now),
    machines: machinesOf(controller, now),
    totals:
      since !== null && time > 0
        ? {
            since,
            time,
            cost_rate: cost / time,
            fill_rate: demanded > 0 ? filled / demanded : null,
          }
        : null,
    rejected_messages: controller.inbox.rejections.count,
  };
}

function concernOf(controller: Controller): Pick<PlantSummary, 'concern' | 'headline'> {
  const { strategy, inputs } = controller.decider;
  const { machines, stocks } = strategy.plant;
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
  const troubles = [
    ...machines.flatMap(({ name }, index) =>
      inputs.statuses[index] === 'up' ? [] : `${name} is ${STATUS_WORDS[inputs.statuses[index]!]}`,
    ),
    ...stocks.flatMap(({ name, backlogCost }, index) =>
      backlogCost !== null && inputs.levels[index]! < -controller.decider.deadband(index)
        ? `${name} has a backlog`
        : [],
    ),
  ];
  return troubles.length > 0
    ? { concern: 'stopped', headline: listOf(troubles) }
    : { concern: 'none', headline: 'all is well' };
}

export function summaryOf(controller: Controller): PlantSummary {
  const { strategy, inputs } = controller.decider;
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
  };
}
