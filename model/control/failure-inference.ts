// Which kind of failure a machine has, where it reports only that it is down: the likeliest, given the rate that it
// was set to and how long the stop has lasted.
import jStat from 'jstat';
import { failureKindsOf, failureLawOf } from '../plant/failures.js';
import { failureRateAt, topRate, totalFailureRateAt } from '../plant/physics.js';
import type { Machine } from '../plant/plant.js';
import { largest } from '../support/numbers.js';

/** From the time `after` into a stop, `failure` is the likeliest kind. Times are in the plant's time unit. */
export interface Guess {
  after: number;
  failure: number;
}

/** Stops are looked at from this share of the shortest mean repair, to this many of the longest, in steps of a factor. */
const SCAN = { from: 1e-3, to: 30, factor: 1.05 };
const BISECTIONS = 40;
/** A repair is taken to be over after a time that only this share of repairs outlast. */
const RARE = 0.01;

/** The chance that a kind's first repair takes longer than `time`. */
function survival(machine: Machine, failure: number, time: number): number {
  const { repairs, repairSpread } = failureLawOf(machine, failure);
  const share = time * repairs[0]!.rate;
  if (repairSpread === undefined) return Math.exp(-share);
  if (repairSpread === 0) return share < 1 ? 1 : 0;
  const variance = Math.log1p(repairSpread ** 2);
  return jStat.normal.cdf(-Math.log(share) - variance / 2, 0, Math.sqrt(variance));
}

/** Whether a stop of this kind may well outlast `time`. */
export function mayOutlast(machine: Machine, failure: number, time: number): boolean {
  return survival(machine, failure, time) >= RARE;
}

/**
 * The guesses over one stop, in order. Only time in which the machine is open and not waiting for its crew counts.
 * `rate` is the highest that it may have had when it stopped. If that is unknown, or no kind can come at it, the machine
 * is taken to have run flat out.
 */
export function guessesOverAStop(machine: Machine, wear: number, rate: number | null): Guess[] {
  const kinds = failureKindsOf(machine);
  if (kinds.length < 2) return [{ after: 0, failure: 0 }];
  const ran =
    rate !== null && totalFailureRateAt(machine, rate, wear) > 0 ? rate : topRate(machine);
  const priors = kinds.map((failure) => failureRateAt(machine, ran, wear, failure));
  const means = kinds.map((failure) => 1 / failureLawOf(machine, failure).repairs[0]!.rate);
  const likeliestAt = (time: number): number => {
    const odds = kinds.map((failure) => priors[failure]! * survival(machine, failure, time));
    // A stop that no kind can account for is taken for the longest kind.
    return largest(odds) > 0 ? odds.indexOf(largest(odds)) : means.indexOf(largest(means));
  };
  let time = SCAN.from * Math.min(...means);
  const guesses = [{ after: 0, failure: likeliestAt(time) }];
  for (; time < SCAN.to * largest(means); time *= SCAN.factor) {
    const { failure } = guesses.at(-1)!;
    let [low, high] = [time, time * SCAN.factor];
    if (likeliestAt(high) === failure) continue;
    for (let step = 0; step < BISECTIONS; step++) {
      const middle = (low + high) / 2;
      if (likeliestAt(middle) === failure) low = middle;
      else high = middle;
    }
    guesses.push({ after: high, failure: likeliestAt(high) });
  }
  return guesses;
}
