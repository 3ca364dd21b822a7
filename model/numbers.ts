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

/** Linear interpolation over ascending `xs`; beyond them the end segment is continued. */
export function interpolate(
  xs: ArrayLike<number>,
  yAt: (index: number) => number,
  x: number,
): number {
  const left = Math.min(Math.max(countAtOrBelow(xs, x) - 1, 0), xs.length - 2);
  const share = (x - xs[left]!) / (xs[left + 1]! - xs[left]!);
  return yAt(left) * (1 - share) + yAt(left + 1) * share;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A finite decimal number, or null. Unlike `Number`, it reads neither "" as 0 nor "0x10" as 16. */
export function parseDecimal(text: string): number | null {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : null;
}
