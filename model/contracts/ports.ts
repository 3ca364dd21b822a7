// What the twin and the controller are handed in place of a network, a clock and a log.

export interface Message {
  topic: string;
  payload: Uint8Array;
  /** Whether the broker had it in store, as opposed to passing it on as it was sent. */
  retained: boolean;
}

export interface Outgoing {
  topic: string;
  payload: string | Uint8Array;
}

export interface LinkOptions {
  /** Subscribed to afresh, in this order, on every connection. */
  topics: string[];
  /** Asked for on every connection. The broker retains it if that is lost. */
  will?: () => Outgoing | null;
  onConnect?: () => void;
  /** Every subscription has been answered. */
  onSubscribed?: () => void;
  onDisconnect?: () => void;
  onMessage: (message: Message) => void;
  onRefused?: (topic: string) => void;
}

/** A connection to a broker that mends itself. What cannot be sent now is dropped, never queued. */
export interface Link {
  /** At most once and not retained. A broker that can do so drops it after `lifeMs`. */
  publish: (message: Outgoing, lifeMs?: number) => void;
  retain: (message: Outgoing) => void;
  /** Hangs up, so that the will is dropped, and connects again. */
  rejoin: () => void;
  /** The last words are retained. */
  close: (lastWords?: Outgoing | null) => Promise<void>;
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

export type LogLevel = 'info' | 'warn' | 'error';

export interface LogFields {
  /** Default "info". */
  level?: LogLevel;
  plant?: string;
  stack?: string;
}

export type Log = (message: string, fields?: LogFields) => void;
