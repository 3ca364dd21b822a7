// The laws of lives and repairs. Each has mean 1, and a machine uses a duration up at the rate of its hazard.
import jStat from 'jstat';
import type { FailureLaw } from '../../model/plant/failures.js';
import type { Stream } from './random.js';
import { DEFAULT_REPAIR_SPREAD, type Realism } from './realism.js';

export interface Law {
  whole: (stream: Stream) => number;
  /** What is left of a duration that is found under way, at a moment that has nothing to do with it. */
  rest: (stream: Stream) => number;
}

const exponential = (stream: Stream): number => stream.exponential();
export const EXPONENTIAL: Law = { whole: exponential, rest: exponential };
const FIXED: Law = { whole: () => 1, rest: (stream) => stream.uniform() };

// A duration that is found under way is a long one more often: it is drawn with a weight of its own length.
function lognormal(spread: number): Law {
  return {
    whole: (stream) => stream.lognormal(spread),
    rest: (stream) => stream.uniform() * (1 + spread ** 2) * stream.lognormal(spread),
  };
}

const BISECTIONS = 60;
/** One over the Weibull shape, for a spread of some hundreds of times the mean. */
const MOST_POWER = 10;

function weibull(spread: number): Law {
  let [low, power] = [0, MOST_POWER];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + power) / 2;
    const logMeanSquare = jStat.gammaln(1 + 2 * middle) - 2 * jStat.gammaln(1 + middle);
    if (logMeanSquare < Math.log1p(spread ** 2)) low = middle;
    else power = middle;
  }
  const scale = Math.exp(-jStat.gammaln(1 + power));
  return {
    whole: (stream) => scale * stream.exponential() ** power,
    rest: (stream) =>
      stream.uniform() * scale * jStat.gamma.inv(stream.uniform(), 1 + power, 1) ** power,
  };
}

/** `hasTrueAge` says that `Ageing` gives the life its shape. */
export function lifeLawOf(
  { lifeSpread }: FailureLaw,
  { lifetimes }: Realism,
  hasTrueAge: boolean,
): Law {
  if (lifeSpread === undefined || lifetimes === 'exponential' || hasTrueAge) return EXPONENTIAL;
  return lifeSpread === 0 ? FIXED : weibull(lifeSpread);
}

/** The spread of a kind's repairs; undefined if they are exponential. An option overrules the plant file. */
export function repairSpreadOf(
  own: FailureLaw,
  { repairs, repairSpread }: Realism,
): number | undefined {
  switch (repairs) {
    case undefined:
      return own.repairSpread;
    case 'exponential':
      return undefined;
    case 'fixed':
      return 0;
    case 'lognormal':
      return (
        repairSpread ??
        (own.repairSpread === 0 ? undefined : own.repairSpread) ??
        DEFAULT_REPAIR_SPREAD
      );
  }
}

export function repairLawOf(own: FailureLaw, realism: Realism): Law {
  const spread = repairSpreadOf(own, realism);
  const law = spread === undefined ? EXPONENTIAL : spread === 0 ? FIXED : lognormal(spread);
  // Where only an option gives the law, a run that starts in a repair starts at its beginning.
  return own.repairSpread === undefined ? { ...law, rest: law.whole } : law;
}
