// How long a table's decision is sure to stay the same: until a level reaches a threshold, or the edge of its
// deadband.
import type { PlantState } from '../../plant/modes.js';
import { readAhead } from '../feedback.js';
import { SegmentEnd } from './ahead.js';
import { pointOf } from './axes.js';
import { tableIn } from './mode-tables.js';
import type { Policy } from './policy.js';

/**
 * For one stock and for two: the offsets from a threshold to watch, in deadbands. A latch releases its choice
 * at 1, and a swinging machine switches rate at 0.5.
 */
const SHIFTS = [
  [0, 1, -1, 0.5, -0.5].map((shift) => [shift, 0]),
  [
    [0, 0],
    ...[1, -1, 0.5, -0.5].flatMap((shift) => [
      [shift, shift],
      [shift, -shift],
    ]),
  ],
] as [number, number][][];

export function timeToChangeIn(
  policy: Policy,
  state: PlantState,
  drifts: number[],
  deadbands: number[],
): number {
  const [along, across] = pointOf(policy, drifts);
  if (along === 0 && across === 0) return Infinity;
  const { rates, upkeep } = tableIn(policy, state);
  const [point, widths] = [pointOf(policy, state.levels), pointOf(policy, deadbands)];
  const heading = { along, across };
  const end = new SegmentEnd();
  const all = [rates, ...upkeep.filter((regions) => regions !== null)];
  let soonest = Infinity;
  for (const shift of SHIFTS[policy.axes.length - 1]!) {
    const first = point[0] + shift[0] * widths[0];
    const second = point[1] + shift[1] * widths[1];
    const firstAhead = readAhead(first, along, widths[0]);
    const secondAhead = readAhead(second, across, widths[1]);
    end.clear(heading);
    for (const regions of all) end.limitBy(regions, firstAhead, secondAhead, heading);
    if (along !== 0) soonest = Math.min(soonest, (end.first - first) / along);
    if (across !== 0) soonest = Math.min(soonest, (end.second - second) / across);
  }
  return soonest;
}
