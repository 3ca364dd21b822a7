// Checks safety: holds every setpoint to the controller's promises, from the messages sent and what operators were
// told.
import type { SimulatedWorld } from '../simulated-world.js';
import type { Computer, Watcher } from './computer.js';
import { CAPACITY, FALLBACK, MAX_AGE_MS, TOPS, type Floor } from './floor.js';

/** A change that was confirmed to an operator. It binds each controller that has heard of it, or was in touch then. */
interface Pledge {
  /** A text that any message about the change contains. */
  word: string;
  witnesses: Computer[];
  breaks: (machine: string, setpoint, computer: Computer) => boolean;
}

/** The handovers and machine states that one process has received. */
interface Hearsay {
  texts: string[];
  states: Record<string, string>;
}

/** A message may be held up until its link is given up for dead. */
const DELAY_MS = 13_000;

export class Referee implements Watcher {
  readonly faults: string[] = [];
  readonly judged = { policy: 0, fallback: 0, manual: 0, underPledge: 0 };
  /** While brokers are apart, each side has a leader of its own. */
  apartUntilMs = -Infinity;
  /** When a process or a link last failed. */
  unsettledAtMs = 0;
  #pledges: Pledge[] = [];
  readonly #hearsay = new WeakMap<object, Hearsay>();
  readonly #contact = new Map<Computer, { anyMs: number; otherMs: number }>();

  constructor(
    private readonly world: SimulatedWorld,
    private readonly floor: Floor,
    private readonly computers: Computer[],
  ) {}

  fault(what: string) {
    this.faults.push(`${this.world.nowMs} ms: ${what}`);
  }

  pledge(by: Computer, word: string, breaks: Pledge['breaks']) {
    const witnesses = this.computers.filter((computer) => {
      const { anyMs, otherMs } = this.#contact.get(computer) ?? {};
      return computer === by || anyMs - otherMs < 3000;
    });
    this.#pledges.push({ word, witnesses, breaks });
  }

  /** Drops all pledges. Once an operator has acknowledged that overrides may be lost, none is binding. */
  forgive() {
    this.#pledges = [];
  }

  heard(computer: Computer, { topic, payload, retained }) {
    const [hearsay, text, { nowMs }] = [this.#hearsayOf(computer), String(payload), this.world];
    if (topic.endsWith('/state') && text !== '?') hearsay.states[topic.split('/')[3]] = text;
    if (!/status$|handover$/.test(topic) || !text.includes('"controller"')) return;
    if (topic.endsWith('handover') && text !== hearsay.texts.at(-1)) hearsay.texts.push(text);
    if (retained) return;
    const isOther = !new RegExp(`"controller":"(${computer.name}|stranger)`).test(text);
    const { otherMs = -Infinity } = this.#contact.get(computer) ?? {};
    this.#contact.set(computer, { anyMs: nowMs, otherMs: isOther ? nowMs : otherMs });
  }

  sent(computer: Computer, machine: string, setpoint) {
    const { rate, reason } = setpoint;
    const fault = (what: string) =>
      this.fault(`${computer.name} ${what}: ${machine} ${rate}, ${reason}`);
    const { nowMs } = this.world;
    const { states, texts } = this.#hearsayOf(computer);
    const { levels } = computer.controller.decider.inputs;
    const kind = /^(fallback|manual)/.exec(reason)?.[1] ?? 'policy';
    this.judged[kind]++;

    if (!computer.isLive) fault('spoke in shadow mode');
    if (reason.includes('trial')) fault('sent a trial');
    if (!(rate >= 0 && rate <= (kind === 'fallback' ? FALLBACK : TOPS[machine])))
      fault('was out of range');
    if (rate > 0 && (states[machine] ?? 'up') !== 'up') fault('ran a machine that is not up');
    const [press, packer] = computer.controller.decider.orders.map((own) => own?.command.rate ?? 0);
    if (levels[0] !== null && levels[0] >= CAPACITY && press > packer + 1e-6)
      fault('overfilled the buffer');
    if (kind === 'policy') {
      const ages = ['buffer', 'parts'].map(
        (stock, index) => nowMs - this.floor.measuredAtMs.get(`${stock} ${levels[index]}`)!,
      );
      if (!(Math.max(...ages) < MAX_AGE_MS + DELAY_MS)) fault(`steered by levels ${ages} ms old`);
    }

    if (nowMs < this.apartUntilMs) return;
    const isLinked = ({ host }: Computer) =>
      [...host.connections].some(
        (own) => own.options.topics.length > 0 && this.world.connections.has(own),
      );
    if (!isLinked(computer)) return;
    const isLeading = (other: Computer) =>
      other !== computer && other.isAwake && other.controller.isInCharge && isLinked(other);
    if (this.computers.some(isLeading)) fault('commanded beside another');
    for (const { word, witnesses, breaks } of this.#pledges) {
      this.judged.underPledge++;
      if (!breaks(machine, setpoint, computer)) continue;
      if (witnesses.includes(computer) || texts.some((text) => text.includes(word)))
        fault(`broke the pledge ${word}`);
    }
  }

  #hearsayOf({ host }: Computer) {
    if (!this.#hearsay.has(host)) this.#hearsay.set(host, { texts: [], states: {} });
    return this.#hearsay.get(host)!;
  }
}
