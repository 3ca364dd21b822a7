// A controller's present state, for whoever is watching.
import type { Instant } from '../../model/contracts/ports.js';
import type {
  MachineSnapshot,
  PlantSnapshot,
  StockSnapshot,
} from '../../model/contracts/snapshot.js';
import { produces } from '../../model/plant/automaton.js';
import { failureNamesOf } from '../../model/plant/failures.js';
import { inputStocksOf, outputStocksOf } from '../../model/plant/flows.js';
import type { Mode } from '../../model/plant/modes.js';
import { flowsIn, meanFlows, topRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Threshold } from '../../model/policy/feedback.js';
import { byStock, levelsOf } from '../../model/policy/levels.js';
import { ruleNameOf } from '../../model/policy/strategy.js';
import { describeThreshold } from '../../model/words/commands.js';
import { levelFormatter } from '../../model/words/level-format.js';
import { onceForIdentical, subjectOf } from '../../model/words/machines.js';
import { describeMode } from '../../model/words/modes.js';
import { describeOverride } from '../../model/words/reasons.js';
import { clausesIn, thresholdsSaid } from '../../model/words/view.js';
import type { Controller } from '../core/controller.js';
import { costPartsOf } from '../core/meter.js';
import { whatComesNext } from './foresight.js';
import { clockOf, closedOf } from './times.js';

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

export function controlOf({ election }: Controller): PlantSnapshot['control'] {
  return !election ? 'shadow' : election.phase === 'standby' ? 'standby' : 'live';
}

function stocksOf({ decider, telemetry, meter }: Controller, now: Instant): StockSnapshot[] {
  const { policy, state, inputs, present } = decider;
  const thresholds = state ? byStock(policy.plant, thresholdsSaid(decider.strategy, state)) : [];
  return present.stocks.map((stock, index) => {
    const { from, to, isSolved } = policy.scales[index]!;
    const regime = inputs.regimes[index] ?? null;
    const { demand, inflow } = regime === null ? meanFlows(stock) : flowsIn(stock, regime);
    const { heardAtMs } = telemetry.levels[index]!;
    return {
      name: stock.name,
      level: inputs.levels[index] ?? null,
      heard_at: heardAtMs === null ? null : Math.round(now.wallMs - now.monotonicMs + heardAtMs),
      has_backlog: stock.backlogCost !== null,
      ...(stock.lostSaleCost !== undefined && { lost_sales: meter.lostItems[index]! }),
      capacity: stock.capacity,
      demand,
      inflow,
      regime: stock.regimes.length > 1 && regime !== null ? stock.regimes[regime]!.name : null,
      solved_range: isSolved ? [from, to] : null,
      thresholds: state ? labelled(policy.plant, state, thresholds[index]!) : [],
    };
  });
}

/** The keys that only some machines have. */
function extrasOf(controller: Controller, index: number, now: Instant): Partial<MachineSnapshot> {
  const { strategy, inputs, orders, present } = controller.decider;
  const machine = strategy.plant.machines[index]!;
  const { name, minRate, calendar, crew } = machine;
  const [kinds, status, failure] = [
    failureNamesOf(machine),
    inputs.statuses[index],
    inputs.failures[index],
  ];
  const serve =
    status && !produces(status) && !present.machines[index]!.isClosed
      ? orders[index]?.command.serve
      : undefined;
  return {
    ...(minRate !== undefined && { min_rate: minRate }),
    ...(calendar && { closed: closedOf(controller, index, now) }),
    ...(kinds.length > 0 && {
      failure_kinds: kinds,
      failure:
        failure && status ? { kind: kinds[failure.kind]!, inferred: failure.isInferred } : null,
    }),
    ...(crew && {
      crew: { name: crew.name, duty: serve ? (serve.includes(name) ? 'served' : 'waiting') : null },
    }),
  };
}

function machinesOf(controller: Controller, now: Instant): MachineSnapshot[] {
  const { decider, telemetry, overrides, meter } = controller;
  const { present, inputs, orders } = decider;
  const { stocks, machines } = present;
  const next = whatComesNext(controller, now);
  return machines.map((machine, index) => {
    const given = overrides.shown(index, now);
    const override =
      given && controller.overtime.isOver(overrides.inForce[index]!)
        ? { ...given, overtime: undefined }
        : given;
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
      availability:
        meter.openTime[index]! > 0 ? meter.upTime[index]! / meter.openTime[index]! : null,
      ...extrasOf(controller, index, now),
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
  const [clock, has] = [clockOf(controller, now), costPartsOf(plant)];
  return {
    name: plant.name,
    time_unit: plant.timeUnit,
    ...(plant.currency !== undefined && { currency: plant.currency }),
    ...(clock && { clock }),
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
            ...(has.item && { item_cost_rate: meter.costs.item / time }),
            ...(has.start && { start_cost_rate: meter.costs.start / time }),
            ...(has.lostSale && { lost_sale_cost_rate: meter.costs.lostSale / time }),
            fill_rate: demanded > 0 ? filled / demanded : null,
          }
        : null,
    rejected_messages: controller.inbox.rejections.count,
  };
}
