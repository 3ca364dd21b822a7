// Clocks, a broker, computers and journals in memory, for running hours of the live loop in milliseconds.
import type { Clock, LinkOptions, OpenLink, Outgoing } from '../../model/contracts/ports.js';
import { PersistedRows } from '../../runtime/journal/persisted-state.js';

export const WALL_START_MS = 1_800_000_000_000;

export class MemoryJournal {
  hasRoom = true;
  readonly steps = [];
  readonly events = [];
  readonly persisted = new PersistedRows();

  step = (ts, plant, kind, data) =>
    void this.steps.push({ ts, plant, kind, data: JSON.parse(data) });
  event = (ts, plant, kind, data) => void this.events.push({ ts, plant, kind, data });
  keep = (plant, kind, name, data) =>
    this.persisted.set([plant, kind, name, data && JSON.stringify(data)]);
  keepPolicy = () => undefined;
  persistedStateOf = (plant: string) => this.persisted.of(plant);
}

/** One direction of a connection. It keeps the order, and while it is blocked it holds on to what is sent. */
class Pipe {
  #lastDueMs = 0;
  readonly #arrived: (() => void)[] = [];

  constructor(
    private readonly world: SimulatedWorld,
    private readonly isBlocked: () => boolean,
  ) {}

  send(act: () => void, latencyMs: number) {
    this.#lastDueMs = Math.max(this.#lastDueMs, this.world.nowMs + latencyMs);
    this.world.after(this.#lastDueMs - this.world.nowMs, () => {
      this.#arrived.push(act);
      this.flush();
    });
  }

  flush() {
    while (this.#arrived.length > 0 && !this.isBlocked()) this.#arrived.shift()!();
  }
}

interface Connection {
  host: Host;
  options: LinkOptions;
  will: Outgoing | null | undefined;
  up: Pipe;
  down: Pipe;
  /** Whether the client's end is open. The broker's end is open while it is among the world's connections. */
  isOpen: boolean;
  /** Makes the client find that the connection is gone, and connect again after `forMs`. */
  lose: (forMs: number) => void;
}

/** One process, with its clocks and its way to the broker. */
export class Host {
  wallStepMs = 0;
  /** Which of two brokers the host uses. Hosts on different sides cannot hear each other. */
  side = 0;
  isPaused = false;
  isDead = false;
  blocked = { up: false, down: false };
  readonly connections = new Set<Connection>();
  #overdue: (() => void)[] = [];

  constructor(private readonly world: SimulatedWorld) {}

  clock: Clock = {
    now: () => ({
      monotonicMs: this.world.nowMs,
      wallMs: WALL_START_MS + this.world.nowMs + this.world.wallStepMs + this.wallStepMs,
    }),
    after: (delayMs, callback) => {
      let isCancelled = false;
      const run = () => {
        if (this.isPaused) this.#overdue.push(run);
        else if (!isCancelled && !this.isDead) callback();
      };
      this.world.after(delayMs, run);
      return () => void (isCancelled = true);
    },
  };

