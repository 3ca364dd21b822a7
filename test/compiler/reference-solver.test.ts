// The reference solver judges the product's, so it is itself held to the closed forms.
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parsePlant } from '../../index.js';
import {
  averageCostAt,
  averageOptimum,
  discountedLevel,
  plantText,
  TINY,
  type OneMachine,
} from '../support/closed-forms.js';
import { ROOT, tinyPlant } from '../support/plants.js';
import { between } from '../support/random-plants.js';
import { ReferenceSolution } from '../support/reference-solver/solver.js';

const solved = (text: string, units = [0.5], halvings = 7) =>
  new ReferenceSolution(parsePlant(text), { units, halvings });

const plantsAt = (discount: fc.Arbitrary<number | null>, seed: number): OneMachine[] =>
  fc
    .sample(
      fc.record({
        top: between(1.6, 3),
        failure: between(0.1, 0.3),
        backlog: between(20, 200),
        discount,
      }),
      { seed, numRuns: 4 },
    )
    .map((keys) => ({ ...TINY, ...keys }));

function expectHedgingPoint(solution: ReferenceSolution, top: number, level: number) {
  const rates = [0.995, 1.005].map((share) => solution.decide('press', {}, [share * level]));
  expect(rates).toEqual([top, 0]);
}

it.each(plantsAt(fc.constant(null), 1))('matches Bielecki and Kumar: %#', (plant) => {
  const { cost, level } = averageOptimum(plant);
  const solution = solved(plantText(plant));
  expect(solution.cost / cost).toBeCloseTo(1, 4);
  expectHedgingPoint(solution, plant.top, level);
});

it.each(plantsAt(between(0.001, 0.2), 2))('matches Akella and Kumar: %#', (plant) => {
  expectHedgingPoint(solved(plantText(plant)), plant.top, discountedLevel(plant));
});

const OPTIMUM = averageOptimum(TINY).cost;

it.each([
  ['scrap', { machine: 'max_rate: 2.5/h, yield: 80%, mtbf: 10 h, mttr: 1 h' }, OPTIMUM],
  [
    'a failure factor',
    { machine: 'mtbf: 30 h, mttr: 1 h, speed only { up_to: 2/h, failure_factor: 3 }' },
    OPTIMUM,
  ],
  [
    'a repair that costs 55 every 11 hours',
    {
      machine:
        'max_rate: 2/h, mtbf: 10 h, repair slow { mttr: 9 h, cost: 999 } repair fix { mttr: 1 h, cost: 55 }',
    },
    OPTIMUM + 5,
  ],
  [
    'maintenance for half of the stops',
    {
      machine:
        'max_rate: 2/h, mtbf: 20 h, mttr: 1 h, maintenance { routine_rate: 0.05/h, requested_rate: 0.05/h, duration: 1 h, cost: 22 }',
    },
    OPTIMUM + 1,
  ],
  [
    'wear that each repair undoes',
    {
      machine: `max_rate: 2/h, mttr: 1 h, wear { shape: 2, scale: ${20 / Math.sqrt(Math.PI)} h, repair_efficiency: 1, levels: 3 }`,
    },
    OPTIMUM,
  ],
  [
    'regimes of the same net demand',
    {
      stock:
        'regime a { demand: 1.2/h, inflow: 0.4/h, lasts: 3 h } regime b { demand: 1.5/h, inflow: 0.7/h, lasts: 9 h } disposal: 0.2/h',
    },
    OPTIMUM,
  ],
  ['a capacity below the hedging point', { stock: 'capacity: 0.6' }, averageCostAt(TINY, 0.6)],
  [
    'a discount, and a stock to run down',
    { plant: 'discount: 0.1/h', stock: 'initial: 30', machine: 'max_rate: 2/h, failure_rate: 0' },
    30 / 0.1 - (1 - Math.exp(-3)) / 0.1 ** 2,
  ],
])('matches the closed form with %s', (_what, parts, exact) => {
  expect(solved(tinyPlant(parts)).cost / exact).toBeCloseTo(1, 4);
});

it.each([
  [
    'a feeder that never fails',
    'stock blanks { holding_cost: 0.5/h } machine saw { makes: blanks, max_rate: 3/h, failure_rate: 0 }',
    OPTIMUM,
  ],
  [
    'returns that always overflow',
    'stock blanks { inflow: 5/h, capacity: 2, holding_cost: 0.25/h }',
    OPTIMUM + 0.5,
  ],
])('matches the closed form with two stocks and %s', (_what, top, exact) => {
  const text = tinyPlant({ top, machine: 'takes: blanks, max_rate: 2/h, mtbf: 10 h, mttr: 1 h' });
  expect(solved(text, [8, 0.5], 3).cost / exact).toBeCloseTo(1, 3);
});

it("runs none of the product's code", () => {
  const folder = `${ROOT}test/support/reference-solver/`;
  const sources = readdirSync(folder).map((file) => readFileSync(folder + file, 'utf8'));
  const imports = sources.join('\n').match(/^import [^;]*;/gm)!;
  expect(imports.filter((line) => !/^import type | from '\.\/\w+\.js';$/.test(line))).toEqual([]);
});
