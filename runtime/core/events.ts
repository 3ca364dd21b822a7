// What the controller's core is given, and what it asks for in return.
import type { AlarmKind } from '../../model/contracts/alarm-kinds.js';
import type { OverrideRequest } from '../../model/contracts/operations.js';
import type { Message, Outgoing } from '../../model/contracts/ports.js';
import type { OrderReason } from '../../model/control/order-reason.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Strategy } from '../../model/policy/strategy.js';
import type { Entry, JournalSink, PersistedState } from '../journal/entries.js';
import type { Notice } from './recorder.js';

export interface ControllerOptions {
  /** Whether to publish setpoints. Otherwise the controller is in shadow mode: it only decides. */
  live?: boolean;
  /** How often an unchanged setpoint is sent again. Default 5,000. */
  repeatMs?: number;
  /** How many times faster than real time the plant runs; it shortens `min_dwell` for a twin. */
  plantSpeed?: number;
  /** Take the time of the week and the speed from a twin's messages, and not from the wall clock. */
  twinClock?: boolean;
  /** Ask senders for a rebirth even in shadow mode. */
  rebirth?: boolean;
}

/** The core hands these data, and passes on the text that it gets back without reading it. */
export interface Wording {
  /** The sentence that a setpoint carries. `waitingFor` says what a fallback is waiting for; `present` is of `presentPlant`. */
  reason: (
    plant: Plant,
    machine: number,
    reason: OrderReason,
    waitingFor: () => string,
    present: Plant,
  ) => string;
  /** A journal entry as a line of the log. */
  entry: (entry: Pick<Entry, 'kind' | 'data'>) => string;
}

/** A controller's identity, its journal, and the state that it starts from. */
export interface Origins {
  wording: Wording;
  /** Tells this controller from any other of the same plant. */
  name: string;
  journal?: JournalSink;
  /** What the plant's controller had persisted when it last stopped. */
  persisted?: PersistedState;
}

export type ControllerEvent =
  | { type: 'connected' | 'subscribed' | 'disconnected' | 'time' | 'stopping' }
  | { type: 'refused'; topic: string }
  | { type: 'message'; message: Message }
  | { type: 'override'; request: OverrideRequest }
  | { type: 'resume'; machine: string; who: string }
  | { type: 'acknowledge'; alarm: string; who: string }
  | { type: 'swap'; strategy: Strategy; checksum: string; who: string }
  /** The journal could not be read at the start, and now can. */
  | { type: 'persisted'; persisted: PersistedState }
  /** A twin's speed has changed; 0 while it is paused. */
  | { type: 'speed'; speed: number }
  /** Reports a fault outside the core. A null message says that the fault is over. */
  | { type: 'trouble'; kind: AlarmKind; message: string | null };

export interface Effects {
  setpoints: Outgoing[];
  /** Messages for the plant's other controllers, to be published as retained, in this order. */
  retain: Outgoing[];
  /** Messages for the other controllers that are not retained. */
  answers: Outgoing[];
  /** Whether to disconnect cleanly, so that the broker drops the MQTT will, and connect again. */
  rejoin: boolean;
  rebirths: Outgoing[];
  /** Whether any machine's setpoint changed. */
  hasChanged: boolean;
  notices: Notice[];
  /** When to send a `time` event, on the monotonic clock. */
  wakeAtMs: number;
}
