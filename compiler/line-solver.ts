// An approximate inverse of ρ − A. Modes are taken in blocks; along the stock, each block is solved
// exactly as a block-tridiagonal system, and the blocks are swept in order. With all modes in one
// block it is a direct solver.
//
// Pivots are summed from row sums, never found by subtraction (Grassmann, Taksar and Heyman), so
// they keep their digits where the discount is tiny beside the grid's rates.
import type { Chain } from './chain.js';

/** Inverts, in place, the matrix with these off-diagonal entries and row sums. */
function invertMMatrix(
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
    for (let column = 0; column < size; column++) matrix[pivotRow + column]! /= pivot;
    for (let r = 0; r < size; r++) {
      const row = start + r * size;
      const factor = matrix[row + k]!;
      if (r === k || factor === 0) continue;
      matrix[row + k] = 0;
      for (let column = 0; column < size; column++) {
        matrix[row + column]! -= factor * matrix[pivotRow + column]!;
      }
      if (r > k) rowSums[r]! -= (factor * rowSums[k]!) / pivot;
    }
  }
}

export class LineSolver {
  readonly #size: number;
  /** By block × node: the inverse of the block's matrix once the nodes below are eliminated. */
  readonly #inverses: Float64Array;
  /** By state: the rates of moving one node up and down. */
  readonly #ups: Float64Array;
  readonly #downs: Float64Array;
  readonly #scratch: Float64Array;
  readonly #rowSums: Float64Array;
  /** By row: the rate of leaving by any way but up, at this node and the one below. */
  #leaks: Float64Array;
  #leaksBelow: Float64Array;

  constructor(
    private readonly chain: Chain,
    private readonly discount: number,
  ) {
    const size = (this.#size = chain.problem.blockSize);
    this.#inverses = new Float64Array(chain.stateCount * size);
    this.#ups = new Float64Array(chain.stateCount);
    this.#downs = new Float64Array(chain.stateCount);
    this.#scratch = new Float64Array(size);
    this.#rowSums = new Float64Array(size);
    this.#leaks = new Float64Array(size);
    this.#leaksBelow = new Float64Array(size);
  }

  /** Prepares for the chain's present policy. */
  factor(): void {
    const size = this.#size;
    const { modeCount } = this.chain.problem.transitions;
    this.#inverses.fill(0);
    for (let firstMode = 0, start = 0; firstMode < modeCount; firstMode += size) {
      for (let node = 0; node < this.chain.levels.length; node++, start += size * size) {
        for (let row = 0; row < size; row++) this.#assembleRow(firstMode, node, row, start);
        invertMMatrix(this.#inverses, start, size, this.#rowSums);
        const leaks = this.#leaks;
        this.#leaks = this.#leaksBelow;
        this.#leaksBelow = leaks;
      }
    }
  }

  #assembleRow(firstMode: number, node: number, row: number, start: number): void {
    const { modeCount, jumpsPerMode, targets, drifts, jumpRates } = this.chain.problem.transitions;
    const size = this.#size;
    const matrices = this.#inverses;
    const mode = firstMode + row;
    const state = node * modeCount + mode;
    const action = this.chain.choices[state]!;
    const up = (this.#ups[state] = Math.max(0, drifts[action]!) * this.chain.perStepUp[node]!);
    const down = (this.#downs[state] =
      Math.max(0, -drifts[action]!) * this.chain.perStepDown[node]!);
    const entries = start + row * size;

    let leak = this.discount;
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      const column = targets[mode * jumpsPerMode + jump]! - firstMode;
      const rate = jumpRates[action * jumpsPerMode + jump]!;
      if (column >= 0 && column < size) matrices[entries + column]! -= rate;
      else leak += rate;
    }
    // A step down comes back up in some mode of the block, or leaks away first.
    for (let column = 0; down > 0 && column < size; column++) {
      const visits = down * matrices[entries - size * size + column]!;
      matrices[entries + column]! -= visits * this.#ups[state - row - modeCount + column]!;
      leak += visits * this.#leaksBelow[column]!;
    }
    this.#leaks[row] = leak;
    this.#rowSums[row] = leak + up;
  }

  /** Replaces a right-hand side by its solution. */
  solve(vector: Float64Array): void {
    const size = this.#size;
    const { modeCount } = this.chain.problem.transitions;
    const nodeCount = this.chain.levels.length;
    for (let firstMode = 0; firstMode < modeCount; firstMode += size) {
      const start = firstMode * size * nodeCount;
      for (let node = 0; node < nodeCount; node++) {
        this.#gatherKnown(vector, firstMode, node);
        this.#addInverseTimesScratch(
          vector,
          node * modeCount + firstMode,
          start + node * size * size,
        );
      }
      for (let node = nodeCount - 2; node >= 0; node--) {
        const first = node * modeCount + firstMode;
        for (let row = 0; row < size; row++) {
          this.#scratch[row] = this.#ups[first + row]! * vector[first + row + modeCount]!;
        }
        this.#addInverseTimesScratch(vector, first, start + node * size * size);
      }
    }
  }

  /** Moves a node's right-hand side to the scratch, plus what the node below and earlier blocks give. */
  #gatherKnown(vector: Float64Array, firstMode: number, node: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates } = this.chain.problem.transitions;
    for (let row = 0; row < this.#size; row++) {
      const mode = firstMode + row;
      const state = node * modeCount + mode;
      const action = this.chain.choices[state]!;
      let known = vector[state]!;
      if (node > 0) known += this.#downs[state]! * vector[state - modeCount]!;
      for (let jump = 0; firstMode > 0 && jump < jumpsPerMode; jump++) {
        const target = targets[mode * jumpsPerMode + jump]!;
        if (target >= firstMode) continue;
        known += jumpRates[action * jumpsPerMode + jump]! * vector[node * modeCount + target]!;
      }
      this.#scratch[row] = known;
      vector[state] = 0;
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
