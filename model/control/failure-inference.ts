// Which kind of failure a machine has, where it reports only that it is down: the likeliest, given how long the stop
// has lasted.
import jStat from 'jstat';
import { failureKindsOf, failureLawOf } from '../plant/failures.js';
import { failureRateAt, topRate } from '../plant/physics.js';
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

/** The chance that a kind's first repair takes longer than `time`. */
function survival(machine: Machine, failure: number, time: number): number {
  const { repairs, repairSpread } = failureLawOf(machine, failure);
  const share = time * repairs[0]!.rate;
  if (repairSpread === undefined) return Math.exp(-share);
  if (repairSpread === 0) return share < 1 ? 1 : 0;
  const variance = Math.log1p(repairSpread ** 2);
  return jStat.normal.cdf(-Math.log(share) - variance / 2, 0, Math.sqrt(variance));
}

/** The guesses over one stop, in order. Only time in which the machine is open and not waiting for its crew counts. */
export function guessesOverAStop(machine: Machine, wear = 1): Guess[] {
  const kinds = failureKindsOf(machine);
  if (kinds.length < 2) return [{ after: 0, failure: 0 }];
  const priors = kinds.map((failure) => failureRateAt(machine, topRate(machine), wear, failure));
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
