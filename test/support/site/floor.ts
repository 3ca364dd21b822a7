// A small production line, with its sensors and PLCs, on a simulated broker. It shares no code with the twin.
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { WALL_START_MS, type SimulatedWorld } from '../simulated-world.js';

export const MAX_AGE_MS = 60_000;
export const CAPACITY = 20;
export const TOPS = { press: 1.5, packer: 1.2 };
export const FALLBACK = 0.5;
const DEMAND = 0.8;
const WATCHDOG_MS = 15_000;
const TICK_MS = 500;

export const LINE = ruleOf(
  parsePlant(`
    plant line { time_unit: s }
    stock buffer { holding_cost: 1/h, capacity: ${CAPACITY}, deadband: 2 }
    stock parts { demand: ${DEMAND}/s, holding_cost: 1/h, backlog_cost: 9/h, deadband: 3 }
    machine press {
      makes: buffer, max_rate: ${TOPS.press}/s, mttr: 20 s, fallback: ${FALLBACK}/s
      wear { shape: 2, scale: 90 s, repair_efficiency: 0.2, levels: 50 }
      maintenance { requested_rate: 1/h, duration: 10 s }
    }
    machine packer { takes: buffer, makes: parts, max_rate: ${TOPS.packer}/s, mtbf: 90 s, mttr: 20 s }
    read buffer { max_age: 60 s }
    read parts { max_age: 60 s }
    rule own { run press { below: 25 } run packer { below: 60, restart_below: 30 } }`),
  'own',
);

export const topicOf = (rest: string) => `hedgeline/line/${rest}`;

export class Floor {
  readonly levels = { buffer: 10, parts: 20 };
  readonly states = { press: 'up', packer: 'up' };
  readonly sensors = { buffer: 'sound', parts: 'sound' };
  /** How far the gateway's clock is off; null if it sends no stamps. */
  skewMs: number | null = 0;
  /** When each level that was sent was last measured. */
  readonly measuredAtMs = new Map<string, number>();
  /** By machine: every setpoint that reached its PLC. */
  readonly told: Record<string, { atMs: number; rate: number }[]> = { press: [], packer: [] };
  maintainedAtMs = -Infinity;
  readonly #read = { ...this.levels };

  constructor(
    private readonly world: SimulatedWorld,
    /** Whether states are retained. Otherwise they come only when they change, or are asked for. */
    private readonly retainsStates = true,
  ) {
    world.onRouted = (topic, text) => {
      if (topic.endsWith('/setpoint'))
        this.told[topic.split('/')[3]].push({ atMs: world.nowMs, rate: JSON.parse(text).rate });
    };
    this.reportStates();
    this.#tick();
  }

  setState(machine: string, state: string) {
    if ([state, this.states[machine]].includes('maintenance'))
      this.maintainedAtMs = this.world.nowMs;
    this.states[machine] = state;
    this.reportStates();
  }

  /** How far the last reading is from the truth. */
  errorOf(stock: string) {
    return this.levels[stock] - this.#read[stock];
  }

  reportStates() {
    for (const [machine, state] of Object.entries(this.states))
      this.world[this.retainsStates ? 'retain' : 'deliver'](
        topicOf(`machine/${machine}/state`),
        state,
      );
  }

  /** A reading that was taken `ageMs` ago, and is stamped so. */
  report(stock: string, level: number, ageMs = 0) {
    const atMs = this.world.nowMs - ageMs;
    const ts = this.skewMs === null ? undefined : WALL_START_MS + atMs + this.skewMs;
    this.measuredAtMs.set(`${stock} ${level}`, atMs);
    this.world.deliver(topicOf(`stock/${stock}/level`), JSON.stringify({ level, ts }));
  }

  #rateOf(machine: string) {
    const { atMs = -Infinity, rate = 0 } = this.told[machine].at(-1) ?? {};
    if (this.states[machine] !== 'up') return 0;
    // Under local control it runs at a pace of its own.
    return this.world.nowMs - atMs < WATCHDOG_MS ? rate : 0.6 * TOPS[machine];
  }

  #tick() {
    const { levels, world } = this;
    const [made, wanted] = ['press', 'packer'].map((name) => (this.#rateOf(name) * TICK_MS) / 1000);
    const packed = Math.min(wanted, levels.buffer + made);
    levels.buffer = Math.min(levels.buffer + made - packed, CAPACITY);
    levels.parts += packed - (DEMAND * TICK_MS) / 1000;
    for (const [stock, sensor] of Object.entries(this.sensors)) {
      if (sensor === 'sound') this.#read[stock] = levels[stock];
      if (sensor === 'disowned') world.deliver(topicOf(`stock/${stock}/level`), 'null');
      else if (sensor !== 'silent') this.report(stock, this.#read[stock]);
    }
    world.after(TICK_MS, () => this.#tick());
  }
}
