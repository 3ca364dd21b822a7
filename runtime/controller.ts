// The controller's core. It has no network, clock or disk: it is given events with the time, and
// returns what to do, so the same code runs live and under a simulated clock.
import { Complaints } from '../model/complaints.js';
import { commandFor, stocksOutOfRange } from '../model/decision.js';
import { HedgelineError, throwIfAnyError } from '../model/errors.js';
import {
  DEFAULT_REPEAT_MS,
  rateUnit,
  topics,
  VALID_PERIODS,
  type Setpoint,
} from '../model/messages.js';
import type { PlantState } from '../model/modes.js';
import { Pilot } from '../model/pilot.js';
import type { Instant, Message } from '../model/ports.js';
import { deadbandOf, isRule, type Strategy } from '../model/strategy.js';
import { unsupportedOnBroker } from '../model/support.js';
import { toMilliseconds } from '../model/time.js';
import { MachineOutput, type Order } from './machine-output.js';
import { Telemetry } from './telemetry.js';

export interface ControllerOptions {
  /** Without it, the controller decides but has nothing to publish. */
  live?: boolean;
  /** How often an unchanged setpoint is sent again. Default 5,000. */
  repeatMs?: number;
  /** How many times faster than real time the plant runs; it shortens `min_dwell` for a twin. */
  plantSpeed?: number;
}

export type ControllerEvent =
  | { type: 'connected' | 'disconnected' | 'time' }
  | { type: 'refused'; topic: string }
  | { type: 'message'; message: Message };

/** A machine's setpoint changed; null means that it was released. */
export interface Change {
  machine: string;
  setpoint: Setpoint | null;
}

export interface Effects {
  publish: { topic: string; setpoint: Setpoint }[];
  changes: Change[];
  notices: string[];
  /** When to send a `time` event, on the monotonic clock. */
  wakeAtMs: number;
}

const REPEAT_LIMITS_MS = { least: 10, most: 3_600_000 };

export class Controller {
  readonly live: boolean;
  readonly telemetry: Telemetry;
  readonly outputs: MachineOutput[];
  readonly complaints = new Complaints();
  isConnected = false;
  /** The state last decided on; null while it is unknown. */
  state: PlantState | null = null;
  readonly #repeatMs: number;
  readonly #pilot: Pilot;
  #hasKnownState = false;

  constructor(
    readonly policy: Strategy,
    { live = false, repeatMs = DEFAULT_REPEAT_MS, plantSpeed = 1 }: ControllerOptions = {},
  ) {
    const { plant } = policy;
    throwIfAnyError(unsupportedOnBroker(plant));
    if (!(repeatMs >= REPEAT_LIMITS_MS.least && repeatMs <= REPEAT_LIMITS_MS.most)) {
      throw new HedgelineError('the repeat period must be from 0.01 s to 1 h');
    }
    this.live = live;
    this.telemetry = new Telemetry(plant);
    this.outputs = plant.machines.map(() => new MachineOutput(repeatMs));
    this.#repeatMs = repeatMs;
    this.#pilot = new Pilot(policy, toMilliseconds(1, plant.timeUnit) / plantSpeed);
  }

  /** What keeps it from deciding. */
  waitingFor(): string[] {
    return this.isConnected ? this.telemetry.doubts() : ['the broker: there is no connection'];
  }

  rangeWarnings(): string[] {
    const { policy, state } = this;
    return (state && !isRule(policy) ? stocksOutOfRange(policy, state.levels) : []).map(
      (stock) =>
        `the level of ${this.policy.plant.stocks[stock]!.name} is far outside the solved range: check its sensor. The outermost rule applies`,
    );
  }

