// A clock and a broker in memory, for running hours of the live loop in milliseconds.
import type { Clock, LinkOptions, OpenLink } from '../../model/ports.js';

export const WALL_START_MS = 1_800_000_000_000;

export class SimulatedWorld {
  nowMs = 0;
  readonly sent: { atMs: number; topic: string; json }[] = [];
  readonly logs: string[] = [];
  #timers: { dueMs: number; callback: () => void }[] = [];
  #links: LinkOptions[] = [];

  log = (message: string) => void this.logs.push(message);

  clock: Clock = {
    now: () => ({ monotonicMs: this.nowMs, wallMs: WALL_START_MS + this.nowMs }),
    after: (delayMs, callback) => {
      const timer = { dueMs: this.nowMs + delayMs, callback };
      this.#timers.push(timer);
      return () => (this.#timers = this.#timers.filter((other) => other !== timer));
    },
  };

  openLink: OpenLink = (options) => {
    this.#links.push(options);
    this.clock.after(0, options.onConnect);
    return {
      publish: (topic, payload) => {
        this.sent.push({ atMs: this.nowMs, topic, json: JSON.parse(payload) });
        this.deliver(topic, payload);
      },
      close: async () => void (this.#links = this.#links.filter((other) => other !== options)),
    };
  };

  deliver(topic: string, text: string, retained = false) {
    for (const link of this.#links.filter(({ topics }) => topics.includes(topic))) {
      this.clock.after(0, () => link.onMessage({ topic, payload: Buffer.from(text), retained }));
    }
  }

  runFor(spanMs: number) {
    const endMs = this.nowMs + spanMs;
    for (;;) {
      const [timer] = this.#timers.sort((a, b) => a.dueMs - b.dueMs);
      if (!timer || timer.dueMs > endMs) break;
      this.#timers.shift();
      this.nowMs = Math.max(this.nowMs, timer.dueMs);
      timer.callback();
    }
    this.nowMs = endMs;
  }

  sentOn(topicEnd: string) {
    return this.sent.filter(({ topic }) => topic.endsWith(topicEnd));
  }
}
