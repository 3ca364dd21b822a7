import { describe, expect, it } from 'vitest';
import { furtherStops } from '../../compiler/thresholds/stop-curves.js';

const NODES = Float64Array.from({ length: 41 }, (_, node) => 10 * node - 200);

/** A filler that stops where both stocks add up to `total`, as lines from -200 to 200 show it. */
function curveOf(total: number, step: number) {
  const levels = Float64Array.from({ length: 3000 / step }, (_, line) => line * step);
  const stops = Array.from(levels, (level) => total - level).map((stop) =>
    Math.abs(stop) <= 200 ? stop : stop * Infinity,
  );
  return { levels, stops };
}

describe('a curve that has moved by more than its lines are long', () => {
  const [fine, coarse] = [curveOf(2000, 10), curveOf(2500, 20)];

  it('moves on by as much again', () => {
    const stops = furtherStops(fine.stops, fine, coarse, 1, NODES);
    expect([100, 140, 150, 160, 200].map((line) => stops[line])).toEqual([
      Infinity,
      100,
      0,
      -100,
      -Infinity,
    ]);
  });

  it('stays where it is if the move could be rounding to the lines', () => {
    expect(furtherStops(fine.stops, fine, curveOf(2010, 20), 1, NODES)).toEqual(fine.stops);
  });
});
