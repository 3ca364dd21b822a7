export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function roundToDigits(value: number, significantDigits: number): number {
  // Adding 0 turns -0 into 0, so that a value equals its own JSON round trip.
  return Number(value.toPrecision(significantDigits)) + 0;
}

/** How many of the ascending `values` are at or below `limit`. */
export function countAtOrBelow(values: ArrayLike<number>, limit: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle]! <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Lagrange interpolation at `x`, through the nearest `points` of the ascending `xs`. Outside `xs`, the end
 * segment is continued as a straight line.
 */
export function interpolate(
  xs: ArrayLike<number>,
  yAt: (index: number) => number,
  x: number,
  points = 2,
): number {
  if (xs.length < 2) return yAt(0);
  const isBeyond = x < xs[0]! || x > xs[xs.length - 1]!;
  const count = isBeyond ? 2 : Math.min(points, xs.length);
  const first = Math.min(Math.max(countAtOrBelow(xs, x) - (count >> 1), 0), xs.length - count);
  let total = 0;
  for (let point = first; point < first + count; point++) {
    let weight = 1;
    for (let other = first; other < first + count; other++) {
      if (other !== point) weight *= (x - xs[other]!) / (xs[point]! - xs[other]!);
    }
    if (weight !== 0) total += weight * yAt(point);
  }
  return total;
}

export function largest(values: readonly number[], least = 0): number {
  return values.reduce((most, value) => Math.max(most, value), least);
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A finite decimal number, or null. Unlike `Number`, it reads neither "" as 0 nor "0x10" as 16. */
export function parseDecimal(text: string): number | null {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : null;
}

/** The number of ways to pick `count` things from `choices` kinds, with repetition and in no order. */
export function multisets(choices: number, count: number): number {
  let ways = 1;
  for (let picked = 1; picked <= count; picked++) ways = (ways * (choices - 1 + picked)) / picked;
  return ways;
}
