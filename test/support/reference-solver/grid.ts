// The stock levels at which values are kept. Nodes are numbered with the first stock changing fastest.
import type { Stock } from '../../../index.js';

/** The step between coordinates on the coarsest grid. */
const FIRST_STEP = 0.25;

/** A stock's levels are `unit`·sinh of evenly spaced coordinates, with one at 0 and one on a capacity. */
export class Axis {
  readonly levels: number[];
  readonly #step: number;
  readonly #below: number;

  /** The levels go about `reach` each way, unless the stock itself ends sooner. */
  constructor(
    { backlogCost, capacity }: Stock,
    private readonly unit: number,
    reach: number,
    halvings: number,
  ) {
    const full = Math.asinh((capacity ?? Infinity) / unit);
    const firstStep = capacity === null ? FIRST_STEP : full / Math.ceil(full / FIRST_STEP);
    const steps = Math.ceil(Math.asinh(reach / unit) / firstStep) * 2 ** halvings;
    this.#step = firstStep / 2 ** halvings;
    this.#below = backlogCost === null ? 0 : steps;
    const length = this.#below + Math.min(steps, Math.round(full / this.#step)) + 1;
    this.levels = Array.from({ length }, (_, index) => this.levelAt(index));
  }

  /** An index need not be whole. */
  levelAt(index: number): number {
    return this.unit * Math.sinh((index - this.#below) * this.#step);
  }

  indexOf(level: number): number {
    return this.#below + Math.asinh(level / this.unit) / this.#step;
  }
}

export class Grid {
  /** By stock: the difference in number between neighbouring nodes. */
  readonly strides: number[] = [];
  readonly size: number = 1;

  constructor(readonly axes: Axis[]) {
    for (const { levels } of axes) {
      this.strides.push(this.size);
      this.size *= levels.length;
    }
  }

  indexesOf(node: number): number[] {
    return this.axes.map(
      ({ levels }, stock) => Math.floor(node / this.strides[stock]) % levels.length,
    );
  }

  levelsOf(node: number): number[] {
    return this.indexesOf(node).map((index, stock) => this.axes[stock].levels[index]);
  }

  nodeOf(indexes: number[]): number {
    return indexes.reduce((node, index, stock) => node + index * this.strides[stock], 0);
  }

  /** The nodes around a point, with their weights in a linear interpolation. */
  around(point: number[]): { node: number; weight: number }[] {
    let corners = [{ node: 0, weight: 1 }];
    for (const [stock, axis] of this.axes.entries()) {
      const { levels } = axis;
      const low = Math.max(0, Math.min(Math.floor(axis.indexOf(point[stock])), levels.length - 2));
      const share = (point[stock] - levels[low]) / (levels[low + 1] - levels[low]);
      corners = corners.flatMap(({ node, weight }) => [
        { node: node + low * this.strides[stock], weight: weight * (1 - share) },
        { node: node + (low + 1) * this.strides[stock], weight: weight * share },
      ]);
    }
    return corners;
  }
}
