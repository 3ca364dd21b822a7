// A clock, a broker and a journal in memory, for running hours of the live loop in milliseconds.
import type { Clock, LinkOptions, OpenLink, Outgoing } from '../../model/ports.js';
import { StandingRows } from '../../runtime/journal/standing.js';

export const WALL_START_MS = 1_800_000_000_000;

export class MemoryJournal {
  hasRoom = true;
  readonly steps = [];
  readonly events = [];
  readonly #standing = new StandingRows();

  step = (ts, plant, kind, data) =>
    void this.steps.push({ ts, plant, kind, data: JSON.parse(data) });
  event = (ts, plant, kind, data) => void this.events.push({ ts, plant, kind, data });
  keep = (plant, kind, name, data) =>
    this.#standing.set([plant, kind, name, data && JSON.stringify(data)]);
  keepPolicy = () => undefined;
  standingOf = (plant: string) => this.#standing.of(plant);
}

interface Connection {
  options: LinkOptions;
  will: Outgoing | null | undefined;
  /** Messages on one connection keep their order. */
  lastDueMs: number;
}

export class SimulatedWorld {
  nowMs = 0;
  wallStepMs = 0;
  /** How long the next message takes. */
  latency = () => 0;
  isBrokerUp = true;
  readonly sent: { atMs: number; topic: string; json; from: LinkOptions }[] = [];
  readonly retained = new Map<string, string>();
  readonly logs: string[] = [];
  readonly connections = new Set<Connection>();
  #timers: { dueMs: number; callback: () => void }[] = [];

  log = (message: string) => void this.logs.push(message);

  clock: Clock = {
    now: () => ({ monotonicMs: this.nowMs, wallMs: WALL_START_MS + this.nowMs + this.wallStepMs }),
    after: (delayMs, callback) => {
      const timer = { dueMs: this.nowMs + delayMs, callback };
      this.#timers.splice(
        this.#timers.findLastIndex(({ dueMs }) => dueMs <= timer.dueMs) + 1,
        0,
        timer,
      );
      return () => (this.#timers = this.#timers.filter((other) => other !== timer));
    },
  };

  /** Each link's way to be cut: the broker publishes its will, and it comes back after a while. */
  readonly cuts: ((forMs: number, leavesWill?: boolean) => void)[] = [];

  openLink: OpenLink = (options) => {
    let connection: Connection | null = null;
    let cancel = () => undefined;
    const leave = () => {
      cancel();
      this.connections.delete(connection!);
      connection = null;
    };
    const connectIn = (delayMs: number) =>
      (cancel = this.clock.after(delayMs, () => {
        if (!this.isBrokerUp) return connectIn(1000);
        const own = (connection = { options, will: options.will?.(), lastDueMs: 0 });
        this.connections.add(own);
        options.onConnect?.();
        for (const topic of options.topics.filter((one) => this.retained.has(one)))
          this.#pass(own, topic, this.retained.get(topic)!, true);
        this.#inTurn(own, () => options.onSubscribed?.());
      }));
    const retain = (message: Outgoing) =>
      connection && this.retain(message.topic, message.payload, options);
    this.cuts.push((forMs, leavesWill = true) => {
      if (!connection) return;
      const { will } = connection;
      leave();
      if (will && leavesWill) this.retain(will.topic, will.payload, options);
      connectIn(forMs);
      options.onDisconnect?.();
    });
    connectIn(0);
    return {
      publish: ({ topic, payload }) => connection && this.#publish(topic, payload, options),
      retain,
      rejoin: () => (leave(), connectIn(10)),
      close: async (lastWords) => void (lastWords && retain(lastWords), leave()),
    };
  };

  retain(topic: string, text: string, from?: LinkOptions) {
    this.retained.set(topic, text);
    if (from) this.#publish(topic, text, from);
    else this.deliver(topic, text);
  }

  deliver(topic: string, text: string, retained = false) {
    for (const connection of this.connections)
      if (connection.options.topics.includes(topic)) this.#pass(connection, topic, text, retained);
  }

  runFor(spanMs: number) {
    const endMs = this.nowMs + spanMs;
    while (this.#timers.length > 0 && this.#timers[0].dueMs <= endMs) {
      const timer = this.#timers.shift()!;
      this.nowMs = Math.max(this.nowMs, timer.dueMs);
      timer.callback();
    }
    this.nowMs = endMs;
  }

  sentOn(topicEnd: string) {
    return this.sent.filter(({ topic }) => topic.endsWith(topicEnd));
  }

  #publish(topic: string, text: string, from: LinkOptions) {
    this.sent.push({ atMs: this.nowMs, topic, json: JSON.parse(text), from });
    this.deliver(topic, text);
  }

  #pass(connection: Connection, topic: string, text: string, retained: boolean) {
    this.#inTurn(connection, () =>
      connection.options.onMessage({ topic, payload: Buffer.from(text), retained }),
    );
  }

  #inTurn(connection: Connection, act: () => void) {
    connection.lastDueMs = Math.max(connection.lastDueMs, this.nowMs + this.latency());
    this.clock.after(
      connection.lastDueMs - this.nowMs,
      () => this.connections.has(connection) && act(),
    );
  }
}
