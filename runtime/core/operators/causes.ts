// What is worth an alarm in a controller's present state.
import type { AlarmKind } from '../../../model/contracts/alarm-kinds.js';
import { produces } from '../../../model/plant/automaton.js';
import { topRate } from '../../../model/plant/physics.js';
import { formatRate, printable } from '../../../model/support/format.js';
import { toWholeMilliseconds } from '../../../model/support/time.js';
import type { LeaderElection } from '../../leadership/election.js';
import type { Handover } from '../../leadership/handover.js';
import type { PlantClock } from '../clock/plant-clock.js';
import type { Decider } from '../decider.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Equipment } from '../equipment.js';
import type { Inbox } from '../inbox.js';
import type { Meter } from '../meter.js';
import type { Closures } from '../signals/closures.js';
import type { LevelWatch } from '../signals/level-watch.js';
import type { Telemetry } from '../signals/telemetry.js';
import type { Cause } from './alarms.js';

/** The parts of the controller that alarms depend on. */
interface Controller {
  election: LeaderElection | null;
  inbox: Inbox;
  decider: Decider;
  meter: Meter;
  dispatcher: Dispatcher;
  handover: Handover | null;
  levels: LevelWatch;
  equipment: Equipment;
  telemetry: Telemetry;
  closures: Closures;
  clock: PlantClock;
  troubles: ReadonlyMap<AlarmKind, string>;
  isConnected: boolean;
  isSending: (machine: number) => boolean;
  qualityIssues: () => string[];
  waitingFor: () => string[];
}

/**
 * Alarm delays: time to reconnect, to be elected, to first hear every signal, to get over a Sparkplug rebirth, and to
 * notice that a sender was switched off.
 */
const DELAYS_MS = { broker: 5000, election: 7000, start: 30_000, blip: 2000, switchOff: 300_000 };
/** By default: how far a machine's reported rate may be from its setpoint, and for how long, without an alarm. */
const READ_BACK = { shareOfTopRate: 0.05, settlesInMs: 30_000 };

/** What a standby would lack if it took charge now. */
function unreadiness(controller: Controller): string {
  const [gap, issues] = [controller.handover!.gap, controller.qualityIssues()];
  if (gap !== null) return `. It could not take over its overrides: ${gap}`;
  return issues.length > 0 ? `. It could not take over yet, for want of ${issues.join('; ')}` : '';
}

function addLinkCauses(controller: Controller, causes: Cause[]): void {
  const { election, decider, isConnected } = controller;
  const trouble = controller.troubles.get('broker');
  if (!isConnected || trouble !== undefined) {
    const message = trouble ? `the broker: ${trouble}` : 'there is no connection to the broker';
    causes.push({ kind: 'broker', message, delayMs: DELAYS_MS.broker });
  }
  if (!isConnected) return;
  if (election && election.phase !== 'holding') {
    const isRival = election.phase === 'standby';
    if (!isRival && trouble !== undefined) return;
    causes.push({
      kind: isRival ? 'rival' : 'broker',
      message: `commanding nothing; waiting for ${election.obstacle}${isRival ? unreadiness(controller) : ''}`,
      delayMs: isRival ? 0 : DELAYS_MS.election,
    });
  } else if (!decider.state && !controller.closures.isAllClosed) {
    causes.push({
      kind: 'signal',
      message: `not deciding; waiting for ${controller.waitingFor().join('; ')}`,
      delayMs: decider.hasKnownState ? DELAYS_MS.blip : DELAYS_MS.start,
    });
  }
}

function addMachineCauses(
  controller: Controller,
  index: number,
  nowMs: number,
  causes: Cause[],
): void {
  const { decider, telemetry, dispatcher, equipment } = controller;
  const { order, fault } = dispatcher.outputs[index]!;
  if (!order || !controller.isSending(index)) return;
  const { machines, reads, timeUnit } = decider.present;
  const machine = machines[index]!;
  const subject = machine.name;
  const shared = equipment.writers.topicSharedBy(index, nowMs);
  if (shared !== null) {
    const message = `somebody else also writes the setpoint of ${subject}, on ${printable(shared)}: look for another plant or program with that address`;
    causes.push({ kind: 'writer', subject, message, delayMs: 0 });
  }
  if (fault !== null) {
    // A closed machine's gateway may be switched off.
    if (machine.isClosed) return;
    const message = `the setpoint of ${subject} cannot be sent: ${fault}`;
    causes.push({ kind: 'unsent', subject, message, delayMs: DELAYS_MS.blip });
    return;
  }
  const readBack = telemetry.machines[index]!.rate;
  const actual = readBack?.value ?? null;
  if (actual === null || !produces(decider.inputs.statuses[index]!)) return;
  const { tolerance, settlesIn } = reads.find(({ target }) => target === subject) ?? {};
  const delayMs = settlesIn ? toWholeMilliseconds(settlesIn, timeUnit) : READ_BACK.settlesInMs;
  // A machine that is switched off at closing time may never report that it has stopped.
  // But a read-back that never expires has a sender that is watched, and is lost soon after that is switched off.
  const closedAtMs = controller.closures.closedAtMs[index]!;
  const isVouchedFor = readBack!.maxAgeMs === Infinity && nowMs >= closedAtMs + DELAYS_MS.switchOff;
  if (machine.isClosed && !isVouchedFor && readBack!.heardAtMs! < closedAtMs + delayMs) return;
  const { rate } = order.command;
  if (Math.abs(actual - rate) <= (tolerance ?? READ_BACK.shareOfTopRate * topRate(machine))) return;
  causes.push({
    kind: 'ignored',
    subject,
    message: `${subject} runs at ${formatRate(actual, timeUnit)}, and is told ${formatRate(rate, timeUnit)}`,
    delayMs,
  });
}

export function causesIn(controller: Controller, nowMs: number): Cause[] {
  const { decider, inbox, troubles } = controller;
  const { rejections } = inbox;
  const { strategy } = decider;
  const causes: Cause[] = [];
  addLinkCauses(controller, causes);
  if (controller.handover?.isDropped) {
    const message = `the broker drops what is published on ${controller.handover.topic}, so no standby can take over overrides: allow that topic`;
    causes.push({ kind: 'handover', message, delayMs: DELAYS_MS.blip });
  }
  for (let index = 0; index < strategy.plant.machines.length; index++)
    addMachineCauses(controller, index, nowMs, causes);
  controller.levels.addCauses(causes);
  controller.clock.addCauses(causes, nowMs);
  for (const { name, complaint, beganClosed } of controller.telemetry.stops)
    if (complaint && !beganClosed)
      causes.push({ kind: 'kind', subject: name, message: complaint, delayMs: 0 });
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
  if (nowMs < rejections.streakEndsAtMs)
    causes.push({ kind: 'rejected', message: rejections.latest, delayMs: 0 });
  for (const [kind, message] of troubles)
    if (kind !== 'broker') causes.push({ kind, message, delayMs: 0 });
  return causes;
}
