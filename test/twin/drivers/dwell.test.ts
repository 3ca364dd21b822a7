// A plant that restricts switching is simulated as the live controller would run it.
import { expect, it } from 'vitest';
import { compare } from '../../../app/simulate/compare.js';
import { Scenario } from '../../../twin/drivers/scenario.js';
import { RandomStreams } from '../../../twin/engine/random.js';
import { emptyTally } from '../../../twin/engine/tally.js';
import { doOnThisThread } from '../../../twin/studies/replication.js';
import { comparing } from '../../../twin/studies/simulate.js';
import { exampleText, policyOf, tinyPlant } from '../../support/plants.js';
import { RELIABLE, ruleIn } from '../../support/studies.js';

// The stock rises and falls at 1 an hour, and costs 1 an hour to hold. So the cost is the middle of the swing,
// and there is a switch each time that the level has moved by the swing.
it.each([
  ['min_dwell', '', 'min_dwell: 3 h', 'below: 5', 3.5, 3],
  [
    'min_dwell, between levels that all but meet',
    '',
    'min_dwell: 3 h',
    'below: 5, restart_below: 5 - 1e-9',
    3.5,
    3,
  ],
  ['a deadband', 'deadband: 2', '', 'below: 5', 4, 2],
  ['neither, where ideal control holds the level still', '', '', 'below: 2', 2, 0.1],
])(
  'gives the cost and switches of a rule under %s',
  async (_what, stock, dwell, line, cost, swing) => {
    const rule = ruleIn(
      tinyPlant({ stock, machine: `${RELIABLE} ${dwell}` }),
      `run press { ${line} }`,
    );
    const [outcome] = (await compare([rule], { threads: 1, precision: 0.05 })).outcomes;
    expect(outcome.cost.mean / cost).toBeCloseTo(1, 2);
    expect(outcome.switchesPerHour * swing).toBeCloseTo(1, 1);
  },
);

it.each([
  [
    'a rule',
    () =>
      ruleIn(
        tinyPlant({ machine: 'max_rate: 2/h, mtbf: 10 h, mttr: 1 h, min_dwell: 6 min' }),
        'run press { below: 0.05 }',
      ),
  ],
  [
    'a min/max rule with a discount',
    () =>
      ruleIn(
        tinyPlant({ plant: 'discount: 0.002/h', stock: 'deadband: 1' }),
        'run press { below: 1, restart_below: 0.9 }',
      ),
  ],
  [
    'a policy that swings',
    () =>
      policyOf(exampleText('five-speeds').replace('backlog_cost', 'deadband: 0.002\nbacklog_cost')),
  ],
])('skips the laps of a limit cycle under %s, and changes no total', (_what, strategyOf) => {
  const scenario = new Scenario(strategyOf());
  const [skipping, stepping] = [0, 1].map(() => {
    const run = scenario.start(new RandomStreams(1));
    run.meterCost();
    run.tally = emptyTally(scenario.model.plant);
    return run;
  });
  skipping.runUntil(120);
  while (stepping.twin.time < 120) stepping.go(stepping.driver.plan(), 120);
  expect(skipping.steps).toBeLessThan(stepping.steps / 3);
  const totalsOf = ({ tally, meter }) => [
    ...Object.values(tally).flat(),
    ...meter.costs,
    meter.weight,
  ];
  expect(totalsOf(skipping)).toEqual(totalsOf(stepping).map((total) => expect.closeTo(total, 5)));
});

it('leaves most failures to the surrogate, and keeps to a limit on the work in closed loop', () => {
  const rule = ruleIn(
    tinyPlant({ machine: 'max_rate: 4/h, mtbf: 10 h, mttr: 1 h, min_dwell: 2 h' }),
    'run press { below: 3 }',
  );
  const [full, brief] = [undefined, 1000].map((steps) =>
    doOnThisThread(comparing([rule], { precision: 0.5 }, steps)),
  );
  expect(full.warnings).toEqual([]);
  expect(full.failures).toBeGreaterThanOrEqual(5000);
  expect(full.failures).toBeLessThan(20_000);
  expect(brief.warnings).toEqual([expect.stringContaining('limit on work')]);
  expect(brief.failures).toBeLessThan(1000);
});
