// Extrapolates the curve on which a group of machines stops filling the second stock. Thresholds are extrapolated
// along their own lines, which misses the move of a curve that runs nearly along the lines, or leaves them.
import { clamp, roundToDigits } from '../../model/support/numbers.js';
import { stepAt, type Levels } from '../chain/grid.js';
import { LEVEL_DIGITS } from './envelope.js';

/** A group runs on each line up to its stop. `levels` are the lines' own, ascending, and the stops descend. */
export interface StopCurve {
  levels: Levels;
  stops: number[];
}

/** A curve is only known to half a line's step, so a move of fewer steps than this may be no move at all. */
const LEAST_STEPS = 2;
/** The most that a curve is moved, as a share of its level. */
const FURTHEST_SHARE = 1 / 2;

/**
 * The place along `places` at which the descending `values` fall to `value`; ±Infinity if that is beyond an end.
 * Next to an infinite value, it is taken to lie halfway.
 */
function crossingOf(places: Levels, values: number[], value: number): number {
  const after = values.findIndex((own) => own <= value);
  if (after <= 0) return after === 0 ? -Infinity : Infinity;
  const [high, low] = [values[after - 1]!, values[after]!];
  const share = Number.isFinite(high - low) ? (high - value) / (high - low) : 1 / 2;
  return places[after - 1]! + share * (places[after]! - places[after - 1]!);
}

/**
 * By line of `fine`: its stop once the curve has moved across the lines by `share` of its move since `coarse`, or the
 * stop that was extrapolated `along` the line, if that went further. The curves are compared at the ascending `nodes`.
 */
export function furtherStops(
  along: number[],
  fine: StopCurve,
  coarse: StopCurve,
  share: number,
  nodes: Levels,
): number[] {
  const before = Array.from(nodes, (node) => crossingOf(fine.levels, fine.stops, node));
  let lowest = Infinity;
  const after = before.map((level, at) => {
    const move = level - crossingOf(coarse.levels, coarse.stops, nodes[at]!);
    const most = FURTHEST_SHARE * Math.abs(level);
    const hasMoved =
      Number.isFinite(move) && Math.abs(move) >= LEAST_STEPS * stepAt(fine.levels, level);
    const moved = hasMoved ? level + clamp(share * move, -most, most) : level;
    return (lowest = Math.min(lowest, moved));
  });
  return fine.stops.map((stop, line) => {
    const [from, to] = [before, after].map((curve) =>
      crossingOf(nodes, curve, fine.levels[line]!),
    ) as [number, number];
    const isFurther = to !== from && !(Math.abs(along[line]! - stop) >= Math.abs(to - stop));
    return isFurther ? roundToDigits(to, LEVEL_DIGITS) : along[line]!;
  });
}
