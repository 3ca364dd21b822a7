// The controller's core. It has no network, clock or disk: it is given events with the time, and
// returns what to do, so the same code runs live and under a simulated clock.
import { Complaints } from '../model/complaints.js';
import { commandFor, stocksOutOfRange } from '../model/decision.js';
import { HedgelineError, throwIfAnyError } from '../model/errors.js';
import { limitToFlow } from '../model/flow.js';
import { LivePolicy } from '../model/live-policy.js';
import {
  DEFAULT_REPEAT_MS,
  rateUnit,
  topics,
  VALID_PERIODS,
  type Setpoint,
} from '../model/messages.js';
import type { PlantState } from '../model/modes.js';
import { axisOf, type Policy } from '../model/policy.js';
import type { Instant, Message } from '../model/ports.js';
import { explainCommand } from '../model/reasons.js';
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
  readonly #livePolicy: LivePolicy;
  #hasKnownState = false;

  constructor(
    readonly policy: Policy,
    { live = false, repeatMs = DEFAULT_REPEAT_MS, plantSpeed = 1 }: ControllerOptions = {},
  ) {
    const { plant } = policy;
    throwIfAnyError(unsupportedOnBroker(plant));
    if (!(repeatMs >= REPEAT_LIMITS_MS.least && repeatMs <= REPEAT_LIMITS_MS.most)) {
      throw new HedgelineError('the repeat period must be from 0.01 s to 1 h');
    }
    this.live = live;
    this.telemetry = new Telemetry(plant);
    this.outputs = plant.machines.map(
      ({ minDwell }) =>
        new MachineOutput(toMilliseconds(minDwell, plant.timeUnit) / plantSpeed, repeatMs),
    );
    this.#repeatMs = repeatMs;
    this.#livePolicy = new LivePolicy(policy);
  }

  /** What keeps it from deciding. */
  waitingFor(): string[] {
    return this.isConnected ? this.telemetry.doubts() : ['the broker: there is no connection'];
  }

  rangeWarnings(): string[] {
    return (this.state ? stocksOutOfRange(this.policy, this.state.levels) : []).map(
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
    const orders = this.state ? this.#policyOrders(this.state, now) : this.#fallbackOrders();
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
    else this.#livePolicy.forget();
  }

  #deadbands(): number[] {
    return this.policy.plant.stocks.map((stock, index) => {
      const { deadband } = this.policy.axes[axisOf(this.policy, index)]!;
      // A count moves by 1 at a time, which no smaller deadband would absorb.
      const isCounted = stock.deadband === null && this.telemetry.countsWholeParts(index);
      return isCounted ? Math.max(deadband, 1) : deadband;
    });
  }

  #policyOrders(state: PlantState, now: Instant): Order[] {
    const { policy } = this;
    const intent = this.#livePolicy.follow(state, this.#deadbands());
    // What flows through depends on the rates that machines will really have, `min_dwell` included.
    const due = intent.rates.map((rate, index) =>
      this.outputs[index]!.rateAfterDwell(rate, now.monotonicMs),
    );
    const possible = limitToFlow(policy.plant, state, due);
    return policy.plant.machines.map((machine, index) => {
      const reported = this.telemetry.statuses[index]!.value!;
      const isCut = possible[index]! < due[index]!;
      const rate = isCut ? possible[index]! : intent.rates[index]!;
      return {
        command: commandFor(machine, reported, rate, intent.upkeep[index]),
        isUrgent: isCut,
        reason: () => explainCommand(policy, state, intent, index, { rate, reported }),
      };
    });
  }

  /** A controller that has never known the plant's state has not taken charge, and commands nothing. */
  #fallbackOrders(): (Order | null)[] {
    return this.policy.plant.machines.map((machine, index) => {
      if (machine.fallback === null || !this.#hasKnownState || !this.isConnected) return null;
      const status = this.telemetry.statuses[index]!.value ?? 'up';
      return {
        command: commandFor(machine, status, machine.fallback),
        isUrgent: true,
        reason: () => `fallback, while waiting for ${this.waitingFor().join('; ')}`,
      };
    });
  }

  #give(index: number, wanted: Order | null, now: Instant, effects: Effects): void {
    const { plant } = this.policy;
    const machine = plant.machines[index]!;
    const output = this.outputs[index]!;
    const outcome = output.update(wanted, now.monotonicMs);
    effects.wakeAtMs = Math.min(effects.wakeAtMs, output.wakeAtMs);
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
