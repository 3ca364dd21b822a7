// A controller's parts, joined together, and what can be asked of them. `Controller` adds the events that change them.
import type { AlarmKind } from '../../model/contracts/alarm-kinds.js';
import { DEFAULT_REPEAT_MS, VALID_PERIODS } from '../../model/contracts/messages.js';
import type { Command } from '../../model/plant/command.js';
import { policyChecksum } from '../../model/policy/policy-file.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { NO_PERSISTED_STATE } from '../journal/entries.js';
import type { LeaderElection } from '../leadership/election.js';
import type { Handover } from '../leadership/handover.js';
import { Leadership } from '../leadership/leadership.js';
import { PlantClock } from './clock/plant-clock.js';
import { Decider } from './decider.js';
import { Dispatcher } from './dispatcher.js';
import { Engagements } from './engagements.js';
import type { Equipment } from './equipment.js';
import type { ControllerOptions, Origins, Wording } from './events.js';
import { isOpen } from './gate.js';
import { Inbox } from './inbox.js';
import { Meter } from './meter.js';
import { Alarms } from './operators/alarms.js';
import { Overrides } from './operators/overrides.js';
import { Overtime } from './operators/overtime.js';
import type { Order } from './orders.js';
import { Recorder } from './recorder.js';
import { Closures } from './signals/closures.js';
import { LevelWatch } from './signals/level-watch.js';
import { Stall } from './signals/stall.js';
import { Telemetry } from './signals/telemetry.js';

const REPEAT_LIMITS_MS = { least: 10, most: 3_600_000 };

export abstract class ControllerState {
  readonly inbox: Inbox;
  readonly telemetry: Telemetry;
  readonly levels: LevelWatch;
  readonly clock: PlantClock;
  readonly closures: Closures;
  readonly engagements: Engagements;
  readonly dispatcher: Dispatcher;
  /** The election and the handover are null in shadow mode, in which the controller publishes no setpoints. */
  readonly election: LeaderElection | null;
  readonly handover: Handover | null;
  readonly alarms: Alarms;
  readonly overrides: Overrides;
  readonly overtime: Overtime;
  readonly meter: Meter;
  /** Faults that were reported from outside the core, such as a failing journal. Each raises an alarm. */
  readonly troubles = new Map<AlarmKind, string>();
  readonly repeatMs: number;
  readonly isLive: boolean;
  decider: Decider;
  checksum: string;
  isConnected = false;
  protected readonly leadership: Leadership | null;
  protected readonly recorder: Recorder;
  readonly #wording: Wording;
  protected readonly stall = new Stall();

