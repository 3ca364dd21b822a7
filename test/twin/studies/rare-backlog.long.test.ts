import { expect, it } from 'vitest';
import { simulate } from '../../../index.js';
import { averageOptimum, plantText } from '../../support/closed-forms.js';
import { policyOf } from '../../support/plants.js';

it('waits for a rare, dear backlog, where runs that all miss it would agree on too low a cost', () => {
  const plant = {
    top: 191,
    demand: 168,
    failure: 1 / 17.2,
    repair: 1 / 1.13,
    holding: 1,
    backlog: 1000,
    discount: null,
  };
  const [policy, exact] = [policyOf(plantText(plant)), averageOptimum(plant).cost];
  const covering = Array.from(
    { length: 100 },
    (_, index) => simulate(policy, { precision: 0.1, seed: index + 1 }).cost,
  ).filter(({ mean, halfWidth }) => Math.abs(mean - exact) <= halfWidth);
  // The runs' costs are skewed, so 95 is out of reach. Runs that do not wait for a backlog cover about 63.
  expect(covering.length).toBeGreaterThanOrEqual(84);
});
