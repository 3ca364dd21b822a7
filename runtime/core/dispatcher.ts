// Turns decisions into setpoints: the only place that makes a message for a machine.
import { rateUnit, VALID_PERIODS, type Setpoint } from '../../model/contracts/messages.js';
import type { Instant } from '../../model/contracts/ports.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Decider } from './decider.js';
import type { Equipment, WriterWatch } from './equipment.js';
import type { Effects } from './events.js';
import { breachOf, isOpen, type Authority } from './gate.js';
import type { Inputs } from './inputs.js';
import { MachineOutput } from './machine-output.js';
import type { Order } from './orders.js';

export class Dispatcher {
  readonly outputs: MachineOutput[];
  readonly counts = { decisions: 0, setpoints: 0 };
  readonly #writers: WriterWatch;

  constructor(
    { outlets, writers }: Equipment,
    private readonly repeatMs: number,
    private readonly explain: (machine: number, order: Order) => string,
    /** Writes a decision to the journal. `setpoint` is JSON. */
    private readonly record: (
      machine: number,
      setpoint: string,
      isSent: boolean,
      now: Instant,
    ) => void,
  ) {
    this.outputs = outlets.map((outlet) => new MachineOutput(outlet, repeatMs));
    this.#writers = writers;
  }

  sendAgain(): void {
    for (const output of this.outputs) output.repeatDueMs = -Infinity;
  }

  /**
   * Adds the setpoints that are due to `effects`. `facts` are the present inputs, against which the gate checks
   * each setpoint; the decider may have last seen other inputs.
   */
  give(
    decider: Decider,
    facts: Inputs,
    authority: Authority,
    now: Instant,
    effects: Effects,
  ): void {
    let rates: number[] | undefined;
    for (let index = 0; index < this.outputs.length; index++) {
      const output = this.outputs[index]!;
      const [mayPass, { wasOpen }] = [isOpen(authority, facts, index), output];
      const outcome = output.update(decider.orders[index] ?? null, mayPass, now.monotonicMs);
      effects.wakeAtMs = Math.min(effects.wakeAtMs, output.repeatDueMs);
      const isNews = outcome !== 'repeated' || mayPass !== wasOpen;
      if (outcome === null || !(isNews || mayPass)) continue;

      const { plant } = decider.strategy;
      let text = 'null';
      output.fault = null;
      if (output.order) {
        const setpoint = this.#setpointOf(plant, index, output.order, now);
        text = JSON.stringify(setpoint);
        if (mayPass) {
          rates ??= decider.orders.map((order) => order?.command.rate ?? 0);
          const breach = breachOf(plant, facts, rates, index);
          const messages = breach === null ? output.outlet(setpoint, text) : { fault: breach };
          if ('fault' in messages) output.fault = messages.fault;
          else {
            effects.setpoints.push(...messages);
            this.#writers.sent(index, messages);
            this.counts.setpoints++;
          }
        }
      }
      if (isNews) this.record(index, text, mayPass, now);
      if (outcome === 'repeated') continue;
      this.counts.decisions++;
      effects.hasChanged = true;
    }
  }

  #setpointOf(plant: Plant, machine: number, order: Order, now: Instant): Setpoint {
    const { command } = order;
    return {
      rate: command.rate,
      unit: rateUnit(plant),
      speed: command.speed,
      maintenance: command.maintenance,
      repair: command.repair,
      failure: command.failure,
      serve: command.serve,
      reason: this.explain(machine, order),
      seq: this.outputs[machine]!.seq,
      ts: now.wallMs,
      valid_until: now.wallMs + VALID_PERIODS * this.repeatMs,
    };
  }
}
