// The controller's core. It has no network, clock or disk: it is given events with the time, and
// returns what to do, so the same code runs live and under a simulated clock.
import type { AlarmKind } from '../../model/alarm-kinds.js';
import { Complaints } from '../../model/complaints.js';
import type { Command } from '../../model/decision.js';
import { HedgelineError } from '../../model/errors.js';
import { DEFAULT_REPEAT_MS, rateUnit, topics, VALID_PERIODS } from '../../model/messages.js';
import { checkedWords } from '../../model/operations.js';
import { policyChecksum } from '../../model/policy-file.js';
import type { Instant, Message } from '../../model/ports.js';
import type { Strategy } from '../../model/strategy.js';
import { NO_STANDING } from '../journal/entries.js';
import { outletOf } from '../wiring/outlet.js';
import { Alarms } from './alarms.js';
import { causesIn } from './causes.js';
import { Claim, type ClaimEffects } from '../leadership/claim.js';
import { Decider } from './decider.js';
import type { ControllerEvent, ControllerOptions, Effects, Origins } from './events.js';
import { isSameInputs } from './inputs.js';
import { MachineOutput } from './machine-output.js';
import { Meter } from './meter.js';
import { Overrides } from './overrides.js';
import { Recorder } from './recorder.js';
import { refuseUnlike } from './swap.js';
import { Telemetry } from './telemetry.js';

const REPEAT_LIMITS_MS = { least: 10, most: 3_600_000 };

export class Controller {
  readonly telemetry: Telemetry;
  readonly outputs: MachineOutput[];
  /** Null in shadow mode. */
  readonly claim: Claim | null;
  readonly alarms: Alarms;
  readonly overrides: Overrides;
  readonly meter: Meter;
  readonly complaints = new Complaints();
  readonly troubles = new Map<AlarmKind, string>();
  readonly repeatMs: number;
  readonly counts = { messages: 0, decisions: 0, setpoints: 0 };
  decider: Decider;
  checksum: string;
  isConnected = false;
  #isSubscribed = false;
  #births = 0;
  readonly #recorder: Recorder;

