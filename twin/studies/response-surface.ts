// Response-surface tools: experimental designs, a fitted quadratic, and its minimum. Points lie in the unit
// cube.
import { Matrix, solve } from 'ml-matrix';
import { sum } from '../../model/support/numbers.js';
import type { Stream } from '../engine/random.js';

export type Point = number[];

export interface Box {
  low: Point;
  high: Point;
}

export function termCount(dimensions: number): number {
  return ((dimensions + 1) * (dimensions + 2)) / 2;
}

/** A Latin hypercube: along every axis, each of `count` equal slices has one point. */
export function latinHypercube({ low, high }: Box, count: number, stream: Stream): Point[] {
  const slices = low.map(() =>
    Array.from({ length: count }, (_, slice) => ({ slice, order: stream.uniform() }))
      .sort((a, b) => a.order - b.order)
      .map(({ slice }) => slice),
  );
  return Array.from({ length: count }, (_, point) =>
    low.map(
      (from, axis) =>
        from + ((high[axis]! - from) * (slices[axis]![point]! + stream.uniform())) / count,
    ),
  );
}

function termsOf({ low, high }: Box, point: Point): number[] {
  const centred = point.map(
    (value, axis) => (2 * value - low[axis]! - high[axis]!) / (high[axis]! - low[axis]!),
  );
  return [
    1,
    ...centred,
    ...centred.flatMap((value, axis) => centred.slice(axis).map((other) => value * other)),
  ];
}

/**
 * Weighted least squares. Points far above the best count less: the quadratic need only fit near the minimum.
 */
export function fitQuadratic(
  box: Box,
  points: Point[],
  values: number[],
): (point: Point) => number {
  const best = Math.min(...values);
  const typical = values.toSorted((a, b) => a - b)[values.length >> 1]! - best || 1;
  const weights = values.map((value) => 1 / (1 + ((value - best) / (2 * typical)) ** 2));
  const design = new Matrix(
    points.map((point, row) => termsOf(box, point).map((term) => weights[row]! * term)),
  );
  const response = Matrix.columnVector(values.map((value, row) => weights[row]! * (value - best)));
  const coefficients = solve(design, response, true).to1DArray();
  return (point) =>
    best + sum(termsOf(box, point).map((term, index) => term * coefficients[index]!));
}

const SEARCH_HALVINGS = 7;

/**
 * Minimises by compass search from `start`. It also tries diagonals, so that it can follow a constraint's
 * border.
 */
export function lowestPoint(
  surface: (point: Point) => number,
  { low, high }: Box,
  start: Point,
  isAllowed: (point: Point) => boolean,
): Point {
  const unit = (axis: number, sign: number): Point =>
    start.map((_, other) => (other === axis ? sign : 0));
  const straight = start.flatMap((_, axis) => [unit(axis, 1), unit(axis, -1)]);
  const diagonal = straight.flatMap((first, index) =>
    straight
      .slice((index | 1) + 1)
      .map((second) => first.map((part, axis) => part + second[axis]!)),
  );
  let best = start;
  for (let halvings = 2; halvings <= SEARCH_HALVINGS;) {
    const from = best;
    const here = surface(from);
    const better = [...straight, ...diagonal]
      .map((way) =>
        from.map((value, axis) =>
          Math.min(
            Math.max(value + (way[axis]! * (high[axis]! - low[axis]!)) / 2 ** halvings, low[axis]!),
            high[axis]!,
          ),
        ),
      )
      .map((point) => ({ point, value: surface(point) }))
      .filter(({ value }) => value < here - 1e-9)
      .sort((a, b) => a.value - b.value)
      .find(({ point }) => isAllowed(point));
    if (better) best = better.point;
    else halvings++;
  }
  return best;
}
