// As random-plants.test.ts, on more plants.
import { describe, it } from 'vitest';
import { anyPlant, monotoneParallelPlant } from '../support/random-plants.js';
import { expectMixedPlant, expectReferenceCost, samplesOf } from '../support/reference-checks.js';

describe.each([
  ['one stock', samplesOf(anyPlant(1), 31, 15)],
  ['identical machines', samplesOf(anyPlant(1, { twins: true }), 32, 2)],
  ['up to three machines and little to spare', samplesOf(monotoneParallelPlant, 33, 10)],
  ['two stocks', samplesOf(anyPlant(2), 12, 5)],
])('with %s', (_kind, texts) => {
  it.each(texts)('plant %# costs what the reference solver says', (text) =>
    expectReferenceCost(text),
  );
});

describe.each([
  ['one stock', [3, 4, 6, 7, 10, 11, 12, 25, 26, 27, 31, 43, 44, 45, 61]],
  ['two stocks', [2]],
  ['weekly', [2, 8]],
] as const)('real machines, %s', (shape, seeds) => {
  it.each(seeds)('plant %i and its tables cost what the reference solver says', (seed) =>
    expectMixedPlant(shape, seed),
  );
});
