// Spreads together with the rest of the language, against the twin, which draws from the true laws.
import { expect, it } from 'vitest';
import { costFrom } from '../../../model/policy/tables/decision.js';
import { initialState } from '../../../model/plant/modes.js';
import { tablesFit } from '../../../model/policy/tables/soundness.js';
import { simulate } from '../../../index.js';
import { policyOf, tinyPlant, zoningOf } from '../../support/plants.js';

const FAILING = 'max_rate: 2/h, mtbf: 10 h, mttr: 1 h';
const second = (keys: string) => `machine other { makes: parts, ${keys} }`;
const lostSales = (cost: number, machine: string) =>
  tinyPlant({ machine }).replace('backlog_cost: 20/h', `lost_sale_cost: ${cost}`);

function expectTwinAgrees(policy) {
  const { cost } = simulate(policy, { seed: 1, precision: 0.015 });
  expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth + policy.error);
  expect(policy.error).toBeLessThan(0.02 * policy.cost);
}

it.each([
  [
    'two kinds of failure, one only while running',
    tinyPlant({
      machine: `max_rate: 2/h
        failure jam { mtbf: 3 h, mttr: 0.2 h, fails: running, life_spread: 60% }
        failure breakdown { mtbf: 30 h, mttr: 2 h, repair_spread: 70% }`,
    }),
  ],
  [
    'speeds, two repairs and regimes',
    tinyPlant({
      stock: 'regime low { demand: 0.7/h, lasts: 9 h } regime high { demand: 1.2/h, lasts: 6 h }',
      machine: `mtbf: 8 h, repair_spread: 40%
        speed slow { up_to: 1.3/h, failure_factor: 0.4 } speed fast { up_to: 2/h }
        repair usual { mttr: 2 h, cost: 1 } repair rush { mttr: 0.7 h, cost: 15 }`,
    }),
  ],
  [
    'a crew and an item cost',
    tinyPlant({
      top: `crew fitter { size: 1 } ${second('max_rate: 1/h, mtbf: 6 h, mttr: 2 h, item_cost: 2, crew: fitter')}`,
      machine: 'max_rate: 1.2/h, mtbf: 5 h, mttr: 1 h, repair_spread: 30%, crew: fitter',
    }),
  ],
  [
    'a start cost',
    tinyPlant({ machine: `${FAILING}, min_rate: 2/h, start_cost: 8, repair_spread: 50%` }),
  ],
  ['lost sales', lostSales(60, `${FAILING}, repair_spread: 20%`)],
  [
    'wear',
    tinyPlant({
      machine: `max_rate: 2/h, mttr: 1 h, repair_spread: 50%
        wear { shape: 3, scale: 15 h, repair_efficiency: 0.2, levels: 3 }
        maintenance { requested_rate: 0.5/h, duration: 0.5 h, cost: 3 }`,
    }),
  ],
  [
    'a second stock that no machine links',
    tinyPlant({
      top: `stock spares { demand: 1/h, holding_cost: 1/h, backlog_cost: 30/h }
        machine lathe { makes: spares, ${FAILING} }`,
      machine: `${FAILING}, repair_spread: 50%`,
    }),
  ],
])('costs what the twin says, with %s', (_name, text) => {
  const policy = policyOf(text);
  expect(tablesFit(policy)).toBe(true);
  expectTwinAgrees(policy);
});

it('asks for maintenance where it renews a life that is nearly fixed', () => {
  const machine = `${FAILING}, life_spread: 50%`;
  const maintenance = 'maintenance { requested_rate: 0.2/h, duration: 0.05 h, cost: 0.2 }';
  const policy = policyOf(tinyPlant({ machine: `${machine}, ${maintenance}` }));
  expect(policy.cost).toBeLessThan(0.9 * policyOf(tinyPlant({ machine })).cost);
  expectTwinAgrees(policy);
});

it('holds stock against lost sales where the exponential stand-in holds none', () => {
  const standIn = 'max_rate: 2/h, mtbf: 25 h, mttr: 2.5 h';
  expect(zoningOf(policyOf(lostSales(20, standIn))).levels).toEqual([0]);
  const policy = policyOf(lostSales(20, `${FAILING}, repair_spread: 200%`));
  expect(zoningOf(policy).levels[0]).toBeGreaterThan(0);
  expectTwinAgrees(policy);
});

it('gives the discounted cost from any level', () => {
  const from = (initial: number) =>
    policyOf(
      tinyPlant({
        plant: 'discount: 0.1/h',
        stock: `initial: ${initial}`,
        machine: `${FAILING}, repair_spread: 40%, life_spread: 70%`,
      }),
    );
  const [empty, owing] = [from(0), from(-3.3)];
  expectTwinAgrees(owing);
  expect(costFrom(empty, initialState(owing.plant)) / owing.cost).toBeCloseTo(1, 2);
  expect(costFrom(empty, initialState(empty.plant))).toBe(empty.cost);
});
