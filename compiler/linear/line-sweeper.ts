// Line Gauss–Seidel for ρ − A (discount minus generator) with two stocks. Each block of modes of
// each line is solved exactly along the first stock, as a block-tridiagonal system, with the latest
// values of the other blocks and lines. A machine that stops and restarts many times while the
// stock moves one step ties its modes together, and relaxing those one by one would stall.
import type { Generator } from './generator.js';
import { invertMMatrix } from './line-solver.js';

type Direction = 'ahead' | 'back';

/** How often the chain starts in each state: once in `state`, and `elsewhere` times in every other. */
export interface Starts {
  state: number;
  elsewhere: number;
}

export class LineSweeper {
  readonly #size: number;
  /** By state: its row of the inverse of its block's matrix, once the nodes below are eliminated. */
  readonly #inverses: Float64Array;
  readonly #scratch: Float64Array;
  /** By mode: the flow of probability into one node. */
  readonly #arrivals: Float64Array;

  constructor(
    private readonly generator: Generator,
    private readonly discount: number,
  ) {
    this.#size = generator.chain.problem.blockSize;
    this.#inverses = new Float64Array(generator.stateCount * this.#size);
    this.#scratch = new Float64Array(this.#size);
    this.#arrivals = new Float64Array(generator.modeCount);
  }

  /** Factors for the present rates. As in line-solver.ts, pivots are found without subtraction. */
  factor(): void {
    const { modeCount, lineCount, stateCount, jumpsPerMode, targets, jumpRates, rows } =
      this.generator;
    const { ups, downs, aheads, backs } = this.generator;
    const size = this.#size;
    const matrices = this.#inverses.fill(0);
    const rowSums = this.#scratch;
    // By mode: the rate of leaving the node below and its block for good, other than by a step up.
    const leaksBelow = new Float64Array(modeCount);
    const leaks = new Float64Array(size);
    for (let first = 0, firstMode = 0; first < stateCount; first += size) {
      for (let row = 0; row < size; row++) {
        const state = first + row;
        const entries = state * size;
        let leak = lineCount > 1 ? this.discount + aheads[state]! + backs[state]! : this.discount;
        for (let jump = 0; jump < jumpsPerMode; jump++) {
          const column = targets[(firstMode + row) * jumpsPerMode + jump]! - firstMode;
          const rate = jumpRates[rows[state]! * jumpsPerMode + jump]!;
          if (column >= 0 && column < size) matrices[entries + column]! -= rate;
          else leak += rate;
        }
        const down = downs[state]!;
        for (let column = 0; down > 0 && column < size; column++) {
          const visits = down * matrices[entries - modeCount * size + column]!;
          matrices[entries + column]! -= visits * ups[first - modeCount + column]!;
          leak += visits * leaksBelow[firstMode + column]!;
        }
        leaks[row] = leak;
        rowSums[row] = leak + ups[state]!;
      }
      for (let row = 0; row < size; row++) leaksBelow[firstMode + row] = leaks[row]!;
      invertMMatrix(matrices, first * size, size, rowSums);
      firstMode = firstMode + size === modeCount ? 0 : firstMode + size;
    }
  }

