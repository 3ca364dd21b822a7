// Runs one plant's controller core with a broker, a clock and a journal. If the core throws, it is restarted, and
// no other plant is affected.
import type { WatchedPlant } from '../model/contracts/control-room.js';
import { VALID_PERIODS } from '../model/contracts/messages.js';
import { Refusal } from '../model/contracts/operations.js';
import type { Clock, Instant, Link, Log, OpenLink, Outgoing } from '../model/contracts/ports.js';
import type { PlantSnapshot, PlantSummary } from '../model/contracts/snapshot.js';
import type { Strategy } from '../model/policy/strategy.js';
import { causeOf } from '../model/support/errors.js';
import { Controller } from './core/controller.js';
import type { ControllerEvent, ControllerOptions, Effects } from './core/events.js';
import type { JournalSink, PersistedState } from './journal/entries.js';
import { withBudget } from './log-budget.js';
import { snapshotOf } from './views/snapshot.js';
import { summaryOf } from './views/summary.js';
import { WORDING } from './views/wording.js';
import { WiredEquipment, type WiringOptions } from './wiring/equipment.js';

export interface RunnerOptions extends ControllerOptions, WiringOptions {}

export interface Surroundings {
  /** Tells this process's controllers from any other's. */
  name: string;
  clock: Clock;
  log: Log;
  journal: JournalSink & { persistedStateOf: (plant: string) => PersistedState };
  /** Calls `send` when a request for a rebirth may go out, or never: plants that share a node share one request. */
  ask?: (request: Outgoing, send: () => void) => void;
  /** Called with the time from a message to the change of setpoint that it caused. */
  onDecided?: (latencyMs: number) => void;
  /** Called when the plant comes under this process's command, before anything is sent to it. */
  onInCharge?: (controller: Controller) => void;
}

/** An operator's change that the broker and the standbys do not all have yet. */
interface Unconfirmed {
  revision: number;
  /** The count of displaced overrides when the change was made. */
  displaced: number;
  untilMs: number;
  settle: Settle;
}

/** Called with null once a change would outlive this controller, or else with the reason why it may not. */
type Settle = (whyUnconfirmed: string | null) => void;

const RESTART_MS = 5000;
/** How long to wait for a change to reach the standbys: long enough to find that a standby has gone. */
const CONFIRM_MS = 6000;
const NOT_SPREAD =
  'it has not reached the broker and every standby; it is passed on once it can be';
const TIME = { type: 'time' } as const;

export class PlantRunner implements WatchedPlant {
  controller: Controller;
  /** Counts events, so that a viewer can tell whether anything may have changed. */
  revision = 0;
  readonly name: string;
  readonly #log: Log;
  #link: Link | null = null;
  /** Whether the broker holds a will for the link's present connection. */
  #hasWill = false;
  /**
   * A second connection, for the will of a standby that has taken charge. Reconnecting `#link` would lose the
   * signals.
   */
  #willLink: Link | null = null;
  #unconfirmed: Unconfirmed[] = [];
  /** By topic: the rebirth requests that wait for the election. */
  readonly #rebirths = new Map<string, Outgoing>();
  #openLink: OpenLink | null = null;
  #timer: { dueMs: number; cancel: () => void } | null = null;

  constructor(
    strategy: Strategy,
    private readonly options: RunnerOptions,
    private readonly surroundings: Surroundings,
  ) {
    const { log, clock } = surroundings;
    const plant = (this.name = strategy.plant.name);
    this.#log = withBudget((message, fields) => log(message, { ...fields, plant }), clock);
    this.controller = this.#controllerFor(strategy);
  }

