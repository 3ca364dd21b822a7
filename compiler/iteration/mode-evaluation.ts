// Policy evaluation for one stock and many modes, by iterative refinement: each step finds the residual of
// the present values, and solves for their error.
import { sum } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { CoarseLevel } from '../linear/modes/coarse-level.js';
import { newRows, type Rows } from '../linear/modes/mode-generator.js';
import { ModeSolver, type ModeSolution } from '../linear/modes/mode-solver.js';
import { PolicyRuns } from '../linear/modes/policy-runs.js';
import { discountsOf, refuseInaccurate, weightAt, type PolicyEvaluation } from './evaluation.js';

/**
 * The factor by which GMRES aims to reduce the error in a rough step. Without a coarser grid's start the
 * errors are so large that a policy chosen from rougher values would be no better than the last.
 */
const ROUGH_REDUCTION = { warm: 0.1, cold: 1e-3 };
/** The same for an accurate step. Beyond ten digits, a step would only chase its own rounding errors. */
const FULL_REDUCTION = 1e-10;
/** Other cost rates only estimate an error or a share, so a few digits of their values are enough. */
const OTHER_REDUCTION = 1e-5;
/** The values' norm is worked out again only if they change by more than this share of it. */
const SAME_SIZE = 0.01;
const MAX_STEPS = 40;
/** A step that leaves this share of the error, or more, has stalled or reached rounding error. */
const STALL_RATIO = 0.9;
/** With no discount, errors are solved for with this share of the slight one, so that no pivot is 0. */
const LEAST_DISCOUNT_SHARE = 1e-5;

/** Copies one mode's values out of a vector in the chain's order. */
function readRow(vector: Float64Array, mode: number, modeCount: number, row: Float64Array): void {
  for (let node = 0; node < row.length; node++) row[node] = vector[node * modeCount + mode]!;
}

/**
 * Adds one mode's `change` to `row`, and copies the sum to the mode's place in a vector in the chain's order.
 * Returns the change's weighted square.
 */
function updateRow(
  row: Float64Array,
  change: ModeSolution,
  mode: number,
  vector: Float64Array,
  weights: Float64Array,
): number {
  const { shift } = change;
  const modeCount = change.swept.length;
  const swept = change.swept[mode]!;
  const correction = change.corrections[mode]!;
  let total = 0;
  for (let node = 0; node < row.length; node++) {
    const added = swept[node]! + (correction[node]! + shift);
    vector[node * modeCount + mode] = row[node]! += added;
    total += weights[node]! * added * added;
  }
  return total;
}

function weightedSquare(row: Float64Array, weights: Float64Array): number {
  let total = 0;
  for (let node = 0; node < row.length; node++) total += weights[node]! * row[node]! * row[node]!;
  return total;
}

export class ModeEvaluation implements PolicyEvaluation {
  readonly #policy: PolicyRuns;
  readonly #solver: ModeSolver;
  readonly #referenceNode: number;
  /** By node. */
  readonly #weights: Float64Array;
  /** A copy of the values u. */
  readonly #values: Rows;
  readonly #residual: Rows;
  readonly #leastDiscount: number;
  #discount: number;
  /** The norm of the values, and their estimated error, after the last step. */
  #size = NaN;
  #error = NaN;

  /** `start`: the values u that the other methods will be given. The other parameters are `Evaluation`'s. */
  constructor(
    private readonly chain: Chain,
    private readonly isWarm: boolean,
    private readonly aim: number,
    start: Float64Array,
  ) {
    const { scales, transitions } = chain.problem;
    const { slight, safe } = discountsOf(chain);
    this.#discount = isWarm ? slight : safe;
    this.#leastDiscount = LEAST_DISCOUNT_SHARE * slight;
    this.#policy = new PolicyRuns(chain);
    const { generator } = this.#policy;
    this.#referenceNode = chain.reference / transitions.modeCount;
    this.#weights = chain.axes[0].levels.map((_, node) => weightAt(chain, 0, node));
    this.#solver = new ModeSolver(
      generator,
      new CoarseLevel(generator, this.#policy.usualRates(), safe),
      { node: this.#referenceNode, time: scales.time },
      this.#weights,
    );
    this.#residual = newRows(generator);
    this.#values = newRows(generator);
    this.#values.forEach((row, mode) => readRow(start, mode, transitions.modeCount, row));
    this.#size = this.#norm(this.#values);
  }

  get isTrueDiscount(): boolean {
    return this.#discount === this.chain.discount;
  }

  prepare(): void {
    this.#policy.follow();
    this.#solver.factor(Math.max(this.#discount, this.#leastDiscount));
  }

  approach(u: Float64Array): number {
    const size = this.#size;
    return this.#step(u, ROUGH_REDUCTION[this.isWarm ? 'warm' : 'cold']) / size;
  }

  settle(u: Float64Array): void {
    if (!this.isTrueDiscount) {
      this.#discount = this.chain.discount;
      this.prepare();
      this.#step(u, FULL_REDUCTION);
    }
    for (let step = 0; step < MAX_STEPS && this.#error > this.aim * this.#size; step++) {
      const before = this.#error;
      this.#step(u, FULL_REDUCTION);
      if (step > 0 && !(this.#error < STALL_RATIO * before)) break;
    }
    refuseInaccurate(this.chain, this.#error, this.#size, this.aim);
  }

  valuesOf(costRates: Float64Array, u: Float64Array): Float64Array {
    const rows = newRows(this.#policy.generator);
    this.#residual.forEach((row, mode) => readRow(costRates, mode, rows.length, row));
    const allowed = Math.max(1e-9, this.aim / 100) * this.#size;
    const values = new Float64Array(u.length);
    this.#update(rows, this.#solver.solve(this.#residual, allowed, OTHER_REDUCTION), values);
    return values;
  }

  /** One step of refinement, of both `u` and its copy. Returns the norm of the change. */
  #step(u: Float64Array, reduction: number): number {
    const values = this.#values;
    const offset =
      values[0]![this.#referenceNode]! * (1 / this.chain.problem.scales.time - this.#discount);
    this.#policy.residual(values, this.#discount, offset, this.#residual);
    const solution = this.#solver.solve(this.#residual, this.aim * this.#size, reduction);
    const change = this.#update(values, solution, u);
    if (!(change < SAME_SIZE * this.#size)) this.#size = this.#norm(values);
    this.#error = solution.error;
    return change;
  }

  /** Adds `change` to `rows`, and copies the sums to `vector`. Returns the norm of the change. */
  #update(rows: Rows, change: ModeSolution, vector: Float64Array): number {
    const squares = rows.map((row, mode) => updateRow(row, change, mode, vector, this.#weights));
    return Math.sqrt(sum(squares) / rows.length);
  }

  /** The weighted norm over the nodes, as a root mean square over the modes. */
  #norm(rows: Rows): number {
    let total = 0;
    for (const row of rows) total += weightedSquare(row, this.#weights);
    return Math.sqrt(total / rows.length);
  }
}
