import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { HedgelineError } from '../model/errors.js';
import { jumpsOf } from '../model/jumps.js';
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

  /** One stream a jump, dealt in order of name, so that the order of blocks changes nothing. */
  streamsFor(plant: Plant): Stream[] {
    const names = jumpsOf(plant).map(
      ({ kind, index }) =>
        `${kind} ${(kind === 'regime' ? plant.stocks : plant.machines)[index]!.name}`,
    );
    const streams = new Map(names.toSorted().map((name) => [name, this.#next()]));
    return names.map((name) => streams.get(name)!);
  }

  #next(): Stream {
    // Jumping first also gets past the poor first draws of a small seed.
    this.#generator.jump();
    const generator = this.#generator.clone();
    return () => -Math.log(1 - uniformFloat64(generator));
  }
}
