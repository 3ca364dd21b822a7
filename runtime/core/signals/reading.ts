// What a sender has reported of one signal, in the plant's own units and states, and how that reaches the signal.
import type { Malformed } from '../../../model/contracts/messages.js';
import type { Instant } from '../../../model/contracts/ports.js';

/** A `malformed` reading leaves the signal as it was. An `unknown` reading makes the signal's value unknown. */
export type Content<Value> = { value: Value } | Malformed | { unknown: string };

export interface Reading<Value> {
  content: Content<Value>;
  /** The sender's clock, in milliseconds since 1970. */
  ts: number | null;
}

export interface Intake {
  isTaken: boolean;
  /** What is wrong with the reading, if that is worth reporting. */
  fault: string | null;
}

export interface Arrival extends Instant {
  /** How long the message may have waited unread, while the controller's process was stalled. */
  waitedMs?: number;
}

export interface ReadingSink<Taken> {
  take: (reading: Taken, now: Arrival, retained?: boolean) => Intake;
  /** Makes the value unknown, because it may have changed unseen. */
  forget: (why: string) => void;
}

/** Where one signal's readings come from. */
export interface Feed<Taken> {
  /** Where the readings are expected, in words. */
  readonly place: string;
  /** How long a reading is trusted; Infinity if its sender reports only changes. */
  readonly maxAgeMs: number;
  /** Set by whoever takes the readings. */
  sink: ReadingSink<Taken> | null;
}
