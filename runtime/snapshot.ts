import { ModeSpace, type PlantState } from '../model/modes.js';
import { topRate } from '../model/physics.js';
import { axisOf, pointOf } from '../model/policy.js';
import { describeMode, levelFormatter, rulesOf } from '../model/policy-words.js';
import { ruleClauses, ruleThresholds } from '../model/rule-words.js';
import type { PlantSnapshot, ThresholdSnapshot } from '../model/snapshot.js';
import { isRule, type Strategy } from '../model/strategy.js';
import { thresholdsOf, type Threshold } from '../model/thresholds.js';
import { listOf } from '../model/words.js';
import type { Controller } from './controller.js';

/** Changes on one level share a label. */
function labelled(thresholds: Threshold[]): ThresholdSnapshot[] {
  const levels = [...new Set(thresholds.map(({ level }) => level))].sort((a, b) => a - b);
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

function inForce(
  strategy: Strategy,
  state: PlantState,
): { clauses: string[]; thresholds: Threshold[] } {
  if (isRule(strategy))
    return { clauses: ruleClauses(strategy, state), thresholds: ruleThresholds(strategy, state) };
  const table = strategy.tables[new ModeSpace(strategy.plant).indexOf(state)]!;
  const point = pointOf(strategy, state.levels);
  return {
    clauses: rulesOf(strategy, state, table, point).clauses,
    thresholds: thresholdsOf(strategy, state, table, point),
  };
}

/** `warnings` are those of whatever surrounds the controller. */
export function snapshotOf(controller: Controller, warnings: string[]): PlantSnapshot {
  const { policy, telemetry, state, outputs } = controller;
  const { plant } = policy;
  const { clauses = [], thresholds = [] } = state ? inForce(policy, state) : {};
  return {
    name: plant.name,
    timeUnit: plant.timeUnit,
    rule: isRule(policy) ? policy.rule.name : null,
    live: controller.live,
    connected: controller.isConnected,
    waitingFor: controller.waitingFor(),
    warnings: [...controller.rangeWarnings(), ...warnings],
    rules: state && { title: describeMode(plant, state), clauses },
    stocks: plant.stocks.map(({ name, backlogCost }, index) => {
      const axis = isRule(policy) ? null : policy.axes[axisOf(policy, index)]!;
      return {
        name,
        level: telemetry.levels[index]!.value,
        hasBacklog: backlogCost !== null,
        regime: telemetry.regimeName(index),
        solvedRange: axis && { from: axis.from, to: axis.to },
        thresholds: labelled(
          thresholds.filter(({ machine }) => plant.machines[machine]!.makes === index),
        ),
      };
    }),
    machines: plant.machines.map((machine, index) => ({
      name: machine.name,
      topRate: topRate(machine),
      status: telemetry.statuses[index]!.value,
      wear: machine.wear && { level: telemetry.wears[index]!.level, of: machine.wear.levels },
      setpoint: outputs[index]!.order?.command ?? null,
      reason:
        outputs[index]!.order?.reason() ??
        "nothing is commanded while the plant's state is unknown",
    })),
    rejectedMessages: controller.complaints.count,
  };
}
