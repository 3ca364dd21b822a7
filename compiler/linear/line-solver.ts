// An approximate inverse of ρ − A (discount minus generator) for a chain of one line. Modes are
// taken in blocks. Each block is solved exactly along the stock, as a block-tridiagonal system, and
// the blocks are swept in turn. With all modes in one block, this is a direct solver.
//
// Pivots are built from row sums, never by subtraction (Grassmann, Taksar and Heyman), so they stay
// accurate when the discount is tiny compared with the grid's rates.
import type { Generator } from './generator.js';

/**
 * Inverts in place the size × size M-matrix stored from `start`. Its diagonal is implied by
 * `rowSums`, and is not read.
 */
export function invertMMatrix(
  matrix: Float64Array,
  start: number,
  size: number,
  rowSums: Float64Array,
): void {
  for (let k = 0; k < size; k++) {
    const pivotRow = start + k * size;
    let pivot = rowSums[k]!;
    for (let column = k + 1; column < size; column++) pivot -= matrix[pivotRow + column]!;
    matrix[pivotRow + k] = 1;
    const inverse = 1 / pivot;
    for (let column = 0; column < size; column++) matrix[pivotRow + column]! *= inverse;
    for (let r = 0; r < size; r++) {
      const row = start + r * size;
      const factor = matrix[row + k]!;
      if (r === k || factor === 0) continue;
      matrix[row + k] = 0;
      for (let column = 0; column < size; column++) {
        matrix[row + column]! -= factor * matrix[pivotRow + column]!;
      }
      if (r > k) rowSums[r]! -= factor * rowSums[k]! * inverse;
    }
  }
}

export class LineSolver {
  readonly #size: number;
  /** By block × node: the inverse of the block's matrix once the nodes below are eliminated. */
  readonly #inverses: Float64Array;
  readonly #scratch: Float64Array;
  readonly #rowSums: Float64Array;
  /** By state: the rate of leaving its node and block for good, other than by a step up. */
  readonly #leaks: Float64Array;

  constructor(
    private readonly generator: Generator,
    private readonly discount: number,
  ) {
    const size = (this.#size = generator.chain.problem.blockSize);
    this.#inverses = new Float64Array(generator.stateCount * size);
    this.#scratch = new Float64Array(size);
    this.#rowSums = new Float64Array(size);
    this.#leaks = new Float64Array(generator.stateCount);
  }

  /**
   * Factors for the generator's present rates. Elimination runs upward, so the factors of the nodes
   * below `fromNode` are kept.
   */
  factor(fromNode: number): void {
    const size = this.#size;
    const { modeCount, nodeCount, stateCount } = this.generator;
    for (let firstMode = 0; firstMode < modeCount; firstMode += size) {
      let start = (firstMode * nodeCount + fromNode * size) * size;
      this.#inverses.fill(0, start, (firstMode + size) * nodeCount * size);
      for (
        let node = fromNode * modeCount;
        node < stateCount;
        node += modeCount, start += size * size
      ) {
        for (let row = 0; row < size; row++) this.#assembleRow(node, firstMode, row, start);
        invertMMatrix(this.#inverses, start, size, this.#rowSums);
      }
    }
  }

  /** In this method and the later ones, `node` is the number of the node's first state. */
  #assembleRow(node: number, firstMode: number, row: number, start: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates, rows, ups, downs } = this.generator;
    const size = this.#size;
    const matrices = this.#inverses;
    const mode = firstMode + row;
    const state = node + mode;
    const entries = start + row * size;

    let leak = this.discount;

    for (let jump = 0; jump < jumpsPerMode; jump++) {
      const column = targets[mode * jumpsPerMode + jump]! - firstMode;
      const rate = jumpRates[rows[state]! * jumpsPerMode + jump]!;
      if (column >= 0 && column < size) matrices[entries + column]! -= rate;
      else leak += rate;
    }
    // After a step down, the chain either comes back up in some mode of the block, or leaks away.
    const down = downs[state]!;
    for (let column = 0; down > 0 && column < size; column++) {
      const visits = down * matrices[entries - size * size + column]!;
      matrices[entries + column]! -= visits * ups[state - row - modeCount + column]!;
      leak += visits * this.#leaks[state - row - modeCount + column]!;
    }
    this.#leaks[state] = leak;
    this.#rowSums[row] = leak + ups[state]!;
  }

  /** Writes the solution to `x`. */
  solve(rightSide: Float64Array, x: Float64Array): void {
    const size = this.#size;
    const { modeCount, nodeCount, stateCount, ups } = this.generator;
    x.fill(0);
    // Wear leads only to later modes, so one sweep from the last block to the first accounts for
    // it.
    for (let firstMode = modeCount - size; firstMode >= 0; firstMode -= size) {
      let start = firstMode * nodeCount * size;
      for (let node = 0; node < stateCount; node += modeCount, start += size * size) {
        this.#gatherKnown(rightSide, x, node, firstMode);
        this.#addInverseTimesScratch(x, node + firstMode, start);
      }
      start -= size * size;
      for (let first = stateCount - 2 * modeCount + firstMode; first >= 0; first -= modeCount) {
        for (let row = 0; row < size; row++) {
          this.#scratch[row] = ups[first + row]! * x[first + row + modeCount]!;
        }
        this.#addInverseTimesScratch(x, first, (start -= size * size));
      }
    }
  }

  /**
   * Fills `#scratch` with a node's right side, plus the terms from the node below and later blocks.
   */
  #gatherKnown(rightSide: Float64Array, x: Float64Array, node: number, firstMode: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates, rows, downs } = this.generator;
    const later = firstMode + this.#size;
    for (let mode = firstMode; mode < later; mode++) {
      const state = node + mode;
      let known = rightSide[state]!;
      if (node > 0) known += downs[state]! * x[state - modeCount]!;
      for (let jump = 0; later < modeCount && jump < jumpsPerMode; jump++) {
        const target = targets[mode * jumpsPerMode + jump]!;
        if (target >= later)
          known += jumpRates[rows[state]! * jumpsPerMode + jump]! * x[node + target]!;
      }
      this.#scratch[mode - firstMode] = known;
    }
  }

  #addInverseTimesScratch(vector: Float64Array, first: number, start: number): void {
    const size = this.#size;
    const inverses = this.#inverses;
    const scratch = this.#scratch;
    for (let row = 0, entry = start; row < size; row++) {
      let total = 0;
      for (let column = 0; column < size; column++) total += inverses[entry++]! * scratch[column]!;
      vector[first + row]! += total;
    }
  }
}
