// Plants with frequent jams and rare breakdowns.
import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { averagingOf } from '../../../twin/studies/time-scales.js';
import { averageCostAt, TINY } from '../../support/closed-forms.js';
import { jamsAndBreakdowns, parallelCost, parallelText } from '../../support/fluid-queue.js';
import { expectWithin, ruleIn } from '../../support/studies.js';

const ruleFor = (plant) => ruleOf(parsePlant(parallelText(plant)), 'own');

it("has a closed form that agrees with Bielecki and Kumar's", () => {
  const plant = { ...TINY, level: 1, machines: [{ top: 2, mtbf: 10, mttr: 1 }] };
  expect(parallelCost(plant)).toBeCloseTo(averageCostAt(TINY, 1), 9);
});

it('reaches 3% on mixed time scales from a few hundred breakdowns', () => {
  const plant = jamsAndBreakdowns();
  const { cost, failures, machines, warnings } = simulate(ruleFor(plant), { precision: 0.03 });
  expect(warnings).toEqual([]);
  expect(cost.halfWidth).toBeLessThanOrEqual(0.03 * cost.mean);
  expectWithin(cost, parallelCost(plant));
  // Without a control variate it takes over 20 million.
  expect(failures).toBeLessThan(1e6);
  expect(machines.m1.availability).toBeCloseTo(400 / 408, 3);
});

it('covers the closed form with about 95% of its intervals', () => {
  const plant = jamsAndBreakdowns(20);
  const [rule, exact] = [ruleFor(plant), parallelCost(plant)];
  const covering = Array.from(
    { length: 40 },
    (_, seed) => simulate(rule, { seed, precision: 0.1 }).cost,
  ).filter(({ mean, halfWidth }) => Math.abs(mean - exact) <= halfWidth);
  // Three standard deviations of a binomial count below 38.
  expect(covering.length).toBeGreaterThanOrEqual(34);
});

it('gives the same cost where the averaged plant cannot keep up', () => {
  // The standby runs only during jams, so in the averaged plant it never runs.
  const text = `
    plant pair { time_unit: h }
    stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h }
    machine jamming { makes: parts, max_rate: 0.6/h, mtbf: 0.1 h, mttr: 0.05 h }
    machine standby { makes: parts, max_rate: 0.6/h, failure_rate: 0 }
    machine press { makes: parts, max_rate: 0.6/h, mtbf: 20 h, mttr: 1 h }`;
  const rule = ruleIn(
    text,
    'run jamming { below: 1 } run press { below: 1 } run standby { below: 1, while_down: jamming }',
  );
  expect(averagingOf(rule.plant)).not.toBeNull();
  // The pair always has 0.6 an hour to give, which leaves the press a demand of 0.4.
  const alone = { ...TINY, top: 0.6, demand: 0.4, failure: 0.05 };
  const { cost, machines, horizon, runs } = simulate(rule, { precision: 0.15 });
  expectWithin(cost, averageCostAt(alone, 1));
  // With no control variate, the runs themselves must meet thousands of the press's failures.
  expect(machines.press.failureRate * horizon * runs).toBeGreaterThan(4000);
});

it.each([
  [1e-9, 1.5 * (10 / 11)],
  [1e9, 1.5],
])('passes jams on through a buffer of %d', (capacity, sustained) => {
  const { plant } = averagingOf(
    parsePlant(`
      plant line { time_unit: h }
      stock wip { holding_cost: 1/h, capacity: ${capacity} }
      stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h }
      machine filler { makes: wip, max_rate: 2/h, mtbf: 1 h, mttr: 0.1 h }
      machine packer { takes: wip, makes: parts, max_rate: 1.5/h, mtbf: 400 h, mttr: 8 h }`),
  )!;
  expect(plant.machines.map(({ speeds }) => speeds[0].upTo)).toEqual([
    expect.closeTo(20 / 11, 6),
    expect.closeTo(sustained, 6),
  ]);
});
