// Solves the equations of one slice of the stock's range. The states that rise from below it are few, and densely
// linked by what happens down there. The others are many, and each leads to a few.

/** Entries this small cannot matter, and their products would be subnormal numbers, which are very slow. */
const NEGLIGIBLE = 1e-100;

/** Takes `factor` times a stretch of `source` from one of `target`. Returns the number of multiplications. */
export function subtract(
  target: Float64Array,
  to: number,
  factor: number,
  source: Float64Array,
  from: number,
  length: number,
): number {
  if (Math.abs(factor) < NEGLIGIBLE) return 0;
  for (let at = 0; at < length; at++) target[to + at]! -= factor * source[from + at]!;
  return length;
}

/** Rows are filled in and eliminated one by one, in order: first the sparse states, then the dense ones. */
export class Elimination {
  /** The row at hand: its entries for the sparse states, and for the dense states followed by the right sides. */
  readonly sparse: Float64Array;
  readonly dense: Float64Array;
  /** A rough count of the multiplications so far. */
  work = 0;
  readonly #width: number;
  /** By row: its dense part, divided by its pivot. */
  readonly #rows: Float64Array;
  /** What is left of the sparse parts, to the right of the pivots. Row r starts at `#starts[r]`. */
  readonly #starts = [0];
  readonly #columns: number[] = [];
  readonly #entries: number[] = [];
  #count = 0;

  /** `room` is scratch space, so that a sweep over many slices need not allocate for each. */
  constructor(
    private readonly sparseCount: number,
    private readonly denseCount: number,
    readonly sideCount: number,
    room: Float64Array,
  ) {
    this.#width = denseCount + sideCount;
    this.sparse = new Float64Array(sparseCount);
    this.dense = new Float64Array(this.#width);
    this.#rows = room;
  }

  /** Takes in the row at hand, and clears it. Its sparse entries lie from `first` to `last`. */
  push(first: number, last: number): void {
    const { sparse, dense, sparseCount } = this;
    const [rows, width, starts, columns, entries] = [
      this.#rows,
      this.#width,
      this.#starts,
      this.#columns,
      this.#entries,
    ];
    const row = this.#count++;
    const size = row < sparseCount ? sparse[row]! : 1;
    for (let pivot = first; pivot <= last && pivot < row; pivot++) {
      const factor = sparse[pivot]!;
      if (factor === 0) continue;
      sparse[pivot] = 0;
      const [from, to] = [starts[pivot]!, starts[pivot + 1]!];
      for (let at = from; at < to; at++) sparse[columns[at]!]! -= factor * entries[at]!;
      if (to > from) last = Math.max(last, columns[to - 1]!);
      this.work += to - from + subtract(dense, 0, factor, rows, pivot * width, width);
    }
    let scale = 1;
    if (row < sparseCount) {
      scale = 1 / nonzero(sparse[row]!, size);
      sparse[row] = 0;
      for (let column = row + 1; column <= last; column++) {
        if (sparse[column] === 0) continue;
        columns.push(column);
        entries.push(scale * sparse[column]!);
        sparse[column] = 0;
      }
      starts.push(columns.length);
    }
    for (let column = 0; column < width; column++) {
      rows[row * width + column] = scale * dense[column]!;
      dense[column] = 0;
    }
    this.work += ROW_WORK + 2 * width + Math.max(last - first, 0);
  }

  /** After the last row. By row: its solution for each right side. */
  solve(): Float64Array {
    const { sparseCount, denseCount, sideCount } = this;
    const [rows, width, starts] = [this.#rows, this.#width, this.#starts];
    const solution = new Float64Array((sparseCount + denseCount) * sideCount);
    const [columns, entries] = [this.#columns, this.#entries];
    this.#eliminateDense();
    for (let row = sparseCount + denseCount - 1; row >= 0; row--) {
      const own = row * sideCount;
      for (let side = 0; side < sideCount; side++)
        solution[own + side] = rows[row * width + denseCount + side]!;
      for (let column = Math.max(row + 1 - sparseCount, 0); column < denseCount; column++) {
        const factor = rows[row * width + column]!;
        this.work += subtract(
          solution,
          own,
          factor,
          solution,
          (sparseCount + column) * sideCount,
          sideCount,
        );
      }
      if (row >= sparseCount) continue;
      for (let at = starts[row]!; at < starts[row + 1]!; at++)
        this.work += subtract(
          solution,
          own,
          entries[at]!,
          solution,
          columns[at]! * sideCount,
          sideCount,
        );
    }
    return solution;
  }

  /** Makes the dense rows triangular, with ones on the diagonal. Their diagonal need not dominate, so rows are swapped. */
  #eliminateDense(): void {
    const [rows, width, count] = [this.#rows, this.#width, this.denseCount];
    const startOf = (row: number): number => (this.sparseCount + row) * width;
    for (let pivot = 0; pivot < count; pivot++) {
      const own = startOf(pivot);
      let best = own;
      for (let row = pivot + 1; row < count; row++)
        if (Math.abs(rows[startOf(row) + pivot]!) > Math.abs(rows[best + pivot]!))
          best = startOf(row);
      const scale = 1 / nonzero(rows[best + pivot]!, 1);
      for (let column = pivot; column < width; column++) {
        const entry = rows[best + column]!;
        rows[best + column] = rows[own + column]!;
        rows[own + column] = scale * entry;
      }
      for (let row = pivot + 1; row < count; row++) {
        const start = startOf(row);
        this.work += subtract(
          rows,
          start + pivot,
          rows[start + pivot]!,
          rows,
          own + pivot,
          width - pivot,
        );
      }
    }
  }
}

/** What it takes to set up a row, in multiplications. */
const ROW_WORK = 100;

/**
 * For a long-run average, one pivot is all but 0, and rounding may make it so. Any tiny value will do, as it scales
 * cost and time alike.
 */
function nonzero(pivot: number, size: number): number {
  return pivot || Number.EPSILON * size;
}
