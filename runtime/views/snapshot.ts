// A controller's present state, for whoever is watching.
import { isUrgent } from '../../model/contracts/alarm-kinds.js';
import type { Alarm } from '../../model/contracts/operations.js';
import type { Instant } from '../../model/contracts/ports.js';
import type {
  MachineSnapshot,
  PlantSnapshot,
  PlantSummary,
  StockSnapshot,
} from '../../model/contracts/snapshot.js';
import { produces } from '../../model/plant/automaton.js';
import { inputStocksOf, outputStocksOf } from '../../model/plant/flows.js';
import type { Mode } from '../../model/plant/modes.js';
import { flowsIn, meanFlows, topRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Threshold } from '../../model/policy/feedback.js';
import { byStock, levelsOf } from '../../model/policy/levels.js';
import { ruleNameOf } from '../../model/policy/strategy.js';
import { listOf } from '../../model/support/format.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { describeThreshold } from '../../model/words/commands.js';
import { levelFormatter } from '../../model/words/level-format.js';
import { onceForIdentical, subjectOf } from '../../model/words/machines.js';
import { describeMode, STATUS_WORDS } from '../../model/words/modes.js';
import { describeOverride } from '../../model/words/reasons.js';
import { clausesIn, thresholdsSaid } from '../../model/words/view.js';
import type { Controller } from '../core/controller.js';
import { whatComesNext } from './foresight.js';

/** Labels a stock's thresholds. Thresholds at the same level share a label. */
function labelled(plant: Plant, mode: Mode, thresholds: Threshold[]): StockSnapshot['thresholds'] {
  const levels = levelsOf(thresholds);
  const format = levelFormatter(levels);
  return levels.map((level) => {
    const here = thresholds.filter((other) => other.level === level);
    const allStop =
      here.length > 1 && here.every(({ change }) => change.kind === 'rate' && change.rate === 0);
    const changes = allStop
      ? describeThreshold(
          plant,
          here[0]!,
          subjectOf(
            plant,
            mode,
            'named',
            here.map(({ machine }) => machine),
          ),
        )
      : onceForIdentical(plant, mode, 'named', here, ({ change }) => JSON.stringify(change))
          .map(({ items, subject }) => describeThreshold(plant, items[0]!, subject))
          .join(', ');
    return { level, label: `${format(level)}: ${changes}` };
  });
}

function controlOf({ election }: Controller): PlantSnapshot['control'] {
  return !election ? 'shadow' : election.phase === 'standby' ? 'standby' : 'live';
}

function stocksOf({ decider, telemetry }: Controller, now: Instant): StockSnapshot[] {
  const { policy, state, inputs } = decider;
  const thresholds = state ? byStock(policy.plant, thresholdsSaid(decider.strategy, state)) : [];
  return policy.plant.stocks.map((stock, index) => {
    const { from, to, isSolved } = policy.scales[index]!;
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
      solved_range: isSolved ? [from, to] : null,
      thresholds: state ? labelled(policy.plant, state, thresholds[index]!) : [],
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
    const whyNothing = inputs.manual[index]
      ? `${override ? 'the override waits, as' : 'left to local control:'} it is in manual mode`
      : override?.rate === null
        ? `left to local control: ${describeOverride(override)}`
        : "nothing is commanded while the plant's state is unknown";
    return {
      name: machine.name,
      makes: stocks[outputStocksOf(machine)[0] ?? -1]?.name ?? null,
      takes: stocks[inputStocksOf(machine)[0] ?? -1]?.name ?? null,
      top_rate: topRate(machine),
      can_fail: machine.repairs.length > 0,
      status: inputs.statuses[index] ?? null,
      wear: machine.wear && { level: inputs.wear[index] ?? null, of: machine.wear.levels },
      setpoint: orders[index]?.command ?? null,
      sent: orders[index] !== null && controller.isSending(index),
      actual_rate: telemetry.machines[index]!.rate?.value ?? null,
      reason: orders[index] ? controller.explain(index, orders[index]) : whyNothing,
      next: next[index]!,
      override,
      manual: inputs.manual[index]!,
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
    rule: ruleNameOf(strategy),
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
  const byHand = machines.find((_, index) => inputs.manual[index]);
  if (byHand) return { concern: 'manual', headline: `${byHand.name} is in manual mode` };
  const troubles = [
    ...machines.flatMap(({ name }, index) =>
      produces(inputs.statuses[index]!)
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
