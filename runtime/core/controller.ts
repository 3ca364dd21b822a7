// The controller's core. It has no network, clock or disk: it is given events with the time, and
// returns what to do, so the same code runs live and under a simulated clock.
import { isShared } from '../../model/contracts/alarm-kinds.js';
import { checkedWords, Refusal } from '../../model/contracts/operations.js';
import type { Instant } from '../../model/contracts/ports.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { NO_PERSISTED_STATE, type PersistedState } from '../journal/entries.js';
import type { ElectionEffects } from '../leadership/election.js';
import { ControllerState } from './controller-state.js';
import { Decider } from './decider.js';
import type { Equipment } from './equipment.js';
import type { ControllerEvent, ControllerOptions, Effects, Origins } from './events.js';
import type { Inputs } from './inputs.js';
import { causesIn } from './operators/causes.js';
import { checkSwappable } from './swap.js';
import { takeUp } from './take-up.js';

export class Controller extends ControllerState {
  #isSubscribed = false;
  /** Whether the election has made this controller the leader or a standby, on the present connection. */
  #isSettled = false;
  #births = 0;
  /** The state to restore. It waits for the first event, which brings the time, and is null from then on. */
  #persisted: PersistedState | null;

  constructor(
    strategy: Strategy,
    equipment: Equipment,
    private readonly options: ControllerOptions,
    origins: Origins,
  ) {
    super(strategy, equipment, options, origins);
    this.#persisted = origins.persisted ?? NO_PERSISTED_STATE;
  }

  /** Whether the event is an operator's change that every controller of the plant must know of. */
  concernsOthers(event: ControllerEvent): boolean {
    return event.type === 'acknowledge'
      ? isShared(this.alarms.named(event.alarm).kind)
      : event.type === 'override' || event.type === 'resume';
  }

  /** An operator's event that cannot be carried out throws a Refusal, and changes nothing. */
  handle(event: ControllerEvent, now: Instant): Effects {
    const [nowMs, isStopping] = [now.monotonicMs, event.type === 'stopping'];
    if (this.#persisted) this.#begin(this.#persisted, now);
    this.stall.woke(nowMs);
    this.telemetry.pass(this.stall.heardUntil(nowMs));
    this.election?.checkLease(now);
    const asked: ElectionEffects = { rejoin: false, resend: false, notices: [] };
    if (isStopping) this.engagements.note(this.decider, now, true);
    this.#takeIn(event, now, asked);
    const { speed } = this.clock.twin;
    if (this.clock.followsTwin && speed !== null && speed !== this.meter.speed)
      this.#setSpeed(speed, now);
    if (asked.rejoin) this.#setConnected(false);
    if (asked.resend) this.dispatcher.sendAgain();
    for (const notice of asked.notices) this.recorder.say('warn', notice);
    this.handover?.checkTakeover(now);
    const warnings =
      this.isInCharge || !this.isLive ? this.overrides.resolveClockWarnings(now) : null;
    if (warnings !== null) this.alarms.hold(warnings, now);

    this.closures.dropOverdue(nowMs);
    const expiryMs = Math.min(this.telemetry.expire(nowMs), this.overrides.expire(now));
    this.levels.review(this.decider, now, isStopping);
    this.telemetry.reviewStops(nowMs);
    const inputs = this.#inputs(now);
    this.#decide(inputs, now, isStopping);
    this.engagements.note(this.decider, now);
    const effects: Effects = {
      setpoints: [],
      retain: [],
      answers: [],
      rejoin: asked.rejoin,
      rebirths: [],
      hasChanged: false,
      notices: [],
      wakeAtMs: expiryMs,
    };
    this.#tendSessions(now, effects);
    this.dispatcher.give(this.decider, inputs, this, now, effects);

    const { streakEndsAtMs } = this.inbox.rejections;
    effects.wakeAtMs = Math.min(
      effects.wakeAtMs,
      this.decider.dueAtMs,
      this.clock.dueAtMs(now),
      this.closures.dueAtMs,
      this.telemetry.paceStops(this.meter.speed, (machine) => this.commandTo(machine), nowMs),
      this.levels.expect(this.decider, nowMs),
      streakEndsAtMs > nowMs ? streakEndsAtMs : Infinity,
      this.alarms.review(causesIn(this, nowMs), this.election?.phase === 'standby', now),
      this.leadership?.speak(this.checksum, now, effects) ?? Infinity,
      this.recorder.end(this, now, isStopping),
    );
    this.stall.sleepsUntil(effects.wakeAtMs);
    effects.notices = this.recorder.takeNotices();
    return effects;
  }

  #begin(persisted: PersistedState, now: Instant): void {
    this.#persisted = null;
    this.recorder.begin(this, now);
    const zone = this.clock.describeZone(now);
    if (zone !== null) this.recorder.say('info', zone);
    this.levels.takeUp(persisted.levels, now);
    takeUp(persisted, this, this.recorder, now);
  }

