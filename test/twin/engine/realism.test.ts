import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { effortFor, timeBetweenDisruptions } from '../../../twin/studies/effort.js';
import { estimateOf } from '../../../twin/studies/outcome.js';
import { doTask } from '../../../twin/studies/replication.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { averageCostAt, TINY } from '../../support/closed-forms.js';
import { edited, exampleText, lineOf, policyOf, tinyPlant } from '../../support/plants.js';
import { expectWithin, RELIABLE, ruleIn, traceOf } from '../../support/studies.js';

const meanOf = (values: number[]) => values.reduce((a, b) => a + b) / values.length;

it.each([
  [{ repairs: 'fixed' }, 1],
  [{ repairs: 'lognormal' }, 1.25],
  [{ repairs: 'lognormal', repairSpread: 1 }, 2],
])('with %j, owes what Pollaczek and Khinchine say', (realism, meanSquare) => {
  // What is owed is the workload of a queue that gains one repair's demand at each failure.
  const owed = (0.1 * meanSquare) / (2 * (1 - 0.1)) + meanSquare / 2 / 11;
  expectWithin(
    simulate(ruleIn(tinyPlant(), 'run press { below: 0 }'), { ...realism, precision: 0.02 }).cost,
    20 * owed,
  );
});

it.each([0, 0.6])(
  'ages a machine by its Weibull law, with a repair efficiency of %d',
  (efficiency) => {
    const machine = `max_rate: 2/h, mttr: 1 h, wear { shape: 3, scale: 50 h, repair_efficiency: ${efficiency} }`;
    const rule = ruleIn(tinyPlant({ machine }), 'run press { below: 1 }');
    // Under the true law, the hazard that each life uses up is exponential, with mean and variance 1.
    const hazards = Array.from({ length: 500 }, (_, seed) => {
      const rows = traceOf(rule, { lifetimes: 'weibull', seed, horizon: 500 });
      const times = rows
        .filter(({ event }) => ['start', 'failure', 'repaired'].includes(event))
        .map(({ time }) => time);
      let upTime = 0;
      return [0, 2, 4, 6].map((start) => {
        const [age, life] = [(1 - efficiency) * upTime, times[start + 1] - times[start]];
        upTime += life;
        return ((age + life) / 50) ** 3 - (age / 50) ** 3;
      });
    }).flat();
    expect(Math.abs(meanOf(hazards) - 1)).toBeLessThan(3 / Math.sqrt(2000));
    expect(Math.abs(meanOf(hazards.map((hazard) => hazard ** 2)) - 2)).toBeLessThan(
      (3 * Math.sqrt(20)) / Math.sqrt(2000),
    );
  },
);

