// As random-plants.test.ts, on more plants.
import { describe, it } from 'vitest';
import { anyPlant, monotoneParallelPlant } from '../support/random-plants.js';
import { expectReferenceCost, samplesOf } from '../support/reference-checks.js';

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
