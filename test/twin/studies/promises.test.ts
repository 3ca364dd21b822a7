import { describe, expect, it } from 'vitest';
import { compare } from '../../../app/simulate/compare.js';
import { tune } from '../../../app/simulate/tune.js';
import { comparisonAsJson, comparisonInWords } from '../../../cli/output/simulation.js';
import { excessOver } from '../../../twin/studies/outcome.js';
import { doTask } from '../../../twin/studies/replication.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { exampleText, tinyPlant } from '../../support/plants.js';
import { expectWithin, ruleIn } from '../../support/studies.js';

describe('a fill rate', () => {
  // By the closed form, a level of 894 meets 99% of the demand at once, at a cost of 16.41.
  const PLANT = exampleText('machines/fill-rate');

  it('is kept by a tuned rule, though holding nothing is cheaper', async () => {
    const text = `${PLANT} param level = 100 rule own { run press { below: level } }`;
    const vary = { level: { from: 0, to: 3000 } };
    const { params, confirmation } = await tune(text, {
      rule: 'own',
      vary,
      precision: 0.1,
      threads: 1,
    });
    expect(Math.abs(params.level / 894 - 1)).toBeLessThan(0.03);
    expect(confirmation.warnings).toEqual([expect.stringMatching(/misses its fill_rate of 99%/)]);
  });

  it('that the machine meets with no stock costs nothing, not a rounding error', () => {
    const text = `plant p {} stock parts { demand: 1/h, holding_cost: 1/h, fill_rate: 95% }
      machine m { makes: parts, max_rate: 2.241/h, mtbf: 78 h, mttr: 1.16 h }`;
    expect(simulate(ruleIn(text, 'run m { below: 0 }')).cost).toEqual({ mean: 0, halfWidth: 0 });
  });

  it('is said to be missed by a rule that only looks cheap', async () => {
    const rules = [894, 300].map((level) => ruleIn(PLANT, `run press { below: ${level} }`));
    const comparison = await compare(rules, { threads: 1 });
    const [kept] = comparison.outcomes;
    expectWithin(kept.stocks.parts.fillRate, 0.99);
    expectWithin(kept.cost, 16.41);
    expect(comparison.warnings).toHaveLength(1);
    expect(
      comparisonInWords(rules, comparison).match(/misses the fill rate of parts/g),
    ).toHaveLength(1);
  });
});

it('takes a difference of rounding for no excess, and keeps a small real one', () => {
  const runs = (extra: number) => [1, 2, 3].map((cost) => ({ costs: [2303 + cost + extra] }));
  expect(excessOver(runs(1e-12), runs(0))).toEqual({ mean: 0, halfWidth: 0 });
  expect(excessOver(runs(1e-4), runs(0)).mean).toBeCloseTo(1e-4, 9);
});

describe('inferring the kind of failure', () => {
  // A crash is the likelier kind from 0.1 h on, when a jam would be over.
  const PLANT = tinyPlant({
    plant: 'currency: "EUR"',
    stock: 'deadband: 0',
    machine: `max_rate: 2/h,
      failure jam { mtbf: 5 h, mttr: 0.1 h, repair_spread: 0% }
      failure crash { mtbf: 10 h, repair_spread: 0%, repair usual { mttr: 4 h } repair swap { mttr: 1 h } }`,
  });

  it('puts off the right repair until the stop has outlasted a jam', () => {
    const strategy = ruleIn(PLANT, 'mend press { repair: swap }');
    const downTime = (realism) => {
      const [{ tally }] = doTask({
        strategy,
        realism,
        seed: 1,
        numbers: [0],
        horizon: 30_000,
        shortRuns: 0,
      });
      return tally.time / tally.upTime[0] - 1;
    };
    // The first 0.1 h do a fortieth of the work, at the usual pace.
    const [reported, inferred] = [downTime({}), downTime({ inferFailures: true })];
    expect((inferred - reported) / ((0.1 - 1 / 40) / 10)).toBeCloseTo(1, 1);
  });

  it('knows that a machine that stands idle has not jammed', () => {
    const plant = PLANT.replace('mtbf: 5 h,', 'mtbf: 5 h, fails: running,');
    const strategy = ruleIn(plant, 'run press { below: -1e9 } mend press { repair: swap }');
    const [reported, inferred] = [{}, { inferFailures: true }].map((realism) => {
      const task = { strategy, realism, seed: 1, numbers: [0], horizon: 1000, shortRuns: 0 };
      return doTask(task)[0].tally.upTime[0];
    });
    expect(reported).toBeLessThan(950);
    expect(inferred).toBeCloseTo(reported, 6);
  });

  it('has its cost shown against reporting', async () => {
    const rules = [ruleIn(PLANT, 'run press { below: 1 } mend press { repair: swap }')];
    const comparison = await compare(rules, { inferFailures: true, precision: 0.2, threads: 1 });
    const { mean, halfWidth } = comparison.outcomes[0].inferenceCost;
    expect(mean).toBeGreaterThan(3 * halfWidth);
    expect(comparisonAsJson(rules, comparison).results[0].inference_cost.mean).toBe(mean);
    expect(comparisonInWords(rules, comparison)).toMatch(
      /inferring the kind of failure costs .* more than having it reported.\nCosts are EUR per hour/,
    );
  });

  it('is refused where there is only one kind', () => {
    expect(() => simulate(ruleIn(tinyPlant(), ''), { inferFailures: true })).toThrow(
      /no kind of failure to infer/,
    );
  });
});
