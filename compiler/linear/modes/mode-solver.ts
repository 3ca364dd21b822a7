// Solves ρ·w − A·w + J = b for a chain of one line and many modes; the symbols, and the vector u that holds
// w and J, are defined in ../../chain/chain.ts. One cycle is a sweep over the modes and a correction from
// the merged modes, and GMRES speeds up the cycles.
//
// A sweep reads the old values only of the modes that some jump leads back to, against the order of the
// sweep. Those feedback modes determine all the rest, so GMRES works on them alone. With wear they are few,
// and otherwise about half of all.
import { Gmres } from '../gmres.js';
import type { CoarseLevel } from './coarse-level.js';
import { addOver, newRows, rowsIn, type ModeGenerator, type Rows } from './mode-generator.js';
import { ModeSweeper } from './mode-sweeper.js';

/** How J is held in u. */
export interface Gauge {
  /** The node of the reference state, whose mode is 0. */
  node: number;
  /** τ. */
  time: number;
}

/** A mode's solution is the sum of its two rows and `shift`. The caller adds them up, in a pass that it makes anyway. */
export interface ModeSolution {
  swept: Rows;
  corrections: Rows;
  shift: number;
  error: number;
}

/** Writes `fresh` − `old` to `result`. */
function subtract(fresh: Float64Array, old: Float64Array, result: Float64Array): void {
  for (let node = 0; node < result.length; node++) result[node] = fresh[node]! - old[node]!;
}

function negate(vector: Float64Array): void {
  for (let index = 0; index < vector.length; index++) vector[index] = -vector[index]!;
}

function addShifted(row: Float64Array, correction: Float64Array, shift: number): void {
  for (let node = 0; node < row.length; node++) row[node]! += correction[node]! + shift;
}

export class ModeSolver {
  readonly #sweeper: ModeSweeper;
  readonly #gmres: Gmres;
  /** The feedback modes, in ascending order. Mode 0 is always among them, as it holds J. */
  readonly #feedback: number[];
  /** By mode: its jumps that read old values. */
  readonly #laggedJumps: number[][];
  /** The feedback modes' values, and their change in the last cycle. */
  readonly #values: Float64Array;
  readonly #change: Float64Array;
  readonly #residual: Float64Array;
  /** All modes' values after the last sweep. */
  readonly #swept: Rows;
  /** What the last cycle adds to every value, besides the coarse level's correction. */
  #shift = NaN;
  #discount = NaN;

  /** `weights`: by node, how much an error there counts. */
  constructor(
    private readonly generator: ModeGenerator,
    private readonly coarse: CoarseLevel,
    private readonly gauge: Gauge,
    weights: Float64Array,
  ) {
    const { targets, order, nodeCount } = generator;
    this.#sweeper = new ModeSweeper(generator);
    const turns = new Int32Array(order.length);
    order.forEach((mode, turn) => (turns[mode] = turn));
    this.#laggedJumps = targets.map((own, mode) =>
      [...own.keys()].filter((jump) => turns[mode]! < turns[own[jump]!]!),
    );
    const read = this.#laggedJumps.flatMap((jumps, mode) =>
      jumps.map((jump) => targets[mode]![jump]!),
    );
    this.#feedback = [...new Set([0, ...read])].sort((a, b) => a - b);
    const size = this.#feedback.length * nodeCount;
    this.#values = new Float64Array(size);
    this.#change = new Float64Array(size);
    this.#residual = new Float64Array(nodeCount);
    this.#swept = newRows(generator);
    const allWeights = new Float64Array(size);
    const shared = weights.map((weight) => weight / this.#feedback.length);
    for (const row of rowsIn(allWeights, nodeCount)) row.set(shared);
    this.#gmres = new Gmres({
      // A cycle with no right side changes the values by minus the preconditioned matrix times them.
      // GMRES is given that change as its product, and so finds minus the solution.
      apply: (values, result) => this.#cycle(null, values, result),
      precondition: () => undefined,
      weights: allWeights,
      isDirect: false,
    });
  }

  /** Prepares for the generator's present runs, and for a discount above 0. */
  factor(discount: number): void {
    this.#discount = discount;
    this.#sweeper.factor(discount);
    this.coarse.factor();
  }

  /**
   * Runs GMRES at most once, to reduce the error by the factor `reduction`, but not below `allowed`. Errors
   * are weighted norms over the nodes, as a root mean square over the modes. The solution is overwritten by the next call.
   */
  solve(rightSide: Rows, allowed: number, reduction: number): ModeSolution {
    const values = this.#values.fill(0);
    this.#cycle(rightSide, values, this.#change);
    let error = this.#gmres.norm(this.#change);
    if (error > allowed) {
      this.#gmres.reduce(this.#change, values, Math.max(allowed / 2, reduction * error));
      negate(values);
      this.#cycle(rightSide, values, this.#change);
      error = this.#gmres.norm(this.#change);
    }
    const corrections = this.#swept.map((_, mode) => this.coarse.correctionOf(mode));
    return { swept: this.#swept, corrections, shift: this.#shift, error };
  }

  /** Writes how one cycle would change the feedback modes' `values`. */
  #cycle(rightSide: Rows | null, values: Float64Array, change: Float64Array): void {
    const { coarse, gauge } = this;
    const { nodeCount } = this.generator;
    const [olds, changes] = [rowsIn(values, nodeCount), rowsIn(change, nodeCount)];
    const changeOf: Rows = [];
    // With u in place of w, the equation is ρ·u − A·u + (1/τ − ρ)·u(reference) = b.
    const pull = 1 / gauge.time - this.#discount;
    this.#feedback.forEach((mode, at) => this.#swept[mode]!.set(olds[at]!));
    this.#sweeper.sweep(rightSide, -pull * values[gauge.node]!, this.#swept);
    this.#feedback.forEach((mode, at) =>
      subtract(this.#swept[mode]!, olds[at]!, (changeOf[mode] = changes[at]!)),
    );
    this.#laggedJumps.forEach((jumps, mode) => {
      if (jumps.length > 0) coarse.gather(mode, this.#residualOf(mode, changeOf));
    });
    coarse.solve();
    // The correction is split into a change of J, and a change of w that is 0 in the reference state.
    const atReference = coarse.correctionOf(0)[gauge.node]!;
    this.#shift =
      gauge.time * (coarse.discount * atReference - pull * change[gauge.node]!) - atReference;
    this.#feedback.forEach((mode, at) =>
      addShifted(changes[at]!, coarse.correctionOf(mode), this.#shift),
    );
  }

  /** After a sweep, a mode's residual is just what its jumps missed by reading old values. */
  #residualOf(mode: number, changeOf: Rows): Float64Array {
    const targets = this.generator.targets[mode]!;
    const residual = this.#residual.fill(0);
    for (const run of this.generator.runs[mode]!) {
      for (const jump of this.#laggedJumps[mode]!) {
        if (run.rates[jump]! > 0)
          addOver(run, residual, run.rates[jump]!, changeOf[targets[jump]!]!);
      }
    }
    return residual;
  }
}
