// Plants with the rest of the language, built so that a closed form or a simpler plant gives the answer.
import { describe, expect, it } from 'vitest';
import { describePolicy } from '../../model/words/tables/clauses.js';
import { query } from '../../model/policy/query.js';
import { meanResidualLife } from '../../model/plant/wear.js';
import { simulate } from '../../twin/studies/simulate.js';
import { averageCostAt, averageOptimum, TINY } from '../support/closed-forms.js';
import { edited, EVERYTHING, policyOf, tinyPlant, zoningOf } from '../support/plants.js';

const OPTIMUM = averageOptimum(TINY);

function expectCost(policy, exact: number) {
  expect(policy.error).toBeLessThan(0.005 * exact);
  expect(Math.abs(policy.cost - exact)).toBeLessThan(2 * policy.error);
}

function expectTwinAt(policy, exact: number) {
  const { cost } = simulate(policy, { precision: 0.02 });
  expect(Math.abs(cost.mean - exact)).toBeLessThan(1.5 * cost.halfWidth);
}

describe('one stock', () => {
  it.each([
    ['regimes that are alike', { stock: 'regime a { lasts: 3 h } regime b { lasts: 9 h }' }],
    [
      'inflow that meets part of the demand',
      { stock: 'regime only { demand: 1.5/h, inflow: 0.7/h, lasts: 1 h } disposal: 0.2/h' },
    ],
    ['a capacity that is never reached', { stock: 'capacity: 4' }],
    [
      'wear that does not age it',
      {
        machine:
          'max_rate: 2/h, mttr: 1 h, wear { shape: 1, scale: 10 h, repair_efficiency: 0.3, levels: 4 }',
      },
    ],
    [
      'wear that each repair undoes',
      {
        machine: `max_rate: 2/h, mttr: 1 h, wear { shape: 2, scale: ${20 / Math.sqrt(Math.PI)} h, repair_efficiency: 1, levels: 3 }`,
      },
    ],
    [
      'routine maintenance for half of its stops',
      {
        machine:
          'max_rate: 2/h, mtbf: 20 h, mttr: 1 h, maintenance { routine_rate: 0.05/h, requested_rate: 0.05/h, duration: 1 h }',
      },
    ],
    [
      'a second repair that is slower and no cheaper',
      { machine: 'max_rate: 2/h, mtbf: 10 h, repair slow { mttr: 9 h } repair fast { mttr: 1 h }' },
    ],
    [
      'a failure factor',
      { machine: 'mtbf: 30 h, mttr: 1 h, speed only { up_to: 2/h, failure_factor: 3 }' },
    ],
  ])('with %s costs what the plain machine does', (_what, parts) => {
    const policy = policyOf(tinyPlant(parts));
    expectCost(policy, OPTIMUM.cost);
    expectTwinAt(policy, OPTIMUM.cost);
    expect(zoningOf(policy).levels[0] / OPTIMUM.level).toBeCloseTo(1, 1.5);
  });

  it('fills a capacity that is below the hedging point, and is then held to the demand', () => {
    const policy = policyOf(tinyPlant({ stock: 'capacity: 0.6' }));
    expectCost(policy, averageCostAt(TINY, 0.6));
    expectTwinAt(policy, averageCostAt(TINY, 0.6));
    const rates = [0.59, 0.6, 0.61].map(
      (parts) => query(policy, { stocks: { parts } }).machines.press.rate,
    );
    expect(rates).toEqual([2, 1, 0]);
  });

  it('loses the inflow that does not fit', () => {
    const policy = policyOf(tinyPlant({ stock: 'inflow: 3/h, capacity: 500' }));
    expect(policy.cost).toBeCloseTo(500, 3);
    expect(simulate(policy).cost.mean).toBeCloseTo(500, 3);
    expect(query(policy, { stocks: { parts: 500 } }).machines.press.rate).toBe(0);
  });

  it('plans each wear level alone, at its own average cost', () => {
    const wear = {
      shape: 2,
      scale: 12,
      repairEfficiency: 0.5,
      failureTimes: null,
      levels: 2,
      planning: 'per_level',
    } as const;
    const policy = policyOf(
      tinyPlant({
        machine:
          'max_rate: 2/h, mttr: 1 h, wear { shape: 2, scale: 12 h, repair_efficiency: 0.5, failure_times: [20 h], planning: per_level }',
      }),
    );
    [0, 10].forEach((age, level) => {
      const exact = averageOptimum({ ...TINY, failure: 1 / meanResidualLife(wear, age) }).cost;
      expect(query(policy, { wear: { press: level + 1 } }).cost / exact).toBeCloseTo(1, 2.3);
    });
  });
});