  constructor(
    strategy: Strategy,
    private readonly options: ControllerOptions,
    { name, journal, standing = NO_STANDING }: Origins,
  ) {
    const { live, repeatMs = DEFAULT_REPEAT_MS, plantSpeed = 1, unwired, reorderMs } = options;
    if (!(repeatMs >= REPEAT_LIMITS_MS.least && repeatMs <= REPEAT_LIMITS_MS.most))
      throw new HedgelineError('the repeat period must be from 0.01 s to 1 h');
    const plant = unwired ? { ...strategy.plant, reads: [], writes: [] } : strategy.plant;
    this.repeatMs = repeatMs;
    this.checksum = policyChecksum(strategy);
    this.telemetry = new Telemetry(plant, reorderMs);
    this.outputs = plant.machines.map(
      (machine) =>
        new MachineOutput(outletOf(plant, machine, this.telemetry.switchboard.sparkplug), repeatMs),
    );
    this.claim = live ? new Claim(topics.status(plant), name, this.checksum) : null;
    this.decider = this.#deciderFor(strategy, plantSpeed);
    const sentTo = (machine: number): Command | undefined =>
      this.isInCharge ? this.decider.orders[machine]?.command : undefined;
    this.meter = new Meter(plant, plantSpeed, standing.evidence, {
      rateOf: (machine) =>
        this.telemetry.machines[machine]!.rate?.value ?? sentTo(machine)?.rate ?? null,
      repairOf: (machine) => sentTo(machine)?.repair ?? null,
    });
    const recorder = (this.#recorder = new Recorder(plant, journal));
    this.alarms = new Alarms(standing.alarms, (...event) => recorder.alarm(...event));
    this.overrides = new Overrides(plant, standing.overrides, (...event) =>
      recorder.override(...event),
    );
    for (const tracker of this.telemetry.wears)
      tracker.count = standing.wear.get(tracker.machine.name) ?? tracker.count;
  }

  /** The status first, so that a rival is heard of before anything else. */
  get topics(): string[] {
    return [...(this.claim ? [this.claim.topic] : []), ...this.telemetry.switchboard.topics];
  }

  /** Whether its setpoints are published. */
  get isInCharge(): boolean {
    return this.claim?.phase === 'holding';
  }

  get isReady(): boolean {
    return this.decider.state !== null && (!this.claim || this.isInCharge);
  }

  /** What keeps it from deciding or, if live, from commanding. */
  waitingFor(): string[] {
    if (!this.isConnected) return ['the broker: there is no connection'];
    return [
      ...(this.claim && !this.isInCharge ? [this.claim.obstacle] : []),
      ...this.telemetry.doubts(),
    ];
  }

  /** An operator's event that cannot be carried out throws a Refusal, and changes nothing. */
  handle(event: ControllerEvent, now: Instant): Effects {
    const nowMs = now.monotonicMs;
    const asked: ClaimEffects = { retain: [], rejoin: false, notices: [] };
    this.#recorder.begin(this, now);
    this.#takeIn(event, now, asked);
    this.claim?.wake(now, asked);
    if (asked.rejoin) this.#setConnected(false);
    for (const notice of asked.notices) this.#recorder.say('warn', notice);

    const expiryMs = Math.min(this.telemetry.expire(nowMs), this.overrides.expire(now));
    this.#decide(now, event.type === 'stopping');
    const effects: Effects = {
      retain: asked.retain,
      rejoin: asked.rejoin,
      setpoints: [],
      rebirths: [],
      hasChanged: false,
      notices: [],
      wakeAtMs: expiryMs,
    };
    this.#tendNodes(now, effects);
    for (let index = 0; index < this.outputs.length; index++) this.#give(index, now, effects);

    const { streakEndsAtMs } = this.complaints;
    effects.wakeAtMs = Math.min(
      effects.wakeAtMs,
      this.decider.dueAtMs,
      this.claim?.dueAtMs ?? Infinity,
      streakEndsAtMs > nowMs ? streakEndsAtMs : Infinity,
      this.alarms.review(causesIn(this, nowMs), now),
      this.#recorder.end(this, now, event.type === 'stopping'),
    );
    effects.notices = this.#recorder.takeNotices();
    return effects;
  }

  #deciderFor(strategy: Strategy, plantSpeed: number): Decider {
    return new Decider(strategy, plantSpeed, () => this.telemetry.doubts().join('; '));
  }

