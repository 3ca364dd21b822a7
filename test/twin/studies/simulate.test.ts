import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { initialState } from '../../../model/plant/modes.js';
import type { Policy } from '../../../model/policy/tables/policy.js';
import { Scenario } from '../../../twin/drivers/scenario.js';
import { CostMeter } from '../../../twin/engine/cost-meter.js';
import { RandomStreams } from '../../../twin/engine/random.js';
import { PlantModel, SimulatedPlant } from '../../../twin/engine/simulated-plant.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { averageOptimum, plantText } from '../../support/closed-forms.js';
import {
  exampleText,
  MACHINING_AVERAGE,
  policyOf,
  SINGLE_DISCOUNTED,
  tinyPlant,
} from '../../support/plants.js';
import { parallelPlant } from '../../support/random-plants.js';

/** One and a half half-widths are three standard errors. */
function expectAgreement(policy: Policy, precision: number) {
  const { cost, warnings } = simulate(policy, { precision });
  expect(warnings).toEqual([]);
  expect(cost.halfWidth).toBeLessThanOrEqual(precision * cost.mean);
  expect(Math.abs(cost.mean - policy.cost)).toBeLessThanOrEqual(
    1.5 * cost.halfWidth + policy.error,
  );
}

describe('agrees with the solver', () => {
  it.each([
    ['single', exampleText('single'), {}],
    ['single, discounted', SINGLE_DISCOUNTED, {}],
    ['machining', exampleText('machining'), {}],
    ['machining, average', MACHINING_AVERAGE, {}],
    ['machining, 8% a year', exampleText('machining'), { rho: '8%/year' }],
    ['five-speeds', exampleText('five-speeds'), {}],
    ['five-speeds, b=0.4', exampleText('five-speeds'), { b: 0.4 }],
    [
      'a far start at a tiny discount',
      tinyPlant({ plant: 'discount: 8%/year', stock: 'initial: 3000' }),
      {},
    ],
  ])('on %s', (_name, text, set) => {
    expectAgreement(policyOf(text, set), 0.015);
  });

  it('on random plants', () => {
    fc.assert(
      fc.property(parallelPlant, (blocks) => expectAgreement(policyOf(blocks.join('\n')), 0.02)),
      { seed: 4, numRuns: 12 },
    );
  });
});

it('covers the closed form with about 95% of its intervals', () => {
  const plant = {
    top: 2,
    demand: 1,
    failure: 0.2,
    repair: 1,
    holding: 1,
    backlog: 5,
    discount: null,
  };
  const policy = policyOf(plantText(plant));
  const intervals = Array.from(
    { length: 300 },
    (_, seed) => simulate(policy, { seed, precision: 0.05 }).cost,
  );
  const covering = intervals.filter(
    ({ mean, halfWidth }) => Math.abs(mean - averageOptimum(plant).cost) <= halfWidth,
  );
  // Three standard deviations of a binomial count round 285.
  expect(Math.abs(covering.length - 285)).toBeLessThanOrEqual(11);
});

it('covers a discounted cost about 95% of the time too', () => {
  const policy = policyOf(
    tinyPlant({ plant: 'discount: 0.02/h', machine: 'max_rate: 2/h, mtbf: 3 h, mttr: 1 h' }),
    {},
    1e-4,
  );
  const covering = Array.from(
    { length: 100 },
    (_, seed) => simulate(policy, { seed, precision: 0.2 }).cost,
  ).filter(({ mean, halfWidth }) => Math.abs(mean - policy.cost) <= halfWidth);
  expect(covering.length).toBeGreaterThanOrEqual(89);
  expect(covering.length).toBeLessThan(100);
});

it('does not wait for a machine that all but never fails, and says so', () => {
  const top = 'machine rock { makes: parts, max_rate: 0.2/h, failure_rate: 1e-9/h, mttr: 1 h }';
  const policy = policyOf(tinyPlant({ top }));
  const { cost, warnings } = simulate(policy);
  expect(warnings).toEqual([expect.stringContaining('rock fails too rarely')]);
  expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth);
});

it('repeats itself for a seed, and not for another', () => {
  const policy = policyOf(exampleText('single'));
  const [first, again, other] = [7, 7, 8].map(
    (seed) => simulate(policy, { seed, precision: 0.1 }).cost.mean,
  );
  expect(again).toBe(first);
  expect(other).not.toBe(first);
});

it('moves exactly where nothing fails', () => {
  const policy = policyOf(
    tinyPlant({
      plant: 'discount: 0.1/h',
      stock: 'initial: 30',
      machine: 'max_rate: 2/h, failure_rate: 0',
    }),
  );
  const exact = 30 / 0.1 - (1 - Math.exp(-3)) / 0.1 ** 2;
  const run = new Scenario(policy).start(new RandomStreams(1));
  const { costs } = run.meterCost();
  run.runUntil(1000);
  expect(costs[0]).toBeCloseTo(exact, 9);
  const { cost } = simulate(policy);
  expect(Math.abs(cost.mean - exact)).toBeLessThan(1e-6 * exact);
});

it('stays on a threshold in one step, also where it must alternate', () => {
  const policy = policyOf(exampleText('five-speeds'));
  const run = new Scenario(policy).start(new RandomStreams(1));
  run.runUntil(100_000);
  // There are about 4,000 failures.
  expect(run.steps).toBeGreaterThan(8000);
  expect(run.steps).toBeLessThan(40_000);
});

describe('a simulated machine', () => {
  const plant = parsePlant(exampleText('machining'));

  function failuresOf(setpoints: number[], machine: number) {
    const twin = new SimulatedPlant(
      new PlantModel(plant),
      new RandomStreams(5),
      initialState(plant),
    );
    const times: number[] = [];
    let upTime = 0;
    while (times.length < 20_000) {
      const [wasUp, start] = [twin.machines[machine].status === 'up', twin.time];
      const changed = twin.advance(
        twin.motionUnder({ rates: twin.ratesAt(setpoints), holds: [], swings: [] }, [0, 0]),
        Infinity,
      );
      twin.take(changed);
      if (wasUp) upTime += twin.time - start;
      if (wasUp && changed === machine) times.push(twin.time);
    }
    return { times, rate: times.length / upTime };
  }

  it.each([
    [0, 0.02],
    [0.75, 0.02],
    [0.76, 0.03],
    [1.2, 0.03],
  ])('at rate %d fails at rate %d', (setpoint, rate) => {
    expect(Math.abs(failuresOf([setpoint, 0], 0).rate / rate - 1)).toBeLessThan(
      3 / Math.sqrt(20_000),
    );
  });

  it('fails at the same times whatever the other one does', () => {
    const [idle, busy] = [0, 1.2].map((main) => failuresOf([main, 0.65], 1).times.slice(0, 50));
    expect(busy).toEqual(idle.map((time) => expect.closeTo(time, 6)));
  });
});

it.each([1e-7, 0.3])(
  'meters a path through 0 as a fine sum does, at a discount of %d',
  (discount) => {
    const meter = new CostMeter(parsePlant(tinyPlant()).stocks, discount);
    meter.move([3], [-2], 10);
    let total = 0;
    for (let time = 0.00005; time < 10; time += 0.0001) {
      const level = 3 - time / 2;
      total += Math.exp(-discount * time) * Math.max(level, -20 * level) * 0.0001;
    }
    expect(meter.costs[0] + meter.costs[1]).toBeCloseTo(total, 6);
  },
);
