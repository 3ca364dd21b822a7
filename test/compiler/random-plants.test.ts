// The solver against the reference solver. random-plants.long.test.ts does the same on more plants.
import { describe, it } from 'vitest';
import { anyPlant, monotoneParallelPlant } from '../support/random-plants.js';
import { expectReferenceCost, samplesOf } from '../support/reference-checks.js';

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
