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
  shortfallLaw,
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

const RELIABLE = 'max_rate: 2/h, failure_rate: 0';
const FAILING = 'max_rate: 2/h, mtbf: 10 h, mttr: 1 h';
const NIGHTS = 'calendar day { open: "Mon-Sun 06:00-18:00" }';

it.each([
  [
    'two kinds of failure that are repaired alike',
    tinyPlant({
      machine:
        'max_rate: 2/h, failure a { mtbf: 15 h, mttr: 1 h } failure b { mtbf: 30 h, mttr: 1 h }',
    }),
    OPTIMUM,
  ],
  [
    'an item cost and scrap',
    tinyPlant({ machine: 'max_rate: 2.5/h, yield: 80%, item_cost: 4, mtbf: 10 h, mttr: 1 h' }),
    OPTIMUM + 5,
  ],
  [
    'an on/off machine that starts for free',
    tinyPlant({ machine: `${FAILING}, min_rate: 2/h` }),
    OPTIMUM,
  ],
  [
    'the economic production quantity',
    tinyPlant({ machine: `${RELIABLE}, min_rate: 2/h, start_cost: 21` }),
    Math.sqrt(2 * 21 * (1 - 1 / 2) * (20 / 21)),
  ],
  [
    'lost sales too cheap to hold stock against, and failures only while running',
    tinyPlant({ machine: `${FAILING}, fails: running` }).replace(
      'backlog_cost: 20/h',
      'lost_sale_cost: 3',
    ),
    3 / 21,
  ],
  [
    'a crew for two machines that only cost their repairs',
    tinyPlant({
      top: `crew fitter { size: 1 } ${['a', 'b']
        .map(
          (name) =>
            `machine ${name} { makes: parts, max_rate: 1/h, mtbf: 2 h, crew: fitter, repair fix { mttr: 1 h, cost: 5 } }`,
        )
        .join(' ')}`,
      machine: RELIABLE,
    }),
    5 * (1 - 1 / (1 + 1 + 1 / 2)),
  ],
  [
    'a disposer for an inflow above the demand',
    tinyPlant({
      top: `machine scrap { takes: parts, item_cost: 3, ${RELIABLE} }`,
      stock: 'inflow: 1.5/h',
      machine: RELIABLE,
    }),
    1.5,
  ],
])('matches the closed form with %s', (_what, text, exact) => {
  expect(solved(text, [0.5], 5).cost / exact).toBeCloseTo(1, 3);
});

it.each([
  // For 18 h a day the stock swings through 12 items, and is in backlog for 1/21 of the time.
  [
    'a night with no work',
    { top: NIGHTS, machine: 'max_rate: 3/h, failure_rate: 0, calendar: day' },
    (18 / 24) * 6 * (20 / 21),
  ],
  [
    'a tariff too slight to work ahead for',
    { top: NIGHTS, machine: `${FAILING}, item_cost: 1, during day { item_cost: 1.02 }` },
    OPTIMUM + 1.01,
  ],
])('matches the closed form with %s', (_what, parts, exact) => {
  expect(solved(tinyPlant(parts), [3], 4).cost / exact).toBeCloseTo(1, 2);
});

it('prices a given policy, and counts the demand that it leaves waiting', () => {
  const plant = parsePlant(plantText(TINY));
  const [run, stop, mend] = [2, 0, 0].map((press) => [{ share: 1, values: { press } }]);
  const turnsIn = ({ press }: Record<string, string>, [level]: number[]) =>
    press !== 'up 1' ? mend : level < 3 ? run : stop;
  const costOf = (given = {}) =>
    new ReferenceSolution(
      plant,
      { units: [1], halvings: 7 },
      { steering: { times: [], turnsIn }, ...given },
    ).cost;
  const { decay, belowShare } = shortfallLaw(TINY);
  expect(costOf() / averageCostAt(TINY, 3)).toBeCloseTo(1, 2);
  expect(costOf({ unmetOf: 0 }) / (belowShare * Math.exp(-3 * decay))).toBeCloseTo(1, 1);
});

it("runs none of the product's code", () => {
  const folder = `${ROOT}test/support/reference-solver/`;
  const sources = readdirSync(folder).map((file) => readFileSync(folder + file, 'utf8'));
  const imports = sources.join('\n').match(/^import [^;]*;/gm)!;
  expect(imports.filter((line) => !/^import type | from '\.\/\w+\.js';$/.test(line))).toEqual([]);
});
