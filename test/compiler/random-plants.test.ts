// The solver against the reference solver. random-plants.long.test.ts does the same on more plants.
import { describe, it } from 'vitest';
import { anyPlant, monotoneParallelPlant } from '../support/random-plants.js';
import { expectMixedPlant, expectReferenceCost, samplesOf } from '../support/reference-checks.js';

describe.each([
  ['one stock', samplesOf(anyPlant(1), 21, 5)],
  ['identical machines', samplesOf(anyPlant(1, { twins: true }), 22, 1)],
  ['up to three machines and little to spare', samplesOf(monotoneParallelPlant, 23, 3)],
  ['two stocks', samplesOf(anyPlant(2), 1, 2)],
])('with %s', (_kind, texts) => {
  it.each(texts)('plant %# costs what the reference solver says', (text) =>
    expectReferenceCost(text),
  );
});

describe.each([['one stock', [2, 8, 13, 17, 19, 20, 21, 23, 28, 29]]] as const)(
  'real machines, %s',
  (shape, seeds) => {
    it.each(seeds)('plant %i and its tables cost what the reference solver says', (seed) =>
      expectMixedPlant(shape, seed),
    );
  },
);
