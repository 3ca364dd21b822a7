// A quick sample of site-faults.long.test.ts, on seeds of its own.
import { it } from 'vitest';
import { expectPromisesKept } from '../support/site/trial.js';

it('keeps every promise whatever fails, and is in control once the faults stop', () => {
  for (let seed = 10_001; seed <= 10_040; seed++) expectPromisesKept(seed);
});
