import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

export function randomOf(seed: number) {
  const generator = xoroshiro128plus(seed);
  // The first draws of neighbouring seeds are alike.
  generator.jump();
  const next = () => uniformFloat64(generator);
  return { next, pick: (items) => items[Math.floor(next() * items.length)] };
}
