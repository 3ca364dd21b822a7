import { ModeSpace } from '../model/modes.js';
import { topRate } from '../model/physics.js';
import { axisOf, pointOf } from '../model/policy.js';
import { levelFormatter, rulesOf } from '../model/policy-words.js';
import type { PlantSnapshot, ThresholdSnapshot } from '../model/snapshot.js';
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

/** `warnings` are those of whatever surrounds the controller. */
export function snapshotOf(controller: Controller, warnings: string[]): PlantSnapshot {
  const { policy, telemetry, state, outputs } = controller;
  const { plant } = policy;
  const table = state && policy.tables[new ModeSpace(plant).indexOf(state)];
  const rules = state && table && rulesOf(policy, state, table, pointOf(policy, state.levels));
  const thresholds =
    state && table ? thresholdsOf(policy, state, table, pointOf(policy, state.levels)) : [];
  return {
    name: plant.name,
    timeUnit: plant.timeUnit,
    live: controller.live,
    connected: controller.isConnected,
    waitingFor: controller.waitingFor(),
    warnings: [...controller.rangeWarnings(), ...warnings],
    rules: rules ? { title: rules.title, clauses: rules.clauses } : null,
    stocks: plant.stocks.map(({ name }, index) => {
      const { from, to } = policy.axes[axisOf(policy, index)]!;
      return {
        name,
        level: telemetry.levels[index]!.value,
        regime: telemetry.regimeName(index),
        solvedRange: { from, to },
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
