// Why a machine gets its command from the live controller, as plain data.
import type { MachineStatus } from '../plant/automaton.js';
import type { FlowLimit } from '../plant/flow-limits.js';
import type { Reason } from '../policy/reason.js';

/** Why a machine gets less than an override or a fallback asks for. */
interface Restraints {
  limit: FlowLimit | null;
  /** While the machine's state is unknown: the stop that it was last seen in. */
  lastStop: MachineStatus | null;
}

export type OrderReason =
  /**
   * With `waitsForDwell`, the reason is for a rate that is still to come: the machine keeps its earlier rate.
   */
  | { by: 'policy'; reason: Reason; waitsForDwell: boolean }
  /** The machine reports a state that the plant file does not describe. */
  | { by: 'state'; status: MachineStatus }
  | ({ by: 'override'; override: { who?: string; why?: string } } & Restraints)
  | ({ by: 'fallback' } & Restraints);
