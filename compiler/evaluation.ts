// Policy evaluation: solves the chain's equation for its present policy.
import type { Chain } from './chain.js';
import { NoConvergenceError } from './errors.js';
import { Gmres } from './gmres.js';
import { LevelCorrection } from './level-correction.js';
import { LineSolver } from './line-solver.js';

/**
 * Per `scales.time`. At ρ = 0, ρ − A is singular, and a poor policy can trap the stock in two places
 * at once, which leaves it without values. So the preconditioner always discounts at least this
 * much, and so does the equation itself until the policy has first come to rest.
 */
const LEAST_DISCOUNT = 1e-7;

/** Relative errors: the one aimed for, and the worst that rounding may leave. */
const AIMED_ERROR = 1e-12;
const WORST_ERROR = 1e-7;
const ROUGH_GAIN = 1e-3;

export class Evaluation {
  readonly #lines: LineSolver;
  /** Null where the line solver is exact. */
  readonly #correction: LevelCorrection | null;
  readonly #gmres: Gmres;
  /** The approximate inverse's answer to a cost rate of 1 everywhere. */
  readonly #unitResponse: Float64Array;
  #discount: number;

  constructor(private readonly chain: Chain) {
    const { scales, transitions, blockSize } = chain.problem;
    const discount = (this.#discount = Math.max(chain.discount, LEAST_DISCOUNT / scales.time));
    this.#lines = new LineSolver(chain, discount);
    this.#correction =
      blockSize < transitions.modeCount ? new LevelCorrection(chain, discount) : null;
    this.#unitResponse = new Float64Array(chain.stateCount);
    // Values grow with the square of the level; unweighted, the far ends would hide errors near 0.
    const weights = new Float64Array(chain.stateCount);
    chain.levels.forEach((level, node) => {
      const weight = 1 / (1 + (level / scales.tail) ** 2) ** 2;
      weights.fill(weight, node * transitions.modeCount, (node + 1) * transitions.modeCount);
    });
    this.#gmres = new Gmres({
      apply: (u, result) => chain.apply(u, this.#discount, result),
      precondition: (vector) => this.#precondition(vector),
      weights,
    });
  }

  #invertApproximately(vector: Float64Array): void {
    this.#correction?.takeFrom(vector);
    this.#lines.solve(vector);
    this.#correction?.addTo(vector);
  }

  /** Splits the approximate inverse's answer into a change of J, and a change of w that is 0 at the reference. */
  #precondition(vector: Float64Array): void {
    const { reference, problem } = this.chain;
    const response = this.#unitResponse;
    this.#invertApproximately(vector);
    const gain = vector[reference]! / response[reference]!;
    for (let state = 0; state < vector.length; state++) {
      vector[state] = vector[state]! - gain * response[state]! + gain * problem.scales.time;
    }
  }

  /** Must follow every change of the chain's policy. */
  prepare(): void {
    this.#lines.factor();
    this.#correction?.factor();
    this.#invertApproximately(this.#unitResponse.fill(1));
  }

  /** Brings `u` much nearer to the policy's values: enough to improve a policy that will change again. */
  approach(u: Float64Array): void {
    this.#gmres.solve(this.chain.costRates(), u, AIMED_ERROR * this.#gmres.norm(u), ROUGH_GAIN);
  }

  /** Turns `u` into the policy's values. */
  settle(u: Float64Array): void {
    this.#discount = this.chain.discount;
    const error = this.#gmres.solve(this.chain.costRates(), u, AIMED_ERROR * this.#gmres.norm(u));
    if (!(error <= WORST_ERROR * this.#gmres.norm(u))) {
      throw new NoConvergenceError("a policy's cost could not be computed accurately");
    }
  }

  /** The values of the edge charges alone, under the policy that `u` was last evaluated for. */
  edgeValues(u: Float64Array): Float64Array {
    const values = new Float64Array(u.length);
    const allowed = 1e3 * AIMED_ERROR * this.#gmres.norm(u);
    this.#gmres.solve(this.chain.edgeCostRates(), values, allowed);
    return values;
  }
}
