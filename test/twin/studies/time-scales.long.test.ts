import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tune } from '../../../app/simulate/tune.js';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { jamsAndBreakdowns, parallelCost, parallelText } from '../../support/fluid-queue.js';
import { edited, lineOf, policyOf } from '../../support/plants.js';
import { expectWithin } from '../../support/studies.js';

const textOf = (name: string) =>
  readFileSync(new URL(`../../fixtures/real-scales/${name}.plant`, import.meta.url), 'utf8');

it('waits for breakdowns that are 100,000 times as far apart as a jam is long', () => {
  const plant = jamsAndBreakdowns(0.12);
  const { cost, failures } = simulate(ruleOf(parsePlant(parallelText(plant)), 'own'), {
    precision: 0.5,
  });
  expectWithin(cost, parallelCost(plant));
  expect(cost.halfWidth).toBeLessThan(0.03 * cost.mean);
  expect(failures).toBeLessThan(5e6);
});

it.each([
  ['one stock', textOf('mixed-time-scales')],
  [
    'a discount',
    edited(textOf('mixed-time-scales'), 'time_unit: min', 'time_unit: min, discount: 0.001/h'),
  ],
])('agrees with the solver on %s', (_what, text) => {
  const policy = policyOf(text, {}, 0.02);
  const { mean, halfWidth } = simulate(policy, { precision: 0.05 }).cost;
  expect(Math.abs(mean - policy.cost)).toBeLessThan(1.5 * halfWidth + policy.error);
});

it('corrects a policy for two stocks, whose packer the jams starve', () => {
  const policy = policyOf(
    lineOf(2, '', 'capacity: 0.5').replace('mtbf: 10 h, mttr: 1 h', 'mtbf: 0.2 h, mttr: 0.05 h'),
    {},
    0.02,
  );
  const { cost, failures } = simulate(policy, { precision: 0.03 });
  expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth + policy.error);
  // Without a control variate it takes over 2 million.
  expect(failures).toBeLessThan(500_000);
});

it('tunes a level that only the rare breakdowns call for', async () => {
  const plant = jamsAndBreakdowns();
  const vary = { level: { from: 0, to: 1e6 } };
  const { params } = await tune(parallelText(plant), {
    rule: 'own',
    vary,
    precision: 0.03,
    threads: 1,
  });
  expect(parallelCost({ ...plant, level: params.level }) / parallelCost(plant)).toBeLessThan(1.01);
});
