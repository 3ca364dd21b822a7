import { ModeSpace } from '../model/modes.js';
import { topRate } from '../model/physics.js';
import { describeThresholds, rulesOf } from '../model/policy-words.js';
import type { PlantSnapshot } from '../model/snapshot.js';
import type { Controller } from './controller.js';

/** `warnings` are those of whatever surrounds the controller. */
export function snapshotOf(controller: Controller, warnings: string[]): PlantSnapshot {
  const { policy, telemetry, state, outputs } = controller;
  const { plant } = policy;
  const table = state && policy.tables[new ModeSpace(plant).indexOf(state)];
  const rules = state && table && rulesOf(plant, state, table);
  return {
    name: plant.name,
    timeUnit: plant.timeUnit,
    live: controller.live,
    connected: controller.isConnected,
    waitingFor: controller.waitingFor(),
    warnings: [...(controller.isOutOfRange() ? [controller.outOfRangeWarning()] : []), ...warnings],
    rules: rules ? { title: rules.title, clauses: rules.clauses } : null,
    stocks: plant.stocks.map(({ name }, index) => ({
      name,
      level: telemetry.levels[index]!.value,
      solvedRange: { from: policy.stocks[index]!.from, to: policy.stocks[index]!.to },
      thresholds: table ? describeThresholds(plant, table) : [],
    })),
    machines: plant.machines.map((machine, index) => ({
      name: machine.name,
      topRate: topRate(machine),
      status: telemetry.statuses[index]!.value,
      setpoint: outputs[index]!.order?.command ?? null,
      reason:
        outputs[index]!.order?.reason() ??
        "nothing is commanded while the plant's state is unknown",
    })),
    rejectedMessages: controller.complaints.count,
  };
}
