// Holds `solve` to the reference solver on seeded random plants.
import fc from 'fast-check';
import { expect } from 'vitest';
import { parsePlant, solve } from '../../index.js';
import { comparisonOf } from './mixed-checks.js';
import { mixedPlant, type Shape } from './mixed-plants.js';
import { ReferenceSolution, type Resolution } from './reference-solver/solver.js';

/**
 * By the number of stocks, for plants with a demand of about 1/h. `allowed` is the share by which the
 * two costs may differ: with two stocks, it is the default tolerance of `solve`.
 */
const SETTINGS: (Resolution & { allowed: number })[] = [
  { units: [0.25], halvings: 6, allowed: 0.001 },
  { units: [2, 2], halvings: 3, allowed: 0.005 },
];

export function expectReferenceCost(text: string): void {
  const plant = parsePlant(text);
  const { allowed, units, halvings } = SETTINGS[plant.stocks.length - 1];
  const { policy } = solve(plant);
  const reference = new ReferenceSolution(plant, { units, halvings });
  const miss = Math.abs(policy.cost - reference.cost);
  expect(miss / reference.cost, text).toBeLessThan(allowed);
  // The error that `solve` reports must be honest too. Estimates that fine can agree by chance, hence 0.01%.
  expect(miss, text).toBeLessThan(2 * (policy.error + reference.error) + 1e-4 * reference.cost);
}

/** The solved cost is within 0.5% of the best, and the returned tables cost within 1% of it. */
export function expectMixedPlant(shape: Shape, seed: number): void {
  const text = mixedPlant(shape, seed);
  const { policy } = solve(parsePlant(text));
  const { tables, priced, best, unmet } = comparisonOf(policy, shape);
  const expectNear = (found: number, exact: number, share: number) =>
    expect(Math.abs(found / exact - 1), text).toBeLessThan(share);
  expectNear(priced.cost, best.cost, 0.01);
  expectNear(policy.cost, unmet === null ? best.cost : tables.cost, 0.005);
  if (unmet !== null) expectNear(unmet, 1, 0.03);
}

/** The texts of so many plants. */
export const samplesOf = (plants: fc.Arbitrary<string[]>, seed: number, count: number): string[] =>
  fc.sample(plants, { seed, numRuns: count }).map((blocks) => blocks.join('\n'));
