// All that the core asks of a plant's equipment: where readings come from, where setpoints go, and who else
// writes them. Topics and payloads pass through the core unread.
import type { Setpoint } from '../../model/contracts/messages.js';
import type { Instant, Message, Outgoing } from '../../model/contracts/ports.js';
import type { MachineStatus } from '../../model/plant/automaton.js';
import type { Feed, Reading } from './signals/reading.js';

export interface StateReading extends Reading<MachineStatus> {
  /** The wear level, if the machine reported one with its state. */
  wear: number | null;
}

/** A count of the items that have entered or left a stock. */
export interface CounterFeed extends Feed<Reading<number>> {
  /** After how many items the count starts again from 0; null if it never does. */
  readonly period: number | null;
  /** Whether the count is ever set back to 0, as at the end of a shift. */
  readonly resets: boolean;
}

/** A level that is `offset` + `made` - `shipped`. */
export interface CountFeeds {
  made: CounterFeed;
  shipped: CounterFeed;
  /** The true level, given now and then. */
  stocktake: Feed<Reading<number>>;
  offset: number;
  /** Changes with the wiring, so that what was remembered of other counters is not applied to these. */
  basis: string;
}

export interface StockFeeds {
  level: Feed<Reading<number>> | CountFeeds;
  /** Null for a stock with one regime or none. */
  regime: Feed<Reading<number>> | null;
}

export interface MachineFeeds {
  state: Feed<StateReading>;
  /** Where further signals say so: whether the machine is in maintenance, is down, and is in manual mode. */
  mode: Feed<Reading<boolean>> | null;
  fault: Feed<Reading<boolean>> | null;
  manual: Feed<Reading<boolean>> | null;
  /** The name of a kind of failure, '' for none, or what was sent in quotes. Null for a machine with no `failure` block. */
  failure: Feed<Reading<string>> | null;
  wear: Feed<Reading<number>> | null;
  rate: Feed<Reading<number>> | null;
  /** True if no `read` block asks for the rate, which may still come in the payload of a state. */
  isRateOptional: boolean;
}

/** Turns messages into readings, and hands each reading to the sink of its feed. */
export interface Sources {
  readonly stocks: StockFeeds[];
  readonly machines: MachineFeeds[];
  /** The topics to subscribe to. */
  readonly topics: string[];
  /** Returns what is wrong with the message, if anything is. */
  receive: (message: Message, now: Instant) => string | null;
  /** The broker has refused a subscription to one of `topics`. */
  refuse: (topic: string, why: string) => void;
  /** Call when a connection begins or ends. */
  reset: () => void;
  /** Gives up on messages that are overdue. Returns when to call again. */
  expire: (nowMs: number) => number;
}

/** Senders, such as Sparkplug nodes, that send all their values in a birth message and then report only changes. */
export interface Sessions {
  /** Counts births, after each of which setpoints are sent again. */
  readonly births: number;
  /** The requests for a new birth that are due, and when the next is. */
  askForRebirths: (now: Instant) => { requests: Outgoing[]; dueMs: number };
}

/** Makes one machine's messages. `text` is the setpoint as JSON. `fault` says why none could be made. */
export type Outlet = (setpoint: Setpoint, text: string) => Outgoing[] | { fault: string };

/** Notices somebody else writing a machine's setpoint. */
export interface WriterWatch {
  /** The topics to subscribe to, beside those of the sources. */
  readonly topics: string[];
  /** Call when a connection begins or ends. */
  reset: () => void;
  /** Records the messages that were sent for one setpoint, to tell them from another writer's. */
  sent: (machine: number, messages: Outgoing[]) => void;
  /** Returns true if the message is on one of `topics`, and so is not telemetry. */
  hear: (message: Message, isInCharge: boolean, nowMs: number) => boolean;
  /** The topic on which somebody else keeps writing this machine's rate, or null. */
  topicSharedBy: (machine: number, nowMs: number) => string | null;
}

/** Equipment keeps state, so each controller needs an instance of its own. */
export interface Equipment {
  readonly sources: Sources;
  /** Null if no sender has births. */
  readonly sessions: Sessions | null;
  /** One outlet for each machine. */
  readonly outlets: Outlet[];
  readonly writers: WriterWatch;
}