  constructor(
    strategy: Strategy,
    readonly equipment: Equipment,
    options: ControllerOptions,
    { name, wording, journal, persisted = NO_PERSISTED_STATE }: Origins,
  ) {
    const { live, repeatMs = DEFAULT_REPEAT_MS, plantSpeed = 1, twinClock = false } = options;
    if (!(repeatMs >= REPEAT_LIMITS_MS.least && repeatMs <= REPEAT_LIMITS_MS.most))
      throw new HedgelineError('the repeat period must be from 0.01 s to 1 h');
    const { plant } = strategy;
    const isLive = (this.isLive = live === true);
    [this.repeatMs, this.checksum] = [repeatMs, policyChecksum(strategy)];
    this.#wording = wording;
    const recorder = (this.recorder = new Recorder(plant, wording.entry, journal));
    const telemetry = (this.telemetry = new Telemetry(plant, equipment.sources));
    for (const tracker of telemetry.wears)
      tracker.count = persisted.wear.get(tracker.machine.name) ?? tracker.count;
    this.dispatcher = new Dispatcher(
      equipment,
      repeatMs,
      (machine, order) => this.explain(machine, order),
      (...decision) => recorder.decision(this, ...decision),
    );
    this.decider = new Decider(strategy, plantSpeed);
    const mayBeTwin = equipment.sources.topics.some((topic) => topic.startsWith('hedgeline/'));
    this.clock = new PlantClock(this.decider.policy, twinClock, mayBeTwin);
    this.overtime = new Overtime(this.clock);
    this.closures = new Closures(telemetry, {
      isAstray: (machine) =>
        this.isHolding ||
        this.alarms.find(`ignored.${plant.machines[machine]!.name}`)?.cleared_at === null,
      movingSinceMs: (stock, way) => this.levels.movingSinceMs(stock, way),
    });
    this.engagements = new Engagements(
      plant.machines.map(({ name }) => name),
      VALID_PERIODS * repeatMs,
      (machine, kept) => recorder.keep('engagement', machine, kept),
    );
    const rateOf = (machine: number): number | null =>
      telemetry.machines[machine]!.rate?.value ?? this.commandTo(machine)?.rate ?? null;
    this.meter = new Meter(plant, plantSpeed, persisted.evidence, {
      rateOf,
      commandTo: (machine) => this.commandTo(machine),
      beganClosed: (machine) => telemetry.stops[machine]!.beganClosed,
    });
    this.levels = new LevelWatch(telemetry.levels, plant, {
      speed: () => this.meter.speed,
      rateOf,
      isIdle: (stock) => this.closures.isIdle(stock),
      alarmOf: (id) => this.alarms.find(id),
      keep: (stock, level) => recorder.keep('level', stock, level),
    });
    for (const part of [this.levels, telemetry]) part.judgeBy(this.decider.policy);
    this.alarms = new Alarms(persisted.alarms, (...event) => recorder.alarm(...event));
    this.overrides = new Overrides(plant, isLive, {
      onEvent: (...event) => recorder.override(...event),
      onRecord: (record) =>
        recorder.keep(record.is_trial ? 'trial' : 'override', record.machine, record),
    });
    this.leadership = isLive ? new Leadership(plant, name, this, persisted.handover) : null;
    this.election = this.leadership?.election ?? null;
    this.handover = this.leadership?.handover ?? null;
    this.inbox = new Inbox(equipment, this.leadership, this.clock, this.stall, recorder, () =>
      this.closures.excuses(telemetry.faulted),
    );
  }

  get isInCharge(): boolean {
    return this.election?.phase === 'holding';
  }

  get isHolding(): boolean {
    return this.alarms.isHolding;
  }

  get isReady(): boolean {
    const isInformed =
      this.decider.state !== null || (this.isConnected && this.closures.isAllClosed);
    return isInformed && (!this.election || (this.isInCharge && !this.isHolding));
  }

  /** Whether a machine's setpoints are published. */
  isSending(machine: number): boolean {
    return isOpen(this, this.decider.inputs, machine);
  }

  /** What keeps the controller from deciding or, if it is live, from commanding. */
  waitingFor(): string[] {
    const trouble = this.troubles.get('broker');
    if (!this.isConnected) return [`the broker: ${trouble ?? 'there is no connection'}`];
    return [
      ...(trouble === undefined ? [] : [`the broker: ${trouble}`]),
      ...(this.election && !this.isInCharge ? [this.election.obstacle] : []),
      ...(this.isInCharge && this.isHolding
        ? ['somebody to acknowledge that overrides may be lost']
        : []),
      ...this.qualityIssues(),
    ];
  }

  /** Why the state is unknown; empty if it is known, or if every machine is closed. */
  qualityIssues(): string[] {
    const isTimeless = this.decider.inputs.moment === null;
    return [...(isTimeless ? [this.clock.qualityIssue] : []), ...this.closures.qualityIssues()];
  }

  /** Why a machine has its order, in words. */
  explain(machine: number, { reason }: Order): string {
    return this.#wording.reason(
      this.decider.strategy.plant,
      machine,
      reason(),
      () => this.qualityIssues().join('; '),
      this.decider.present,
    );
  }

  /** The command that a machine is being sent. A standby assumes that the leader commands what it would itself. */
  protected commandTo(machine: number): Command | undefined {
    const isSent = this.election?.phase === 'standby' ? !this.isHolding : this.isSending(machine);
    return isSent ? this.decider.orders[machine]?.command : undefined;
  }
}
