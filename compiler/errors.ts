import { HedgelineError } from '../model/support/errors.js';

const USUAL_CAUSE =
  'this happens when demand leaves almost no spare capacity, or when rates differ by many powers of ten';

export class NoConvergenceError extends HedgelineError {
  override name = 'NoConvergenceError';

  constructor(cause: string, help = USUAL_CAUSE) {
    super(`the solver did not converge: ${cause}; ${help}`);
  }
}