describe('the closed loop', () => {
  const turningPoints = (lines: string, realism, { stock = '', machine = RELIABLE } = {}) =>
    traceOf(ruleIn(tinyPlant({ stock, machine }), lines), { ...realism, horizon: 60 })
      .filter(({ event, time }) => event === 'setpoint' && time > 1)
      .slice(0, 3)
      .map(({ parts_level }) => Number(parts_level.toFixed(5)));
  const MIN_MAX = 'run press { below: 12, restart_below: 4 }';

  it.each([
    [
      'swings by the deadband',
      'run press { below: 5 }',
      { closedLoop: true },
      { stock: 'deadband: 0.5' },
      [5, 4.5, 5],
    ],
    [
      'waits for min_dwell, but not to stop',
      'run press { below: 5 }',
      { closedLoop: true },
      { stock: 'deadband: 0.5', machine: `${RELIABLE}, min_dwell: 3 h` },
      [5, 2, 5],
    ],
    ['overshoots by what late telemetry hides', MIN_MAX, { delay: 0.75 }, {}, [12.75, 3.25, 12.75]],
    ['acts at the next sample', MIN_MAX, { sample: 2.5 }, {}, [12.5, 2.5, 12.5]],
    ['counts whole parts', MIN_MAX, { wholeParts: true }, {}, [12, 3, 12]],
  ])('%s', (_what, lines, realism, parts, levels) => {
    expect(turningPoints(lines, realism, parts)).toEqual(levels);
  });

  it('passes over samples only where they would change nothing', () => {
    const policy = policyOf(exampleText('machining'));
    const [passing, reading] = [0, 1e-9].map(
      (noise) => traceOf(policy, { sample: 0.37, noise, horizon: 3000 }).at(-1).cost,
    );
    expect(passing / reading).toBeCloseTo(1, 8);
  });

  it('chatters under noise that is wider than the deadband, and not under less', () => {
    const policy = policyOf(tinyPlant({ stock: 'deadband: 0.5' }));
    const [calm, noisy] = [0.05, 1].map(
      (noise) => traceOf(policy, { sample: 0.05, noise, horizon: 300 }).length,
    );
    expect(calm).toBeLessThan(150);
    expect(noisy).toBeGreaterThan(10 * calm);
  });

  it('moves whole parts through a line, with its scrap, at about the cost of a fluid', () => {
    const text = lineOf(2, 'yield: 90%', 'capacity: 40')
      .replaceAll('2/h', '20/h')
      .replace('demand: 1/h', 'demand: 10/h');
    const rule = ruleIn(text, 'run m0 { below: 30 } run m1 { below: 30 }');
    const rows = traceOf(rule, { wholeParts: true, horizon: 500 });
    expect(
      rows.every(
        (row) =>
          Number.isInteger(row.parts_level) && Number.isInteger(row.b0_level) && row.b0_level >= 0,
      ),
    ).toBe(true);
    const [fluid, whole] = [{}, { wholeParts: true }].map(
      (realism) => traceOf(rule, { ...realism, horizon: 3000 }).at(-1).cost,
    );
    expect(whole / fluid).toBeCloseTo(1, 1);
  });

  it('meets a plant that fails more often than was planned for', () => {
    const policy = policyOf(tinyPlant());
    const actual = parsePlant(edited(tinyPlant(), 'mtbf: 10 h', 'mtbf: 4 h'));
    const [{ level }] = policy.tables[0].rates.lines[0].thresholds;
    expectWithin(
      simulate(policy, { actual, precision: 0.03 }).cost,
      averageCostAt({ ...TINY, failure: 0.25 }, level),
    );
  });

  it('takes a stop that was not planned for as the stop that was', () => {
    const [fails, maintained] = [
      'mtbf: 10 h, mttr: 1 h',
      'mtbf: 0, maintenance { routine_rate: 0.1/h, requested_rate: 0.1/h, duration: 1 h }',
    ];
    const pair = (first: string, second: string) =>
      `${tinyPlant({ machine: `max_rate: 0.9/h, ${first}` })} machine spare { makes: parts, max_rate: 0.8/h, ${second} }`;
    const policy = policyOf(pair(fails, maintained));
    // Both kinds of stop come as often and last as long, so swapping them changes nothing.
    const actual = parsePlant(pair(maintained, fails));
    expectWithin(simulate(policy, { actual, precision: 0.03 }).cost, policy.cost);
  });

  it.each([
    ['single', 100],
    ['machining', 100],
    ['five-speeds', 500],
    ['six-machines', 100],
    ['wearing', 10],
    ['seasonal', 100],
    ['remanufacturing', 60],
    ['cartridges', 150],
    ['flow-line', 100],
  ])('costs at most 2% more than the ideal on %s, with the default deadband', (name, upsets) => {
    const strategy = policyOf(exampleText(name));
    const effort = effortFor(strategy.plant, upsets * timeBetweenDisruptions(strategy.plant), 0);
    const [ideal, looped] = [false, true].map((closedLoop) =>
      doTask({
        strategy,
        realism: { closedLoop },
        seed: 1,
        ...effort,
        numbers: [...Array(32).keys()],
      }).map(({ costs }) => costs.reduce((a, b) => a + b)),
    );
    expect(looped).not.toEqual(ideal);
    const { mean, halfWidth } = estimateOf(looped.map((cost, index) => cost - ideal[index]));
    expect(mean + halfWidth).toBeLessThan(0.02 * strategy.cost);
  });
});

it.each([
  [{ noise: 1 }, 'needs a sampling time'],
  [{ sample: 1, noise: { prats: 1 } }, 'did you mean parts?'],
  [{ delay: -1 }, 'from 0 up'],
  [{ lifetimes: 'weibull' }, 'need a machine with a wear block'],
  [{ repairSpread: 1 }, 'needs lognormal repairs'],
  [{ actual: parsePlant(lineOf(2)) }, 'the same machines'],
  [{ sample: 1e-6, noise: 1 }, 'sample less often'],
])('refuses %#', (realism, message) => {
  expect(() => simulate(ruleIn(tinyPlant(), 'run press { below: 1 }'), realism)).toThrow(message);
});