  /** As in Node, the timers that are overdue run before any socket is read. */
  resume() {
    this.isPaused = false;
    for (const run of this.#overdue.splice(0)) run();
    this.block(this.blocked);
  }

  block(blocked: Host['blocked']) {
    this.blocked = blocked;
    for (const { up, down } of [...this.connections]) for (const pipe of [up, down]) pipe.flush();
  }

  /** Ends the process. Unless `isNoticed`, the broker publishes no will. */
  kill(isNoticed = true) {
    this.isDead = true;
    for (const connection of this.connections) this.world.drop(connection, isNoticed);
  }

  openLink: OpenLink = (options) => {
    const { world } = this;
    let connection: Connection | null = null;
    let cancel = () => undefined;
    const toBroker = (act: () => void, own = connection) =>
      own?.up.send(() => world.connections.has(own) && act(), world.uplinkLatency());
    const leave = () => {
      const own = connection;
      cancel();
      toBroker(() => world.drop(own!, false));
      if (own) own.isOpen = false;
      connection = null;
    };
    const connect = () => {
      if (!world.isBrokerUp || this.blocked.up || this.blocked.down) return connectIn(1000);
      const own: Connection = (connection = {
        host: this,
        options,
        will: options.will?.(),
        up: new Pipe(world, () => this.blocked.up),
        down: new Pipe(world, () => this.blocked.down || this.isPaused || this.isDead),
        isOpen: true,
        lose: (forMs) => {
          if (!own.isOpen) return;
          [own.isOpen, connection] = [false, null];
          connectIn(forMs);
          options.onDisconnect?.();
        },
      });
      // The client id stays the same, so the broker ends an earlier connection that it takes to be alive.
      for (const earlier of [...this.connections].filter((other) => other.options === options)) {
        world.drop(earlier, true);
        this.connections.delete(earlier);
      }
      for (const all of [world.connections, this.connections]) all.add(own);
      options.onConnect?.();
      for (const topic of options.topics.filter((one) => world.retainedOn(this.side).has(one)))
        world.pass(own, topic, world.retainedOn(this.side).get(topic)!, true);
      own.down.send(() => own.isOpen && options.onSubscribed?.(), world.latency());
    };
    const connectIn = (delayMs: number) => (cancel = this.clock.after(delayMs, connect));
    const send = ({ topic, payload }: Outgoing, isRetained: boolean) => {
      if (!connection) return;
      world.sent.push({ atMs: world.nowMs, topic, json: JSON.parse(payload), from: options });
      toBroker(() => world.route(topic, payload, this.side, isRetained));
    };
    world.cuts.push((forMs, leavesWill = true) => {
      if (!connection) return;
      world.drop(connection, leavesWill);
      connection.lose(forMs);
    });
    connectIn(0);
    return {
      publish: (message) => send(message, false),
      retain: (message) => send(message, true),
      rejoin: () => (leave(), connectIn(10)),
      close: async (lastWords) => void (lastWords && send(lastWords, true), leave()),
    };
  };
}

export class SimulatedWorld {
  nowMs = 0;
  wallStepMs = 0;
  /** How long the next message takes from the broker, and to it. */
  latency = () => 0;
  uplinkLatency = () => 0;
  isBrokerUp = true;
  readonly sent: { atMs: number; topic: string; json; from: LinkOptions }[] = [];
  readonly retained = new Map<string, string>();
  readonly logs: string[] = [];
  readonly connections = new Set<Connection>();
  /** For each link, a function that cuts it: the broker publishes the will, and the link comes back after `forMs`. */
  readonly cuts: ((forMs: number, leavesWill?: boolean) => void)[] = [];
  /** Hears every message that reaches a broker. */
  onRouted: (topic: string, text: string) => void = () => undefined;
  readonly #retainedApart = new Map<string, string>();
  readonly #timers: { dueMs: number; callback: () => void }[] = [];
  readonly #host = new Host(this);
  clock = this.#host.clock;
  openLink = this.#host.openLink;

  log = (message: string) => void this.logs.push(message);

  after(delayMs: number, callback: () => void) {
    const dueMs = this.nowMs + delayMs;
    const place = this.#timers.findLastIndex((timer) => timer.dueMs <= dueMs) + 1;
    this.#timers.splice(place, 0, { dueMs, callback });
  }

  runFor(spanMs: number) {
    const endMs = this.nowMs + spanMs;
    for (let atOnce = 0; this.#timers.length > 0 && this.#timers[0].dueMs <= endMs; atOnce++) {
      const timer = this.#timers.shift()!;
      if (timer.dueMs > this.nowMs) atOnce = 0;
      if (atOnce > 100_000) throw new Error(`something spins at ${this.nowMs} ms`);
      this.nowMs = Math.max(this.nowMs, timer.dueMs);
      timer.callback();
    }
    this.nowMs = endMs;
  }

  retainedOn(side: number) {
    return side === 0 ? this.retained : this.#retainedApart;
  }

  /** Publishes a retained message from the plant, which both sides hear. */
  retain(topic: string, text: string) {
    for (const side of [0, 1]) this.retainedOn(side).set(topic, text);
    this.deliver(topic, text);
  }

  deliver(topic: string, text: string, retained = false, side?: number) {
    for (const connection of this.connections) {
      const { options, host } = connection;
      if (options.topics.includes(topic) && (side ?? host.side) === host.side)
        this.pass(connection, topic, text, retained);
    }
  }

  route(topic: string, text: string, side: number, isRetained: boolean) {
    if (isRetained) this.retainedOn(side).set(topic, text);
    this.onRouted(topic, text);
    this.deliver(topic, text, false, side);
  }

  pass(connection: Connection, topic: string, text: string, retained: boolean) {
    const message = { topic, payload: Buffer.from(text), retained };
    connection.down.send(
      () => connection.isOpen && connection.options.onMessage(message),
      this.latency(),
    );
  }

  /** The broker ends a connection. The client finds out only after it has received all that was sent to it before. */
  drop(connection: Connection, leavesWill: boolean) {
    if (!this.connections.delete(connection)) return;
    const { will, host, down } = connection;
    if (will && leavesWill) this.route(will.topic, will.payload, host.side, true);
    down.send(() => connection.lose(700), this.latency());
  }

  sentOn(topicEnd: string) {
    return this.sent.filter(({ topic }) => topic.endsWith(topicEnd));
  }
}
