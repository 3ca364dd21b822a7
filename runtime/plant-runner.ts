// Puts a broker, a clock and a journal around one controller core.
import { topics } from '../model/messages.js';
import { policyChecksum } from '../model/policy-file.js';
import type { Clock, Instant, Link, Log, OpenLink } from '../model/ports.js';
import type { PlantSnapshot, WatchedPlant } from '../model/snapshot.js';
import type { Change, Controller, ControllerEvent } from './controller.js';
import type { Journal } from './journal.js';
import { withBudget } from './log-budget.js';
import { snapshotOf } from './snapshot.js';

export interface Surroundings {
  clock: Clock;
  log: Log;
  journal: Journal | null;
}

export class PlantRunner implements WatchedPlant {
  readonly #checksum: string;
  readonly #log: Log;
  #link: Link | null = null;
  #timer: { dueMs: number; cancel: () => void } | null = null;

  constructor(
    private readonly controller: Controller,
    private readonly surroundings: Surroundings,
  ) {
    this.#checksum = policyChecksum(controller.policy);
    const { name } = controller.policy.plant;
    this.#log = withBudget(
      (message) => surroundings.log(`${name}: ${message}`),
      surroundings.clock,
    );
  }

  start(openLink: OpenLink): void {
    const { policy, telemetry, live } = this.controller;
    const presence = {
      topic: topics.status(policy.plant),
      online: JSON.stringify({ online: true, policy: this.#checksum }),
      offline: JSON.stringify({ online: false }),
    };
    this.#link = openLink({
      topics: telemetry.signals.map(({ topic }) => topic),
      // In shadow mode not even a last will may be left with the broker.
      ...(live ? { presence } : {}),
      onConnect: () => this.#handle({ type: 'connected' }),
      onDisconnect: () => this.#handle({ type: 'disconnected' }),
      onMessage: (message) => this.#handle({ type: 'message', message }),
      onRefused: (topic) => this.#handle({ type: 'refused', topic }),
    });
  }

  async stop(): Promise<void> {
    const link = this.#link;
    this.#link = null;
    this.#timer?.cancel();
    await link?.close();
  }

  snapshot(): PlantSnapshot {
    const fault = this.surroundings.journal?.fault;
    return snapshotOf(this.controller, fault ? [fault] : []);
  }

  #handle(event: ControllerEvent): void {
    if (!this.#link) return;
    const now = this.surroundings.clock.now();
    const { publish, changes, notices, wakeAtMs } = this.controller.handle(event, now);
    for (const { topic, setpoint } of publish) this.#link.publish(topic, JSON.stringify(setpoint));
    for (const change of changes) this.#record(change, now);
    for (const notice of notices) this.#log(notice);
    this.#wakeBy(wakeAtMs, now);
  }

  /** A timer that is due sooner is left alone: most messages then cost no timer at all. */
  #wakeBy(dueMs: number, now: Instant): void {
    if (dueMs >= (this.#timer?.dueMs ?? Infinity)) return;
    this.#timer?.cancel();
    const cancel = this.surroundings.clock.after(dueMs - now.monotonicMs, () => {
      this.#timer = null;
      this.#handle({ type: 'time' });
    });
    this.#timer = { dueMs, cancel };
  }

  #record(change: Change, now: Instant): void {
    const { policy, telemetry, live } = this.controller;
    const { plant } = policy;
    this.surroundings.journal?.record({
      ts: now.wallMs,
      plant: plant.name,
      policy: this.#checksum,
      live,
      stocks: Object.fromEntries(
        plant.stocks.map(({ name }, index) => [name, telemetry.levels[index]!.value]),
      ),
      machines: Object.fromEntries(
        plant.machines.map(({ name }, index) => [name, telemetry.statuses[index]!.value]),
      ),
      wear: Object.fromEntries(
        plant.machines.flatMap(({ name, wear }, index) =>
          wear ? [[name, telemetry.wears[index]!.level]] : [],
        ),
      ),
      regimes: Object.fromEntries(
        plant.stocks.flatMap(({ name }, index) =>
          telemetry.regimes[index] ? [[name, telemetry.regimeName(index)]] : [],
        ),
      ),
      ...change,
    });
  }
}
