// What the twin and the controller are handed in place of a network, a clock and a log.

export interface Message {
  topic: string;
  payload: Uint8Array;
  /** Whether the broker had it in store, as opposed to passing it on as it was sent. */
  retained: boolean;
}

export interface LinkOptions {
  /** Subscribed to afresh on every connection. */
  topics: string[];
  /** Kept retained on the broker: `online` while connected, else `offline`, also by last will. */
  presence?: { topic: string; online: string; offline: string };
  onConnect: () => void;
  onDisconnect: () => void;
  onMessage: (message: Message) => void;
  onRefused: (topic: string) => void;
}

/** A connection to a broker that mends itself. */
export interface Link {
  /** At most once and not retained. What cannot be sent now is dropped, never queued. */
  publish: (topic: string, payload: string) => void;
  close: () => Promise<void>;
}

export type OpenLink = (options: LinkOptions) => Link;

export interface Instant {
  /** For ages and timers; it never steps. */
  monotonicMs: number;
  /** For time stamps. */
  wallMs: number;
}

export interface Clock {
  now: () => Instant;
  /** Calls back once, and returns what cancels that. */
  after: (delayMs: number, callback: () => void) => () => void;
}

export type Log = (message: string) => void;