  #handOver(strategy: Strategy, plantSpeed: number): void {
    const before = this.decider;
    this.decider = this.#deciderFor(strategy, plantSpeed);
    this.decider.resume(before.memory(), before.inputs, strategy === before.strategy);
    [this.decider.state, this.decider.orders, this.decider.dueAtMs] = [
      before.state,
      before.orders,
      -Infinity,
    ];
    this.#recorder.handedOver();
  }

  #setPace(speed: number, now: Instant): void {
    this.meter.setSpeed(speed, this.decider, now.monotonicMs);
    if (speed > 0) this.#handOver(this.decider.strategy, speed);
  }

  #setConnected(isConnected: boolean): void {
    [this.isConnected, this.#isSubscribed] = [isConnected, false];
    this.telemetry.reset();
    this.claim?.reset();
  }

  #takeIn(event: ControllerEvent, now: Instant, asked: ClaimEffects): void {
    const { plant } = this.decider.strategy;
    switch (event.type) {
      case 'message':
        return this.#receive(event.message, now, asked);
      case 'connected':
      case 'disconnected':
      case 'stopping':
        return this.#setConnected(event.type === 'connected');
      case 'subscribed':
        this.#isSubscribed = true;
        return this.claim?.subscribed(now, asked);
      case 'refused': {
        const refusal = `the broker refuses a subscription to ${event.topic}`;
        this.telemetry.switchboard.refuse(event.topic, refusal);
        return this.#recorder.say('error', refusal);
      }
      case 'override':
        return this.overrides.set(plant, event.request, now);
      case 'resume':
        return this.overrides.end(plant, event.machine, event.who, now);
      case 'acknowledge':
        return this.alarms.acknowledge(event.alarm, checkedWords('who', event.who), now);
      case 'swap':
        this.#swap(event, now);
        return this.claim?.speak(now, asked);
      case 'pace':
        return this.#setPace(event.speed, now);
      case 'trouble':
        if (event.message === null) this.troubles.delete(event.kind);
        else this.troubles.set(event.kind, event.message);
    }
  }

  #receive(message: Message, now: Instant, asked: ClaimEffects): void {
    if (message.topic === this.claim?.topic) return this.claim.hear(message, now, asked);
    this.counts.messages++;
    const fault = this.telemetry.switchboard.receive(message, now);
    const complaint = fault && this.complaints.about(message.topic, fault, now.monotonicMs);
    if (complaint) this.#recorder.say('warn', complaint);
  }

  #swap({ strategy, checksum, who }: ControllerEvent & { type: 'swap' }, now: Instant): void {
    const [before, by] = [this.decider, checkedWords('who', who)];
    refuseUnlike(before.strategy.plant, strategy.plant);
    this.troubles.delete('policy');
    if (checksum === this.checksum) return;
    this.#handOver(strategy, before.plantSpeed);
    this.meter.judgeBy(strategy.plant);
    this.checksum = checksum;
    if (this.claim) this.claim.checksum = checksum;
    this.telemetry.wears.forEach(
      (tracker, index) => (tracker.machine = strategy.plant.machines[index]!),
    );
    this.#recorder.swapped(this, by, now);
  }

  /** It decides only when there is news, so that the journal holds every occasion. */
  #decide(now: Instant, isStopping: boolean): void {
    const { decider } = this;
    const { levels, regimes, statuses, wear } = this.telemetry.observe();
    // Until a claim is settled, it is not known whether a decision would be published.
    const isSettled = !this.claim || this.isInCharge || this.claim.phase === 'standby';
    const isConnected = this.isConnected && isSettled;
    const inputs = {
      levels,
      regimes,
      statuses,
      wear,
      isConnected,
      overrides: this.overrides.inForce,
    };
    const clockMs = Math.floor(now.monotonicMs);
    if (clockMs < decider.dueAtMs && isSameInputs(inputs, decider.inputs)) return;

    const wasKnown = decider.state !== null;
    this.#recorder.inputs(this, inputs, clockMs, now);
    this.meter.pass(decider, inputs, now);
    decider.step(inputs, clockMs);
    if (decider.state && !wasKnown) this.#recorder.say('info', 'every signal is known');
    if (!decider.state && wasKnown && !isStopping)
      this.#recorder.say('warn', `stopped deciding; waiting for ${this.waitingFor().join('; ')}`);
  }

  #tendNodes(now: Instant, effects: Effects): void {
    const { sparkplug } = this.telemetry.switchboard;
    if (!sparkplug.isUsed) return;
    if (sparkplug.births !== this.#births) {
      this.#births = sparkplug.births;
      for (const output of this.outputs) output.repeatDueMs = -Infinity;
    }
    if (!this.#isSubscribed || !(this.isInCharge || this.options.rebirth)) return;
    const { requests, dueMs } = sparkplug.askForRebirths(now);
    effects.rebirths = requests;
    effects.wakeAtMs = Math.min(effects.wakeAtMs, dueMs);
  }

  #give(index: number, now: Instant, effects: Effects): void {
    const output = this.outputs[index]!;
    const outcome = output.update(this.decider.orders[index] ?? null, now.monotonicMs);
    effects.wakeAtMs = Math.min(effects.wakeAtMs, output.repeatDueMs);
    if (outcome === null || (outcome === 'repeated' && !this.isInCharge)) return;

    let text = 'null';
    if (output.order) {
      const { rate, speed, maintenance, repair } = output.order.command;
      const setpoint = {
        rate,
        unit: rateUnit(this.decider.strategy.plant),
        speed,
        maintenance,
        repair,
        reason: output.order.reason(),
        seq: output.seq,
        ts: now.wallMs,
        valid_until: now.wallMs + VALID_PERIODS * this.repeatMs,
      };
      text = JSON.stringify(setpoint);
      const messages = this.isInCharge ? output.outlet(setpoint, text) : [];
      output.fault = 'fault' in messages ? messages.fault : null;
      if (!('fault' in messages) && messages.length > 0) {
        effects.setpoints.push(...messages);
        this.counts.setpoints++;
      }
    }
    if (outcome === 'repeated') return;
    this.counts.decisions++;
    effects.hasChanged = true;
    this.#recorder.decision(this, index, text, now);
  }
}
