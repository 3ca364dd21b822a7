// What /metrics shows. All but the latency is read off the controllers when it is asked for.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Histogram, Registry } from 'prom-client';
import type { Clock } from '../model/contracts/ports.js';
import type { Controller } from './core/controller.js';
import { costPartsOf } from './core/meter.js';

/** Samples of one metric: the value of its extra label (null if it has none), and the number (null to leave it out). */
type Series = [label: string | null, value: number | boolean | null][];

interface Family {
  type: 'counter' | 'gauge';
  help: string;
  label?: string;
  read: (controller: Controller, nowMs: number) => Series;
}

const one =
  (valueOf: (controller: Controller) => number | boolean): Family['read'] =>
  (controller) => [[null, valueOf(controller)]];

const FAMILIES: Record<string, Family> = {
  ready: {
    type: 'gauge',
    help: '1 while the plant waits for nothing.',
    read: one((own) => own.isReady),
  },
  in_charge: {
    type: 'gauge',
    help: '1 while it is the controller in charge.',
    read: one((own) => own.isInCharge),
  },
  messages_total: {
    type: 'counter',
    help: 'Messages received.',
    read: one((own) => own.inbox.messageCount),
  },
  rejected_messages_total: {
    type: 'counter',
    help: 'Messages that could not be used.',
    read: one((own) => own.inbox.rejections.count),
  },
  decisions_total: {
    type: 'counter',
    help: 'Changes of a setpoint.',
    read: one((own) => own.dispatcher.counts.decisions),
  },
  setpoints_total: {
    type: 'counter',
    help: 'Setpoints published, repeats included.',
    read: one((own) => own.dispatcher.counts.setpoints),
  },
  alarms: {
    type: 'gauge',
    help: 'Alarms whose cause lasts.',
    read: one((own) => own.alarms.list.filter(({ cleared_at }) => cleared_at === null).length),
  },
  overrides: {
    type: 'gauge',
    help: 'Machines under a manual override.',
    read: one((own) => own.overrides.inForce.filter(Boolean).length),
  },
  setpoint_rate: {
    type: 'gauge',
    help: "A machine's setpoint, in the plant's time unit. Absent while there is none.",
    label: 'machine',
    read: ({ decider }) =>
      decider.strategy.plant.machines.map(({ name }, index) => [
        name,
        decider.orders[index]?.command.rate ?? null,
      ]),
  },
  closed: {
    type: 'gauge',
    help: '1 while a machine is closed. Only for a machine with a calendar.',
    label: 'machine',
    read: ({ decider: { strategy, present, inputs } }) =>
      strategy.plant.machines.map(({ name, calendar }, index) => [
        name,
        calendar ? present.machines[index]!.isClosed === true && !inputs.unheard[index] : null,
      ]),
  },
  cost_total: {
    type: 'counter',
    help: 'What items, starts and lost sales have cost. Only for the costs that the plant has.',
    label: 'part',
    read: ({ decider, meter: { costs } }) => {
      const has = costPartsOf(decider.strategy.plant);
      return [
        ['item', has.item ? costs.item : null],
        ['start', has.start ? costs.start : null],
        ['lost_sale', has.lostSale ? costs.lostSale : null],
      ];
    },
  },
  lost_sales_total: {
    type: 'counter',
    help: 'An estimate of the items of demand that were lost. Only for a stock with a lost_sale_cost.',
    label: 'stock',
    read: ({ decider, meter }) =>
      decider.present.stocks.map(({ name, lostSaleCost }, index) => [
        name,
        lostSaleCost === undefined ? null : meter.lostItems[index]!,
      ]),
  },
  signal_age_seconds: {
    type: 'gauge',
    help: 'The age of the last reading that was used. Absent before the first.',
    label: 'signal',
    read: ({ telemetry }, nowMs) =>
      telemetry.signals.map(({ id, heardAtMs }) => [
        id,
        heardAtMs === null ? null : Math.round(nowMs - heardAtMs) / 1000,
      ]),
  },
};

const LATENCY_BUCKETS = [
  25e-6, 50e-6, 1e-4, 25e-5, 5e-4, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 1,
];
const PLANTS_PER_TURN = 200;

export class Metrics {
  readonly #registry = new Registry();
  readonly #latency = new Histogram({
    name: 'hedgeline_decision_latency_seconds',
    help: 'From a message to the change of setpoint that it causes.',
    buckets: LATENCY_BUCKETS,
    registers: [this.#registry],
  });

  constructor(
    private readonly plants: () => { name: string; controller: Controller }[],
    private readonly clock: Clock,
  ) {}

  decided(latencyMs: number): void {
    this.#latency.observe(latencyMs / 1000);
  }

  /**
   * The plants' lines are written here, a few at a time: prom-client would hold up every setpoint while it
   * formats a thousand plants. Names hold nothing that a label must escape.
   */
  async text(): Promise<string> {
    let text = `${await this.#registry.metrics()}\n`;
    for (const [name, { type, help, label, read }] of Object.entries(FAMILIES)) {
      text += `# HELP hedgeline_${name} ${help}\n# TYPE hedgeline_${name} ${type}\n`;
      for (const [index, { name: plant, controller }] of this.plants().entries()) {
        if (index % PLANTS_PER_TURN === PLANTS_PER_TURN - 1) await nextTurn();
        for (const [own, value] of read(controller, this.clock.now().monotonicMs)) {
          const labels = `plant="${plant}"${own === null ? '' : `,${label!}="${own}"`}`;
          if (value !== null) text += `hedgeline_${name}{${labels}} ${Number(value)}\n`;
        }
      }
    }
    const memory = 'process_resident_memory_bytes';
    return `${text}# HELP ${memory} Resident memory.\n# TYPE ${memory} gauge\n${memory} ${process.memoryUsage.rss()}\n`;
  }
}