  handle(event: ControllerEvent, now: Instant): Effects {
    const effects: Effects = { publish: [], changes: [], notices: [], wakeAtMs: Infinity };
    this.#takeIn(event, now, effects);
    for (const signal of this.telemetry.signals) {
      signal.expire(now.monotonicMs);
      effects.wakeAtMs = Math.min(effects.wakeAtMs, signal.expiresAtMs);
    }
    this.#updateState(effects);
    const orders = this.state
      ? this.#policyOrders(this.state, now, effects)
      : this.#fallbackOrders(now);
    orders.forEach((order, machine) => this.#give(machine, order, now, effects));
    return effects;
  }

  #takeIn(event: ControllerEvent, now: Instant, { notices }: Effects): void {
    if (event.type === 'connected' || event.type === 'disconnected') {
      this.isConnected = event.type === 'connected';
      // Anything may have changed while nobody was listening.
      for (const signal of this.telemetry.signals) signal.reset();
    } else if (event.type === 'refused') {
      const refusal = `the broker refuses a subscription to ${event.topic}`;
      this.telemetry.signals.find(({ topic }) => topic === event.topic)?.forget(refusal);
      notices.push(refusal);
    } else if (event.type === 'message') {
      const fault = this.telemetry.receive(event.message, now);
      const complaint =
        fault === null ? null : this.complaints.about(event.message.topic, fault, now.monotonicMs);
      if (complaint !== null) notices.push(complaint);
    }
  }

  #updateState({ notices }: Effects): void {
    const [wasKnown, warned] = [this.state !== null, this.rangeWarnings()];
    this.state = this.isConnected ? this.telemetry.state() : null;
    if (this.state && !wasKnown) notices.push('every signal is known');
    if (!this.state && wasKnown)
      notices.push(`stopped deciding; waiting for ${this.waitingFor().join('; ')}`);
    notices.push(...this.rangeWarnings().filter((warning) => !warned.includes(warning)));
    if (this.state) this.#hasKnownState = true;
    else this.#pilot.forget();
  }

  #policyOrders(state: PlantState, now: Instant, effects: Effects): Order[] {
    const { policy, telemetry } = this;
    const deadbands = state.levels.map((_, stock) =>
      deadbandOf(policy, stock, telemetry.countsWholeParts(stock)),
    );
    const { rates, upkeep, dueAt, explain } = this.#pilot.steer(state, deadbands, now.monotonicMs);
    effects.wakeAtMs = Math.min(effects.wakeAtMs, dueAt);
    return policy.plant.machines.map((machine, index) => {
      const reported = telemetry.statuses[index]!.value!;
      return {
        command: commandFor(machine, reported, rates[index]!, upkeep[index]),
        // Maintenance that the plant file does not describe is planned for as a stop.
        reason: () =>
          reported === 'maintenance' ? `${machine.name} is in maintenance` : explain(index),
      };
    });
  }

  /**
   * A controller that has never known the plant's state has not taken charge, and commands nothing. A
   * fallback replaces a rate that came from data now in doubt, so it does not wait for `min_dwell`.
   */
  #fallbackOrders(now: Instant): (Order | null)[] {
    return this.policy.plant.machines.map((machine, index) => {
      if (machine.fallback === null || !this.#hasKnownState || !this.isConnected) return null;
      const command = commandFor(
        machine,
        this.telemetry.statuses[index]!.value ?? 'up',
        machine.fallback,
      );
      this.#pilot.note(index, command.rate, now.monotonicMs);
      return {
        command,
        reason: () => `fallback, while waiting for ${this.waitingFor().join('; ')}`,
      };
    });
  }

  #give(index: number, wanted: Order | null, now: Instant, effects: Effects): void {
    const { plant } = this.policy;
    const machine = plant.machines[index]!;
    const output = this.outputs[index]!;
    const outcome = output.update(wanted, now.monotonicMs);
    effects.wakeAtMs = Math.min(effects.wakeAtMs, output.repeatDueMs);
    if (outcome === 'released') effects.changes.push({ machine: machine.name, setpoint: null });
    if (outcome === null || !output.order) return;

    const { rate, ...rest } = output.order.command;
    const setpoint: Setpoint = {
      rate,
      unit: rateUnit(plant),
      ...rest,
      reason: output.order.reason(),
      seq: output.seq,
      ts: now.wallMs,
      valid_until: now.wallMs + VALID_PERIODS * this.#repeatMs,
    };
    if (outcome === 'changed') effects.changes.push({ machine: machine.name, setpoint });
    if (this.live) effects.publish.push({ topic: topics.setpoint(plant, machine), setpoint });
  }
}
