// What is worth an alarm in a controller's present state.
import type { AlarmKind } from '../../model/alarm-kinds.js';
import type { Complaints } from '../../model/complaints.js';
import { stocksOutOfRange } from '../../model/decision.js';
import { topRate } from '../../model/physics.js';
import { isRule } from '../../model/strategy.js';
import { toWholeMilliseconds } from '../../model/time.js';
import { formatRate } from '../../model/words.js';
import type { Cause } from './alarms.js';
import type { Claim } from '../leadership/claim.js';
import type { Decider } from './decider.js';
import type { MachineOutput } from './machine-output.js';
import type { Meter } from './meter.js';
import type { Telemetry } from './telemetry.js';

/** As much of it as alarms depend on. */
interface Controller {
  claim: Claim | null;
  complaints: Complaints;
  decider: Decider;
  meter: Meter;
  outputs: MachineOutput[];
  telemetry: Telemetry;
  troubles: ReadonlyMap<AlarmKind, string>;
  isConnected: boolean;
  isInCharge: boolean;
  waitingFor: () => string[];
}

/** Time to reconnect, to hear every signal for the first time, and to get over a rebirth. */
const DELAYS_MS = { broker: 5000, start: 30_000, blip: 2000 };
const READ_BACK = { shareOfTopRate: 0.05, settlesInMs: 30_000 };

function addLinkCauses(controller: Controller, causes: Cause[]): void {
  const { claim, decider, isConnected } = controller;
  if (!isConnected) {
    const message = 'there is no connection to the broker';
    causes.push({ kind: 'broker', message, delayMs: DELAYS_MS.broker });
  } else if (claim && claim.phase !== 'holding') {
    const isRival = claim.phase === 'standby';
    causes.push({
      kind: isRival ? 'rival' : 'broker',
      message: `commanding nothing; waiting for ${claim.obstacle}`,
      delayMs: isRival ? 0 : DELAYS_MS.broker,
    });
  } else if (!decider.state) {
    causes.push({
      kind: 'signal',
      message: `not deciding; waiting for ${controller.waitingFor().join('; ')}`,
      delayMs: decider.hasKnownState ? DELAYS_MS.blip : DELAYS_MS.start,
    });
  }
}

function addMachineCauses(controller: Controller, index: number, causes: Cause[]): void {
  const { decider, telemetry, outputs } = controller;
  const { order, fault } = outputs[index]!;
  if (!order || !controller.isInCharge) return;
  const { machines, reads, timeUnit } = decider.strategy.plant;
  const machine = machines[index]!;
  const subject = machine.name;
  if (fault !== null) {
    const message = `the setpoint of ${subject} cannot be sent: ${fault}`;
    causes.push({ kind: 'unsent', subject, message, delayMs: DELAYS_MS.blip });
    return;
  }
  const actual = telemetry.machines[index]!.rate?.value ?? null;
  if (actual === null || decider.inputs.statuses[index] !== 'up') return;
  const { tolerance, settlesIn } = reads.find(({ target }) => target === subject) ?? {};
  const { rate } = order.command;
  if (Math.abs(actual - rate) <= (tolerance ?? READ_BACK.shareOfTopRate * topRate(machine))) return;
  causes.push({
    kind: 'ignored',
    subject,
    message: `${subject} runs at ${formatRate(actual, timeUnit)}, and is told ${formatRate(rate, timeUnit)}`,
    delayMs: settlesIn ? toWholeMilliseconds(settlesIn, timeUnit) : READ_BACK.settlesInMs,
  });
}

export function causesIn(controller: Controller, nowMs: number): Cause[] {
  const { decider, complaints, troubles, outputs } = controller;
  const { strategy, state } = decider;
  const causes: Cause[] = [];
  addLinkCauses(controller, causes);
  for (let index = 0; index < outputs.length; index++) addMachineCauses(controller, index, causes);
  for (const stock of state && !isRule(strategy) ? stocksOutOfRange(strategy, state.levels) : []) {
    const subject = strategy.plant.stocks[stock]!.name;
    const message = `the level of ${subject} is far outside the solved range: check its sensor. The outermost rule applies`;
    causes.push({ kind: 'range', subject, message, delayMs: 0 });
  }
  for (const own of controller.meter.plausibility) {
    for (let chart = 0; chart < own.charts.length; chart++) {
      if (!own.charts[chart]!.isRaised) continue;
      const message = own.describe(chart, strategy.plant.timeUnit);
      causes.push({
        kind: chart < 2 ? 'failures' : 'repairs',
        subject: own.machine.name,
        message,
        delayMs: 0,
      });
    }
  }
  if (nowMs < complaints.streakEndsAtMs)
    causes.push({ kind: 'rejected', message: complaints.latest, delayMs: 0 });
  for (const [kind, message] of troubles) causes.push({ kind, message, delayMs: 0 });
  return causes;
}