  start(openLink: OpenLink): void {
    this.#openLink = openLink;
    this.#link = openLink({
      topics: this.controller.inbox.topics,
      // In shadow mode not even a last will may be left with the broker.
      will: () => {
        const will = this.controller.election?.offlineMessage ?? null;
        this.#hasWill = will !== null;
        return will;
      },
      onConnect: () => this.handle({ type: 'connected' }),
      onSubscribed: () => this.handle({ type: 'subscribed' }),
      onDisconnect: () => this.handle({ type: 'disconnected' }),
      onMessage: (message) => this.handle({ type: 'message', message }),
      onRefused: (topic) => this.handle({ type: 'refused', topic }),
      onTrouble: (message) => this.handle({ type: 'trouble', kind: 'broker', message }),
    });
    this.handle(TIME);
  }

  async stop(): Promise<void> {
    this.#openLink = null;
    const { election } = this.controller;
    // Until this controller has stood for election, the retained status may be another controller's, and must stay.
    const offlineMessage = election?.phase === 'looking' ? null : election?.offlineMessage;
    this.handle({ type: 'stopping' });
    await this.#letGo(offlineMessage);
  }

  summary = (): PlantSummary => summaryOf(this.controller);

  snapshot = (): PlantSnapshot => snapshotOf(this.controller, this.surroundings.clock.now());

  /** An operator's event that cannot be carried out throws a Refusal. */
  operate(event: ControllerEvent, settle: Settle = () => undefined): void {
    const { controller } = this;
    const handover = controller.concernsOthers(event) ? controller.handover : null;
    const revision = handover?.changed();
    if (!this.#link || !this.handle(event))
      throw new Refusal('moment', `${this.name} is not running`);
    // A lone controller with no connection has nobody to pass the change to, so there is nothing to wait for.
    if (revision === undefined || (handover!.isAlone && !controller.isConnected))
      return settle(null);
    const now = this.surroundings.clock.now();
    this.#unconfirmed.push({
      revision,
      displaced: controller.overrides.displaced,
      untilMs: now.monotonicMs + CONFIRM_MS,
      settle,
    });
    this.#confirm(now);
  }

  /** Returns whether the event was carried out. */
  handle(event: ControllerEvent): boolean {
    const link = this.#link;
    if (!link) return false;
    const { controller, surroundings } = this;
    const now = surroundings.clock.now();
    const wasInCharge = controller.isInCharge;
    try {
      const effects = controller.handle(event, now);
      if (controller.isInCharge && !wasInCharge) surroundings.onInCharge?.(controller);
      this.#carryOut(effects, link, now);
      if (event.type === 'message' && effects.hasChanged)
        surroundings.onDecided?.(surroundings.clock.now().monotonicMs - now.monotonicMs);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.#startAfresh(error);
      return false;
    }
    return true;
  }

  #controllerFor(strategy: Strategy): Controller {
    const { name, journal } = this.surroundings;
    const equipment = new WiredEquipment(strategy.plant, this.options);
    return new Controller(strategy, equipment, this.options, {
      name,
      wording: WORDING,
      journal,
      persisted: journal.persistedStateOf(this.name),
    });
  }

  #carryOut(
    { setpoints, rebirths, retain, answers, rejoin, notices, wakeAtMs }: Effects,
    link: Link,
    now: Instant,
  ): void {
    this.revision++;
    for (const setpoint of setpoints)
      link.publish(setpoint, VALID_PERIODS * this.controller.repeatMs);
    this.#askFor(rebirths, link);
    for (const status of retain) link.retain(status);
    for (const answer of answers) link.publish(answer);
    if (rejoin) link.rejoin();
    this.#tendWill();
    for (const { level, message } of notices) this.#log(message, { level });
    this.#wakeBy(wakeAtMs, now, () => this.handle(TIME));
    if (this.#unconfirmed.length > 0) this.#confirm(now);
  }

  /** Until the election is over there may be no Sparkplug STATE, which a rebirth request must follow. */
  #askFor(rebirths: Outgoing[], link: Link): void {
    for (const request of rebirths) this.#rebirths.set(request.topic, request);
    if (this.#rebirths.size === 0) return;
    const { election, isInCharge } = this.controller;
    if (election && !isInCharge && election.phase !== 'standby') return;
    const { ask = (_: Outgoing, send: () => void) => send() } = this.surroundings;
    for (const request of this.#rebirths.values()) ask(request, () => link.publish(request));
    this.#rebirths.clear();
  }

  #tendWill(): void {
    const { election, isInCharge } = this.controller;
    if (isInCharge && !this.#hasWill) {
      this.#willLink ??= this.#openLink!({
        topics: [],
        will: () => election!.offlineMessage,
        onMessage: () => undefined,
      });
    } else if (this.#willLink && (this.#hasWill || election!.phase === 'standby')) {
      void this.#willLink.close();
      this.#willLink = null;
    }
  }

  #confirm(now: Instant): void {
    const { election, handover, overrides } = this.controller;
    this.#unconfirmed = this.#unconfirmed.filter(({ revision, displaced, untilMs, settle }) => {
      if (election!.phase === 'standby')
        settle(`${election!.rival} has taken charge meanwhile: look there whether it has arrived`);
      else if (overrides.displaced !== displaced)
        settle('another controller has passed on an override of its own: look which is in force');
      else if (handover!.hasSpread(revision, now.monotonicMs)) settle(null);
      else if (now.monotonicMs >= untilMs) settle(NOT_SPREAD);
      else return true;
      return false;
    });
    this.#wakeBy(this.#unconfirmed[0]?.untilMs ?? Infinity, now, () => this.handle(TIME));
  }

  /** Sets the timer. A timer that is already due sooner is left alone, so most messages cost no new timer. */
  #wakeBy(dueMs: number, now: Instant, wake: () => void): void {
    if (dueMs >= (this.#timer?.dueMs ?? Infinity)) return;
    this.#timer?.cancel();
    const cancel = this.surroundings.clock.after(dueMs - now.monotonicMs, () => {
      this.#timer = null;
      wake();
    });
    this.#timer = { dueMs, cancel };
  }

  async #letGo(offlineMessage: Outgoing | null | undefined): Promise<void> {
    const [link, willLink] = [this.#link, this.#willLink];
    this.#timer?.cancel();
    [this.#link, this.#willLink, this.#timer] = [null, null, null];
    for (const { settle } of this.#unconfirmed.splice(0)) settle(NOT_SPREAD);
    await Promise.all([link?.close(offlineMessage), willLink?.close()]);
  }

  /** Replaces a controller that has thrown, as none of its state can be trusted. */
  #startAfresh(error: unknown): void {
    const { clock } = this.surroundings;
    const { decider, election } = this.controller;
    const message = `its controller failed, and starts afresh: ${causeOf(error)}`;
    this.#log(message, { level: 'error', stack: error instanceof Error ? error.stack : undefined });
    void this.#letGo(election?.offlineMessage);
    this.controller = this.#controllerFor(decider.strategy);
    const now = clock.now();
    this.controller.handle({ type: 'trouble', kind: 'fault', message }, now);
    this.revision++;
    if (!this.#openLink) return;
    this.#wakeBy(now.monotonicMs + RESTART_MS, now, () => {
      this.controller.troubles.delete('fault');
      if (this.#openLink) this.start(this.#openLink);
    });
  }
}
