// Moves a policy's thresholds to where they cost least under the plant's true laws, or just meet its fill rate.
import { demandInAStop } from '../../model/plant/stops.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { largest, roundToDigits, sum } from '../../model/support/numbers.js';
import { firstRootNear, minimumNear } from './line-search.js';
import { thresholdLevelsOf, withThresholdsMoved } from './moved-tables.js';

/** The first step of a search and its last, as shares of the thresholds' size. */
const STEP = 0.1;
export const PRECISION = 1e-3;
const POLISH_STEP = 0.02;
const POLISH_STEPS = 3;
const LEVEL_DIGITS = 5;
/** A move must save this share of the cost, or it may only be following the evaluation's error. */
const LEAST_GAIN = 1e-4;
const MOST_PASSES = 4;

/** A typical size of a policy's thresholds. */
export function sizeOf(policy: Policy): number {
  return largest(thresholdLevelsOf(policy).map(Math.abs), demandInAStop(policy.plant) / 4);
}

export function shifted(policy: Policy, shift: number): Policy {
  return withThresholdsMoved(policy, (level) => roundToDigits(level + shift, LEVEL_DIGITS + 2));
}

/** The ways to move `levels`, the most rewarding first: all together, apart from each other, and one by one. */
function directionsFor(levels: number[]): number[][] {
  const together = levels.map(() => 1);
  if (levels.length < 2) return [together];
  const [mean, span] = [sum(levels) / levels.length, levels.at(-1)! - levels[0]!];
  return [
    together,
    levels.map((level) => (2 * (level - mean)) / span),
    ...levels.map((own) => levels.map((level) => Number(level === own))).reverse(),
  ];
}

/** `mayGoOn` ends the search early, though never before all thresholds have been shifted together. */
export function cheapestNear(
  start: Policy,
  costOf: (policy: Policy) => number,
  mayGoOn: () => boolean,
): { policy: Policy; cost: number } {
  const [first, size] = [thresholdLevelsOf(start), sizeOf(start)];
  const precision = PRECISION * size;
  // The cost has a kink where a threshold is at 0, so that is often its best place.
  const tidy = (level: number): number =>
    Math.abs(level) < 2 * precision ? 0 : roundToDigits(level, LEVEL_DIGITS);
  const policyAt = (levels: number[]): Policy =>
    withThresholdsMoved(start, (level) => tidy(levels[first.indexOf(level)] ?? level));
  const directions = directionsFor(first);
  let [levels, cost] = [first, costOf(policyAt(first))];
  for (let turn = 0, idle = 0; turn < MOST_PASSES * directions.length; turn++) {
    if (idle === directions.length || (turn > 0 && !mayGoOn())) break;
    const direction = directions[turn % directions.length]!;
    const along = (distance: number): number[] =>
      levels.map((level, at) => level + distance * direction[at]!);
    const best = minimumNear(
      (distance) => costOf(policyAt(along(distance))),
      { at: 0, value: cost },
      { step: STEP * size, precision, mayGoOn: () => turn === 0 || mayGoOn() },
    );
    const pays = best.value < cost * (turn === 0 ? 1 : 1 - LEAST_GAIN);
    if (pays) [levels, cost] = [along(best.at), best.value];
    idle = pays ? 1 : idle + 1;
  }
  return { policy: policyAt(levels), cost };
}

/** The best small shift of all thresholds, from a few evaluations. */
export function polished(policy: Policy, cost: number, costOf: (policy: Policy) => number): Policy {
  // A threshold at 0 or at the capacity is there for a reason that more phases do not change.
  const { capacity } = policy.plant.stocks[0]!;
  const moved = (shift: number): Policy =>
    withThresholdsMoved(policy, (level) =>
      level === 0 || level === capacity ? level : roundToDigits(level + shift, LEVEL_DIGITS),
    );
  const size = sizeOf(policy);
  let steps = 0;
  const { at } = minimumNear(
    (shift) => costOf(moved(shift)),
    { at: 0, value: cost },
    {
      step: POLISH_STEP * size,
      precision: PRECISION * size,
      mayGoOn: () => steps++ < POLISH_STEPS,
    },
  );
  return at === 0 ? policy : moved(at);
}

/** The least shift of all thresholds at which `excessOf` is 0 or less; null if none is found. */
export function leastShift(
  policy: Policy,
  excessOf: (policy: Policy) => number,
  from = 0,
): number | null {
  const size = sizeOf(policy);
  return firstRootNear((shift) => excessOf(shifted(policy, shift)), from, {
    step: STEP * size,
    precision: (PRECISION * size) / 10,
  });
}