  /** Replaces the decider, for a new policy or plant speed. The new decider carries on from the old one's memory. */
  #handOver(strategy: Strategy, plantSpeed: number): void {
    const before = this.decider;
    this.decider = new Decider(strategy, plantSpeed);
    this.decider.resume(before.memory(), before.inputs, strategy === before.strategy);
    [this.decider.state, this.decider.orders, this.decider.dueAtMs] = [
      before.state,
      before.orders,
      -Infinity,
    ];
    this.recorder.handedOver();
  }

  #setSpeed(speed: number, now: Instant): void {
    this.meter.setSpeed(speed, this.decider, now.monotonicMs);
    if (speed > 0) this.#handOver(this.decider.strategy, speed);
  }

  #setConnected(isConnected: boolean): void {
    [this.isConnected, this.#isSubscribed, this.#isSettled] = [isConnected, false, false];
    for (const part of [this.telemetry, this.equipment.writers, this.leadership]) part?.reset();
    this.levels.subscribed(null);
  }

  #takeIn(event: ControllerEvent, now: Instant, asked: ElectionEffects): void {
    const { plant } = this.decider.strategy;
    if (this.election?.phase === 'standby' && this.concernsOthers(event)) {
      const refusal = `this controller is a standby, and nothing was done: ask ${this.election.rival}, which is in charge of ${plant.name}`;
      throw new Refusal('moment', refusal);
    }
    switch (event.type) {
      case 'message':
        return this.inbox.receive(event.message, this.isInCharge, now, asked);
      case 'connected':
      case 'disconnected':
      case 'stopping':
        return this.#setConnected(event.type === 'connected');
      case 'subscribed':
        this.#isSubscribed = true;
        this.levels.subscribed(now);
        return this.leadership?.subscribed(now);
      case 'refused':
        return this.inbox.noteRefusal(event.topic);
      case 'override':
        return this.overrides.set(plant, event.request, now, this.clock.momentAt(now));
      case 'resume':
        return this.overrides.end(plant, event.machine, event.who, now);
      case 'acknowledge':
        return this.alarms.acknowledge(event.alarm, checkedWords('who', event.who), now);
      case 'swap':
        this.#swap(event, now);
        return this.election?.speakSoon();
      case 'persisted':
        return takeUp(event.persisted, this, this.recorder, now);
      case 'speed':
        return this.#setSpeed(event.speed, now);
      case 'trouble':
        if (event.message === null) this.troubles.delete(event.kind);
        else this.troubles.set(event.kind, event.message);
    }
  }

  #swap({ strategy, checksum, who }: ControllerEvent & { type: 'swap' }, now: Instant): void {
    const [before, by] = [this.decider, checkedWords('who', who)];
    checkSwappable(before.strategy.plant, strategy.plant);
    this.troubles.delete('policy');
    if (checksum === this.checksum) return;
    this.#handOver(strategy, before.plantSpeed);
    this.meter.judgeBy(strategy.plant);
    this.checksum = checksum;
    for (const part of [this.levels, this.telemetry, this.clock]) part.judgeBy(this.decider.policy);
    this.recorder.swapped(this, by, now);
  }

  #inputs(now: Instant): Inputs {
    const { levels, regimes, statuses, wear, lastStops, manual, failures } =
      this.telemetry.observe();
    // Until the leader election has an outcome, it is not known whether a decision would be published.
    this.#isSettled ||= !this.election || this.isInCharge || this.election.phase === 'standby';
    const inputs = {
      levels,
      regimes,
      statuses,
      wear,
      lastStops,
      manual,
      failures,
      spikes: this.levels.spikes,
      isConnected: this.isConnected && this.#isSettled && !this.levels.isAboutToResume,
      overrides: this.overtime.review(
        this.overrides.usable(this.telemetry),
        this.decider.strategy.plant,
        now,
      ),
      moment: this.clock.momentAt(now),
      unheard: this.closures.unheard,
      engagements: this.engagements.unknownTo(this.decider, this.telemetry, now.monotonicMs),
    };
    return this.clock.hasCalendars
      ? this.closures.review(this.decider.strategy.plant, inputs, now.monotonicMs)
      : inputs;
  }

  /** Decides only if the inputs have changed or the decider is due, so that the journal can hold every step. */
  #decide(inputs: Inputs, now: Instant, isStopping: boolean): void {
    const { decider } = this;
    const clockMs = Math.floor(now.monotonicMs);
    if (!decider.isOutdatedBy(inputs, clockMs)) return;

    const wasKnown = decider.state !== null;
    this.recorder.inputs(this, inputs, clockMs, now);
    this.meter.pass(decider, inputs, now);
    decider.step(inputs, clockMs);
    if (decider.state && !wasKnown) {
      const which = inputs.statuses.includes(null) ? ' but those of closed machines' : '';
      this.recorder.say('info', `every signal${which} is known`);
    }
    if (!decider.state && wasKnown && !isStopping && !this.closures.isAllClosed)
      this.recorder.say('warn', `stopped deciding; waiting for ${this.waitingFor().join('; ')}`);
  }

  #tendSessions(now: Instant, effects: Effects): void {
    const { sessions } = this.equipment;
    if (!sessions) return;
    if (sessions.births !== this.#births) {
      this.#births = sessions.births;
      this.dispatcher.sendAgain();
    }
    if (!this.#isSubscribed || !(this.isInCharge || this.options.rebirth)) return;
    const { requests, dueMs } = sessions.askForRebirths(now);
    effects.rebirths = requests;
    effects.wakeAtMs = Math.min(effects.wakeAtMs, dueMs);
  }
}
