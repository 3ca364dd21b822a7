// Common random numbers. Each source of randomness in each run has its own stream, derived only from the
// seed, the run and the source's name. So every policy meets the same failures, whatever the order of the
// file's blocks or the number of threads.

import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';
import { HedgelineError } from '../../model/support/errors.js';

const DEFAULT_SEED = 1;
const MAX_SEED = 2 ** 32 - 1;

export function checkedSeed(seed = DEFAULT_SEED): number {
  if (Number.isInteger(seed) && seed >= 0 && seed <= MAX_SEED) return seed;
  throw new HedgelineError(`the seed must be a whole number from 0 to ${MAX_SEED}`);
}

/** Mixes a number into a hash, so that nearly equal inputs give unrelated hashes. */
function folded(hash: number, value: number): number {
  let mixed = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + value;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return mixed ^ (mixed >>> 16);
}

export function keyOf(name: string): number {
  let hash = 1;
  for (let index = 0; index < name.length; index++) hash = folded(hash, name.charCodeAt(index));
  return hash;
}

/** The random streams of one run. */
export class RandomStreams {
  readonly #lanes: number[];

  /** `path` identifies the run among all runs with the same seed. */
  constructor(seed: number, ...path: number[]) {
    this.#lanes = [1, 2, 3, 4].map((lane) =>
      path.reduce((hash, part) => folded(hash, part), folded(lane, seed)),
    );
  }

  streamFor(key: number): Stream {
    return new Stream(this.#lanes.map((lane) => folded(lane, key)));
  }
}

export class Stream {
  readonly #generator: ReturnType<typeof xoroshiro128plusFromState>;

  constructor(state: number[]) {
    this.#generator = xoroshiro128plusFromState(state);
  }

  /**
   * Never 0 or 1. It has 32 bits, which take half the time of 53, and truncate an exponential only at 22
   * times its mean.
   */
  uniform(): number {
    return (this.#generator.next() + 2 ** 31 + 0.5) / 2 ** 32;
  }

  /** An exponential variate of mean 1. */
  exponential(): number {
    return -Math.log(this.uniform());
  }

  normal(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** A lognormal variate of mean 1, with `spread` as its standard deviation. */
  lognormal(spread: number): number {
    const variance = Math.log1p(spread * spread);
    return Math.exp(Math.sqrt(variance) * this.normal() - variance / 2);
  }
}
