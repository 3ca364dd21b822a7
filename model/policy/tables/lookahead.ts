// How long a pilot that sees the levels all the time can be left alone: until a level reaches a
// threshold, or a deadband's width from one.
import { tableIn } from './mode-tables.js';
import type { PlantState } from '../../plant/modes.js';
import { pointOf, type Policy } from './policy.js';
import { RuleLogic } from '../rules/logic.js';
import { isRule, type RulePolicy, type Strategy } from '../strategy.js';
import { SegmentEnd } from '../../../twin/drivers/tables/sliding.js';

/** A level that has just reached a threshold is read as this many deadbands past it. */
const HAIR = 1e-7;

export function readAhead(level: number, drift: number, deadband: number): number {
  return level + Math.sign(drift) * HAIR * deadband;
}

/** `drifts` and `deadbands` are by stock. */
export type Lookahead = (state: PlantState, drifts: number[], deadbands: number[]) => number;

function forRule({ plant, rule }: RulePolicy): Lookahead {
  const { switches } = new RuleLogic(plant, rule);
  return ({ levels }, drifts, deadbands) =>
    switches.reduce((soonest, { stock, level, reset }) => {
      const drift = drifts[stock]!;
      const mark = drift > 0 ? level : (reset ?? level - deadbands[stock]!);
      const isAhead = (mark - readAhead(levels[stock]!, drift, deadbands[stock]!)) * drift > 0;
      return isAhead ? Math.min(soonest, (mark - levels[stock]!) / drift) : soonest;
    }, Infinity);
}

/** In deadbands, by the number of stocks: the level, the corners round it, and those of a swing. */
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

function forPolicy(policy: Policy): Lookahead {
  const end = new SegmentEnd();
  return (state, drifts, deadbands) => {
    const [along, across] = pointOf(policy, drifts);
    if (along === 0 && across === 0) return Infinity;
    const { rates, upkeep } = tableIn(policy, state);
    const [point, widths] = [pointOf(policy, state.levels), pointOf(policy, deadbands)];
    const heading = { along, across };
    let soonest = Infinity;
    for (const shift of SHIFTS[policy.axes.length - 1]!) {
      const [first, second] = [point[0] + shift[0] * widths[0], point[1] + shift[1] * widths[1]];
      end.clear(heading);
      for (const regions of [rates, ...upkeep]) {
        if (regions)
          end.heed(
            regions,
            readAhead(first, along, widths[0]),
            readAhead(second, across, widths[1]),
            heading,
          );
      }
      if (along !== 0) soonest = Math.min(soonest, (end.first - first) / along);
      if (across !== 0) soonest = Math.min(soonest, (end.second - second) / across);
    }
    return soonest;
  };
}

export function lookaheadFor(strategy: Strategy): Lookahead {
  return isRule(strategy) ? forRule(strategy) : forPolicy(strategy);
}