  /** Improves `x`, line by line in the given direction. */
  sweep(rightSide: Float64Array, x: Float64Array, direction: Direction): void {
    const { modeCount, lineCount } = this.generator;
    for (let step = 0; step < lineCount; step++) {
      // Wear leads only to later modes, so one sweep from the last block to the first accounts for
      // it.
      for (let firstMode = modeCount - this.#size; firstMode >= 0; firstMode -= this.#size) {
        this.#solveLine(
          rightSide,
          x,
          direction === 'ahead' ? step : lineCount - 1 - step,
          firstMode,
        );
      }
    }
  }

  #solveLine(rightSide: Float64Array, x: Float64Array, line: number, firstMode: number): void {
    const { modeCount, lineCount, lineStride, jumpsPerMode, targets, jumpRates, rows } =
      this.generator;
    const { ups, downs, aheads, backs } = this.generator;
    const size = this.#size;
    const inverses = this.#inverses;
    const scratch = this.#scratch;
    const start = line * lineStride + firstMode;
    const end = start + lineStride;
    // The rate of moving off the grid is 0, so an edge state may read its own value instead.
    const toAhead = line < lineCount - 1 ? lineStride : 0;
    const toBack = line > 0 ? -lineStride : 0;
    const jumps = size < modeCount ? jumpsPerMode : 0;
    for (let first = start, toBelow = 0; first < end; first += modeCount, toBelow = -modeCount) {
      for (let row = 0; row < size; row++) {
        const state = first + row;
        let known =
          rightSide[state]! +
          aheads[state]! * x[state + toAhead]! +
          backs[state]! * x[state + toBack]! +
          downs[state]! * x[state + toBelow]!;
        for (let jump = 0; jump < jumps; jump++) {
          const column = targets[(firstMode + row) * jumpsPerMode + jump]! - firstMode;
          if (column < 0 || column >= size)
            known += jumpRates[rows[state]! * jumpsPerMode + jump]! * x[first + column]!;
        }
        scratch[row] = known;
      }
      for (let row = 0, entry = first * size; row < size; row++) {
        let total = 0;
        for (let column = 0; column < size; column++)
          total += inverses[entry++]! * scratch[column]!;
        x[first + row] = total;
      }
    }
    for (let first = end - 2 * modeCount; first >= start; first -= modeCount) {
      for (let column = 0; column < size; column++) {
        const up = ups[first + column]!;
        if (up === 0) continue;
        const fromAbove = up * x[first + column + modeCount]!;
        for (let row = 0, entry = first * size + column; row < size; row++, entry += size)
          x[first + row]! += inverses[entry]! * fromAbove;
      }
    }
  }

  /**
   * The same sweep for the transposed system, whose solution is the occupancy: the discounted time
   * that the chain spends in each state.
   */
  sweepOccupancy(starts: Starts, occupancy: Float64Array, direction: Direction): void {
    const { modeCount, lineCount, lineStride, ups, downs, aheads, backs } = this.generator;
    const arrivals = this.#arrivals;
    for (let step = 0; step < lineCount; step++) {
      const line = direction === 'ahead' ? step : lineCount - 1 - step;
      const [start, end] = [line * lineStride, (line + 1) * lineStride];
      for (let node = start; node < end; node += modeCount) {
        for (let mode = 0, state = node; mode < modeCount; mode++, state++) {
          let arriving = state === starts.state ? 1 : starts.elsewhere;
          if (node > start) arriving += ups[state - modeCount]! * occupancy[state - modeCount]!;
          if (line > 0) arriving += aheads[state - lineStride]! * occupancy[state - lineStride]!;
          if (line < lineCount - 1)
            arriving += backs[state + lineStride]! * occupancy[state + lineStride]!;
          arrivals[mode] = arriving;
        }
        if (this.#size < modeCount) this.#addArrivalsFromOtherBlocks(occupancy, node);
        for (let mode = 0; mode < modeCount; mode++) occupancy[node + mode] = 0;
        this.#addStays(occupancy, node);
      }
      for (let node = end - 2 * modeCount; node >= start; node -= modeCount) {
        for (let mode = 0, above = node + modeCount; mode < modeCount; mode++, above++)
          arrivals[mode] = downs[above]! * occupancy[above]!;
        this.#addStays(occupancy, node);
      }
    }
  }

  #addArrivalsFromOtherBlocks(occupancy: Float64Array, node: number): void {
    const { modeCount, jumpsPerMode, targets, jumpRates, rows } = this.generator;
    for (let mode = 0; mode < modeCount; mode++) {
      const firstMode = mode - (mode % this.#size);
      for (let jump = 0; jump < jumpsPerMode; jump++) {
        const target = targets[mode * jumpsPerMode + jump]!;
        if (target >= firstMode && target < firstMode + this.#size) continue;
        this.#arrivals[target]! +=
          jumpRates[rows[node + mode]! * jumpsPerMode + jump]! * occupancy[node + mode]!;
      }
    }
  }

  /** Adds the time that `#arrivals` spend at the node whose first state is `node`. */
  #addStays(occupancy: Float64Array, node: number): void {
    const size = this.#size;
    const inverses = this.#inverses;
    const arrivals = this.#arrivals;
    for (let firstMode = 0; firstMode < arrivals.length; firstMode += size) {
      const first = node + firstMode;
      for (let row = 0, entry = first * size; row < size; row++, entry += size) {
        const arriving = arrivals[firstMode + row]!;
        for (let column = 0; arriving > 0 && column < size; column++)
          occupancy[first + column]! += arriving * inverses[entry + column]!;
      }
    }
  }
}
