import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { HedgelineError } from '../model/errors.js';
import type { Plant } from '../model/plant.js';

/** Draws an exponential time of mean 1. */
export type Stream = () => number;

export const DEFAULT_SEED = 1;
const MAX_SEED = 2 ** 32 - 1;

/** Hands out streams that never overlap. */
export class StreamSource {
  readonly #generator: ReturnType<typeof xoroshiro128plus>;

  constructor(seed: number) {
    if (!Number.isInteger(seed) || seed < 0 || seed > MAX_SEED) {
      throw new HedgelineError(`the seed must be a whole number from 0 to ${MAX_SEED}`);
    }
    this.#generator = xoroshiro128plus(seed);
  }

  /** One stream a machine, dealt in order of name, so that the order of blocks changes nothing. */
  streamsFor({ machines }: Plant): Stream[] {
    const names = machines.map(({ name }) => name).sort();
    const streams = names.map(() => this.#next());
    return machines.map(({ name }) => streams[names.indexOf(name)]!);
  }

  #next(): Stream {
    // Jumping first also gets past the poor first draws of a small seed.
    this.#generator.jump();
    const generator = this.#generator.clone();
    return () => -Math.log(1 - uniformFloat64(generator));
  }
}
