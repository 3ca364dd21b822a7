import { describe, expect, it } from 'vitest';
import { report } from '../../../app/report.js';
import { compare } from '../../../app/simulate/compare.js';
import { tune } from '../../../app/simulate/tune.js';
import { costOf } from '../../../app/what-if.js';
import { comparisonAsJson, comparisonInWords } from '../../../cli/output/simulation.js';
import { parsePlant } from '../../../dsl/check/plant.js';
import { stockCostRate } from '../../../model/plant/physics.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { PlantRunner } from '../../../runtime/plant-runner.js';
import { Emulator } from '../../../twin/emulator/emulator.js';
import { estimateOf, REPLICATIONS } from '../../../twin/studies/outcome.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { LONG_DWELL, minMaxWithDwell } from '../../support/min-max.js';
import { policyOf, tinyPlant } from '../../support/plants.js';
import { MemoryJournal, SimulatedWorld } from '../../support/simulated-world.js';
import { expectWithin } from '../../support/studies.js';

it('tunes a rule for the plant as it would run live', async () => {
  const range = { from: 0, to: 1000 };
  const { params, confirmation } = await tune(LONG_DWELL, {
    rule: 'min_max',
    vary: { high: range, low: range },
    precision: 0.1,
    threads: 1,
  });
  const [tuned] = confirmation.outcomes;
  const plain = minMaxWithDwell(params.high, params.low);
  expectWithin(tuned.cost, plain.cost);
  expect(tuned.switchesPerHour / plain.switchesPerHour).toBeCloseTo(1, 2);
  // The best levels lie near these. Those that are best without min_dwell cost two thirds more.
  expect(plain.cost).toBeLessThan(1.02 * minMaxWithDwell(240, 200).cost);
});

it('costs what a plain simulation says, where min and max are the same', () => {
  const rule = ruleOf(parsePlant(LONG_DWELL, { set: { high: 138, low: 138 } }), 'min_max');
  const { cost, machines } = simulate(rule, { precision: 0.04 });
  // The default deadband is 5% of the level.
  const plain = minMaxWithDwell(138, 138 - 6.9);
  expectWithin(cost, plain.cost);
  expect(machines.press.changeRate / plain.switchesPerHour).toBeCloseTo(1, 2);
});

describe('a solved policy that min_dwell holds back', () => {
  // The solver holds the stock at 0 for nothing. Live, each restart comes too late and leaves a backlog.
  const machine = 'max_rate: 2/h, mtbf: 2 h, mttr: 0.02 h, min_dwell: 0.5 h';
  const policy = policyOf(tinyPlant({ machine }));

  it("is told apart from the solver's cost, in words and in JSON", async () => {
    const comparison = await compare([policy], { precision: 0.1, threads: 1 });
    expect(comparison.outcomes[0].cost.mean).toBeGreaterThan(10 * policy.cost);
    expect(comparisonInWords([policy], comparison)).toMatch(
      /live switches per day +\d+\n[^]*with the plant's min_dwell\.\n.*for a plant that can switch at any moment\./,
    );
    expect(comparisonAsJson([policy], comparison)).toMatchObject({
      results: [{ switches_per_hour: comparison.outcomes[0].machines.press.changeRate }],
      warnings: [
        expect.stringContaining("needs faster switching than the plant's min_dwell allows"),
      ],
    });
  });

  it("is told apart from the solver's cost in the report", async () => {
    expect(await report(policy, { precision: 0.1, threads: 1 })).toMatch(
      /The solver predicted [\d.]+, for a plant that can switch at any moment\./,
    );
  });

  it('has its live cost in a what-if', () => {
    expect(costOf(policy).cost).toBeGreaterThan(10 * policy.cost);
  });
});

// The deadband is wider than the level's movement between two of the emulator's readings.
const SLOW_TO_SWITCH = tinyPlant({
  stock: 'deadband: 0.15',
  machine: 'max_rate: 2/h, mtbf: 10 h, mttr: 0.3 h, min_dwell: 2 h',
  top: 'rule own { run press { below: 1 } }',
});

it.each([
  ['a rule', () => ruleOf(parsePlant(SLOW_TO_SWITCH), 'own')],
  ['a solved policy', () => policyOf(SLOW_TO_SWITCH)],
])('gives the cost and switches that the real controller has under %s', (_what, strategyOf) => {
  const strategy = strategyOf();
  const [hours, speed] = [3000, 3600];
  const world = new SimulatedWorld();
  const journal = Object.assign(new MemoryJournal(), { hasRoom: false });
  new PlantRunner(
    strategy,
    { live: true, plantSpeed: speed },
    { ...world, name: 'a', journal },
  ).start(world.openLink);
  new Emulator(strategy.plant, world, { speed });
  world.runFor(hours * 1000);
  const costs = world
    .sentOn('/level')
    .map(({ json }) => stockCostRate(strategy.plant.stocks[0], json.level));
  const size = Math.floor(costs.length / REPLICATIONS);
  const live = estimateOf(
    Array.from(
      { length: REPLICATIONS },
      (_, batch) => costs.slice(batch * size, (batch + 1) * size).reduce((a, b) => a + b) / size,
    ),
  );
  const rates = world.sentOn('/setpoint').map(({ json }) => json.rate);
  const switches = rates.filter((rate, index) => index > 0 && rate !== rates[index - 1]).length;

  const { cost, machines } = simulate(strategy, { precision: 0.015 });
  expect(live.halfWidth).toBeLessThan(0.15 * live.mean);
  expectWithin(live, cost.mean);
  expect(switches / hours / machines.press.changeRate).toBeCloseTo(1, 1);
});
