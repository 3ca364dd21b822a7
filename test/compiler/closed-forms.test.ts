import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  averageOptimum,
  discountedLevel,
  plantText,
  type OneMachine,
} from '../support/closed-forms.js';
import { policyOf, zoningOf } from '../support/plants.js';
import { between, oneMachine } from '../support/random-plants.js';

function solvedFor(plant: OneMachine, level: number) {
  const policy = policyOf(plantText(plant));
  const { levels, zones, steady } = zoningOf(policy);
  expect(zones.map((rates) => rates[0] / plant.top)).toEqual([expect.closeTo(1, 9), 0]);
  expect(steady[0][0] / plant.demand).toBeCloseTo(1, 9);
  // A thousandth of what one stop costs in stock lets a level next to 0 be judged too.
  const allowed = level === 0 ? 0 : 0.02 * level + (0.001 * plant.demand) / plant.repair;
  expect(Math.abs(levels[0] - level)).toBeLessThanOrEqual(allowed);
  return policy;
}

function expectBothKinds(levels: number[]) {
  expect(levels.filter((level) => level === 0).length).toBeGreaterThan(10);
  expect(levels.filter((level) => level > 0).length).toBeGreaterThan(10);
}

it('matches Bielecki and Kumar for average cost, and its error estimate is honest', () => {
  const levels = fc.sample(oneMachine(fc.constant(null)), { seed: 1, numRuns: 60 }).map((plant) => {
    const { level, cost } = averageOptimum(plant);
    const policy = solvedFor(plant, level);
    expect(Math.abs(policy.cost - cost)).toBeLessThan(Math.min(0.005 * cost, 2 * policy.error));
    return level;
  });
  expectBothKinds(levels);
});

it('matches Akella and Kumar for discounted cost', () => {
  const levels = fc.sample(oneMachine(between(1e-6, 2)), { seed: 2, numRuns: 60 }).map((plant) => {
    solvedFor(plant, discountedLevel(plant));
    return discountedLevel(plant);
  });
  expectBothKinds(levels);
});

it.each([0.1, 100_000])('matches both at a demand of %d and 8% a year', (demand) => {
  const plant = {
    demand,
    top: 1.2 * demand,
    failure: 0.025,
    repair: 0.5,
    holding: 0.02,
    backlog: 0.5,
    discount: 0.08 / 8760,
  };
  const policy = solvedFor(plant, discountedLevel(plant));
  expect((policy.cost * plant.discount) / averageOptimum(plant).cost).toBeCloseTo(1, 2);
});

it('finds one clean threshold where demand leaves 0.3% to spare and nodes are nearly tied', () => {
  const plant = {
    demand: 0.3010560737,
    top: 0.4078953999,
    failure: 2.088503657,
    repair: 5.955689958,
    holding: 9.76,
    backlog: 769.47,
    discount: null,
  };
  const { level, cost } = averageOptimum(plant);
  expect(solvedFor(plant, level).cost / cost).toBeCloseTo(1, 2);
});
