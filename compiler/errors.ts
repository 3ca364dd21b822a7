import { HedgelineError } from '../model/support/errors.js';

const UNKNOWN_CAUSE =
  'nothing in the plant accounts for this, so it is a fault of Hedgeline; please report it with the plant file';

export class NoConvergenceError extends HedgelineError {
  override name = 'NoConvergenceError';

  constructor(cause: string, help = UNKNOWN_CAUSE) {
    super(`the solver did not converge: ${cause}; ${help}`);
  }
}