describe('two stocks', () => {
  const fedBy = (stock: string, top = '') =>
    tinyPlant({
      top: `stock blanks { ${stock} } ${top}`,
      machine: 'takes: blanks, max_rate: 2/h, mtbf: 10 h, mttr: 1 h',
    });

  it('a feeder that never fails needs no buffer', () => {
    const policy = policyOf(
      fedBy('holding_cost: 0.5/h', 'machine saw { makes: blanks, max_rate: 3/h, failure_rate: 0 }'),
    );
    expectCost(policy, OPTIMUM.cost);
    expectTwinAt(policy, OPTIMUM.cost);
    expect(query(policy, { stocks: { parts: -3 } }).machines).toMatchObject({
      saw: { rate: 2 },
      press: { rate: 2 },
    });
  });

  it('returns that always overflow cost their holding, and never starve', () => {
    const policy = policyOf(fedBy('inflow: 5/h, capacity: 2, holding_cost: 0.25/h'));
    expectCost(policy, OPTIMUM.cost + 0.5);
    expectTwinAt(policy, OPTIMUM.cost + 0.5);
  });

  it.each([8, 0.5])(
    'two products that share nothing cost their sum, at a backlog cost of %d',
    (backlog) => {
      const other = { ...TINY, top: 1.8, failure: 0.2, backlog };
      const top = `stock bolts { demand: 1/h, holding_cost: 1/h, backlog_cost: ${backlog}/h }
      machine lathe { makes: bolts, max_rate: 1.8/h, mtbf: 5 h, mttr: 1 h }`;
      const policy = policyOf(tinyPlant({ top }));
      const { cost, level } = averageOptimum(other);
      expectCost(policy, OPTIMUM.cost + cost);
      expectTwinAt(policy, OPTIMUM.cost + cost);
      const rates = [0.95 * level - 0.01, 1.05 * level + 0.01].map(
        (bolts) => query(policy, { stocks: { bolts } }).machines.lathe.rate,
      );
      expect(rates).toEqual([1.8, 0]);
    },
  );
});

it.each(['discount: 0.02/h', ''])(
  'solves everything at once, as the twin confirms: %s',
  (discount) => {
    const policy = policyOf(edited(EVERYTHING, 'discount: 0.02/h', discount), {}, 0.03);
    const { cost } = simulate(policy, { precision: 0.02 });
    expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth + 2 * policy.error);
    const words = describePolicy(policy)
      .flatMap(({ clauses }) => clauses)
      .join('\n');
    expect(words).toMatch(/maintenance of make is (always )?asked for/);
    expect(words).toMatch(/make gets the rush repair below/);
  },
);

it.each([
  [0.5, 0, 2],
  [0.5, 9, 2 * (1 + 3)],
  [1, 1e6, 1],
  [2, 0, Math.sqrt(Math.PI) / 2],
  [2, 1, 0.3789360780706561],
  [2, 100, 1 / 200 - 1 / 4e6 + 3 / 8e10],
])('the mean residual life of shape %d at age %d is its closed form', (shape, age, life) => {
  expect(meanResidualLife({ shape, scale: 1 }, age) / life).toBeCloseTo(1, 9);
});
