// Why a machine gets its command from the live controller, as plain data.
import type { MachineStatus } from '../plant/automaton.js';
import type { FlowLimit } from '../plant/flow-limits.js';
import type { Reason } from '../policy/reason.js';

/** Why a machine gets less than an override or a fallback asks for. */
interface Restraints {
  limit: FlowLimit | null;
  /** What the machine can be set to now, if its `min_rate` or a `during` block makes that less. */
  allowed?: number;
  /** While the machine's state is unknown: the stop that it was last seen in. */
  lastStop: MachineStatus | null;
}

export type OrderReason =
  /**
   * With `waitsForDwell`, the reason is for a rate that is still to come: the machine keeps its earlier rate.
   */
  | { by: 'policy'; reason: Reason; waitsForDwell: boolean }
  /** A `date` is one of the calendar's `closed` dates. A machine that is `unheard` has opened, and waits for its signals. */
  | { by: 'closed'; cause: 'hours' | 'date' | 'unheard' }
  /** The machine reports a state that the plant file does not describe. */
  | { by: 'state'; status: MachineStatus }
  | ({ by: 'override'; override: { who?: string; why?: string } } & Restraints)
  | ({ by: 'fallback' } & Restraints);
