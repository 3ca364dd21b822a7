// Policy evaluation: solves ρ·w − A·w + J = g for the chain's present policy. The symbols, and the
// vector u that holds both w and J, are defined in ../chain/chain.ts.
import type { Chain } from '../chain/chain.js';
import { difficultyOf } from '../difficulty.js';
import { NoConvergenceError } from '../errors.js';
import { Generator } from '../linear/generator.js';
import { Gmres } from '../linear/gmres.js';
import { preconditionerOf, type Preconditioner } from '../linear/multigrid.js';

/**
 * At ρ = 0, ρ − A is singular, and a poor policy can have two recurrent classes, so that the
 * equation has no solution. The preconditioner therefore always discounts a little, and so does the
 * equation until its first accurate solution. The discount is at least the first of these over
 * `scales.time` and, if the preconditioner is inexact, the second over `scales.memory`.
 */
const LEAST_DISCOUNT_PER_TIME = 1e-7;
const LEAST_DISCOUNT_PER_MEMORY = 1e-2;

/** The largest relative error accepted when rounding keeps GMRES from reaching its aim. */
const WORST_ERROR = 1e-7;
/**
 * By the number of stocks: the factor by which a rough evaluation aims to reduce the error. All that a small
 * buffer is worth can lie in the values' fifth digit, and a policy chosen from rougher values can be far worse.
 */
const ROUGH_REDUCTIONS = [1e-2, 1e-5];
/** A larger relative error is reduced as far as this one would be, or a poor start could lead to ever poorer policies. */
const LARGEST_COUNTED_ERROR = 0.1;

export function discountsOf(
  { discount, problem: { scales } }: Chain,
  isExact = false,
): { slight: number; safe: number } {
  const slight = Math.max(discount, LEAST_DISCOUNT_PER_TIME / scales.time);
  return {
    slight,
    safe: isExact ? slight : Math.max(slight, LEAST_DISCOUNT_PER_MEMORY / scales.memory),
  };
}

function remoteness({ axes, problem }: Chain, axis: number, index: number): number {
  const { tail = 1, surge = 0 } = problem.scales.stocks[axis] ?? {};
  return (axes[axis]!.levels[index]! / Math.max(tail, surge)) ** 2;
}

/** Values grow with the square of the level; unweighted, the far ends would hide errors near 0. */
export function weightAt(chain: Chain, line: number, node: number): number {
  return 1 / (1 + remoteness(chain, 0, node) + remoteness(chain, 1, line)) ** 2;
}

export function refuseInaccurate(
  { problem }: Chain,
  error: number,
  size: number,
  aim: number,
): void {
  if (!(error <= Math.max(WORST_ERROR, aim) * size)) {
    throw new NoConvergenceError(
      "a policy's cost could not be computed accurately",
      difficultyOf(problem),
    );
  }
}

/** What policy iteration asks of an evaluation. */
export type PolicyEvaluation = Pick<Evaluation, keyof Evaluation>;

export class Evaluation {
  readonly #generator: Generator;
  readonly #inverse: Preconditioner;
  readonly #gmres: Gmres;
  readonly #scratch: Float64Array;
  readonly #costRates: Float64Array;
  #discount: number;
  readonly #inverseDiscount: number;

  /**
   * `isWarm`: the first policy comes from a coarser grid, and so is nearly right. `aim`: the
   * relative error to solve to.
   */
  constructor(
    private readonly chain: Chain,
    isWarm: boolean,
    private readonly aim: number,
  ) {
    const { blockSize, transitions } = chain.problem;
    const isExact = chain.lineCount === 1 && blockSize === transitions.modeCount;
    const { slight, safe } = discountsOf(chain, isExact);
    this.#discount = isWarm ? slight : safe;
    this.#generator = new Generator(chain, chain.lineCount);
    this.#inverse = preconditionerOf(this.#generator, safe);
    this.#inverseDiscount = safe;
    this.#scratch = new Float64Array(chain.stateCount);
    this.#costRates = new Float64Array(chain.stateCount);
    this.#gmres = new Gmres({
      apply: (u, result) => this.#apply(u, result),
      precondition: (vector) => this.#precondition(vector),
      weights: chain.fillByNode(new Float64Array(chain.stateCount), (line, node) =>
        weightAt(chain, line, node),
      ),
      isDirect: isExact && safe === chain.discount,
    });
  }

  /** Whether the equation now uses the plant's own discount, and not an artificial one. */
  get isTrueDiscount(): boolean {
    return this.#discount === this.chain.discount;
  }

  /** Writes ρ·w − A·w + J, the left side of the equation, for the vector u. */
  #apply(u: Float64Array, result: Float64Array): void {
    const { reference, problem } = this.chain;
    this.#generator.apply(
      u,
      this.#discount,
      u[reference]! * (1 / problem.scales.time - this.#discount),
      result,
    );
  }

  /**
   * Applies the approximate inverse, and splits the result into a change of J and a change of w
   * that is 0 in the reference state.
   */
  #precondition(vector: Float64Array): void {
    const { reference, problem } = this.chain;
    const answer = this.#scratch;
    this.#inverse.solve(vector, answer);
    // The inverse turns a cost rate of 1 in every state into values of 1/discount in every state.
    const offset = answer[reference]! * (this.#inverseDiscount * problem.scales.time - 1);
    for (let state = 0; state < vector.length; state++) vector[state] = answer[state]! + offset;
  }

  /**
   * Call after every change of the chain's policy. States before `firstChanged` kept their action.
   */
  prepare(firstChanged: number): void {
    const { lineCount, problem } = this.chain;
    const fromNode = lineCount > 1 ? 0 : Math.floor(firstChanged / problem.transitions.modeCount);
    this.#generator.followChain(fromNode);
    this.#inverse.factor(fromNode);
    this.chain.fillCostRates(this.#costRates);
  }

  /**
   * A rough evaluation: brings `u` near enough to the policy's values for the next improvement.
   * Returns the relative error that `u` had before.
   */
  approach(u: Float64Array): number {
    const size = this.#gmres.norm(u);
    const reduction = ROUGH_REDUCTIONS[this.chain.dimensions - 1]!;
    const targetFor = (error: number): number =>
      Math.max(this.aim * size, reduction * Math.min(error, LARGEST_COUNTED_ERROR * size));
    return this.#gmres.approach(this.#costRates, u, targetFor) / size;
  }

  /** An accurate evaluation, with the plant's own discount: turns `u` into the policy's values. */
  settle(u: Float64Array): void {
    this.#discount = this.chain.discount;
    const error = this.#gmres.solve(this.#costRates, u, this.aim * this.#gmres.norm(u));
    refuseInaccurate(this.chain, error, this.#gmres.norm(u), this.aim);
  }

  /** The values of other `costRates`, by state, under the policy that `u` was last evaluated for. */
  valuesOf(costRates: Float64Array, u: Float64Array): Float64Array {
    const values = new Float64Array(u.length);
    this.#gmres.solve(costRates, values, Math.max(1e-9, this.aim / 100) * this.#gmres.norm(u));
    return values;
  }
}
