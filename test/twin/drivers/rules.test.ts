import { describe, expect, it } from 'vitest';
import { checkPlant, parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { averageCostAt, averageOptimum, shortfallLaw, TINY } from '../../support/closed-forms.js';
import { exampleText, lineOf, MACHINING_AVERAGE, tinyPlant } from '../../support/plants.js';
import { expectWithin, RELIABLE, ruleIn, traceOf } from '../../support/studies.js';

it.each([
  [exampleText('machining'), 659.2],
  [MACHINING_AVERAGE, 21.98],
])("gives machining's published rule its reference cost: %#", (text, cost) => {
  expectWithin(simulate(ruleOf(parsePlant(text), 'published'), { precision: 0.015 }).cost, cost);
});

it('measures a base-stock rule as the closed forms do', () => {
  const machine = 'max_rate: 2/h, mtbf: 10 h, repair fix { mttr: 1 h, cost: 55 }';
  const outcome = simulate(ruleIn(tinyPlant({ machine }), 'run press { below: 1 }'), {
    precision: 0.004,
  });
  const { decay, belowShare } = shortfallLaw(TINY);
  const meanBacklog = (belowShare / decay) * Math.exp(-decay);
  const meanStock = 1 - belowShare / decay + meanBacklog;
  const near = (value: number) => expect.toSatisfy((found) => Math.abs(found / value - 1) < 0.015);
  expectWithin(outcome.cost, averageCostAt(TINY, 1) + 5);
  expect(outcome).toMatchObject({
    split: {
      holding: near(meanStock),
      backlog: near(20 * meanBacklog),
      repair: near(5),
      maintenance: 0,
    },
    fillRate: expect.closeTo(1 - belowShare * Math.exp(-decay), 2.5),
    stocks: { parts: { meanStock: near(meanStock), meanBacklog: near(meanBacklog) } },
    // It stops, starts, and after nine in ten stops gets back to its level before the next.
    machines: {
      press: {
        availability: expect.closeTo(10 / 11, 2.5),
        failureRate: near(1 / 11),
        changeRate: near(2.9 / 11),
      },
    },
  });
});

describe('min/max', () => {
  const minMax = (stock = '') =>
    ruleIn(tinyPlant({ stock, machine: RELIABLE }), 'run press { below: 12, restart_below: 4 }');

  it('goes up to the max, and stays stopped down to the min', () => {
    const rows = traceOf(minMax(), { horizon: 40 });
    expect(
      rows.map(({ time, parts_level, press_rate }) => [time, parts_level, press_rate]),
    ).toEqual([
      [0, 0, 2],
      [12, 12, 0],
      [20, 4, 2],
      [28, 12, 0],
      [36, 4, 2],
      [40, 8, 2],
    ]);
  });

  it('costs the mean of the two, where nothing fails', () => {
    const { cost, machines } = simulate(minMax());
    expect([cost.mean, machines.press.changeRate]).toEqual([
      expect.closeTo(8, 1),
      expect.closeTo(1 / 8, 2),
    ]);
  });

  it('is one level, not endless tiny legs, where the two all but meet', () => {
    const rule = ruleIn(tinyPlant(), 'run press { below: 1, restart_below: 1 - 1e-9 }');
    expectWithin(simulate(rule, { precision: 0.02 }).cost, averageCostAt(TINY, 1));
  });
});

it('takes the first line that applies for speed, maintenance and repair', () => {
  const rule = ruleIn(
    exampleText('wearing'),
    'run press { below: 6 } maintain press { above: 3, from_wear: 2 } mend press { repair: rush, below: 2 }',
  );
  const rows = traceOf(rule, { horizon: 100_000 });
  for (const { press_state: state, press_wear: wear, parts_level: level, ...told } of rows) {
    if (level === 2 || level === 3) continue;
    expect(told.press_maintenance).toBe(state === 'up' && wear >= 2 && level > 3);
    expect(told.press_repair).toBe(state !== 'down' ? null : level < 2 ? 'rush' : 'standard');
  }
  expect(new Set(rows.map(({ event }) => event))).toEqual(
    new Set(['start', 'setpoint', 'failure', 'repaired', 'maintenance', 'maintained', 'end']),
  );
});

describe('a line', () => {
  const baseStocks = (levels: number[]) =>
    levels.map((level, index) => `run m${index} { below: ${level} }`).join(' ');

  it('with feeders that never fail and no buffers is its last machine alone', () => {
    const text = lineOf(4).replace(
      /(machine m[012] .*?)mtbf: 10 h, mttr: 1 h/g,
      '$1failure_rate: 0',
    );
    const { level, cost } = averageOptimum(TINY);
    expectWithin(
      simulate(ruleIn(text, baseStocks([1e-6, 1e-6, 1e-6, level])), { precision: 0.02 }).cost,
      cost,
    );
  });

  it('never overdraws or overfills a buffer, and makes what is sold', () => {
    const rows = traceOf(
      ruleIn(lineOf(5, 'yield: 95%', 'capacity: 2'), baseStocks([9, 1, 2, 0.5, 6])),
      { horizon: 5000 },
    );
    const made = [0, 0, 0, 0, 0];
    rows
      .slice(1)
      .forEach((row, index) =>
        made.forEach(
          (_, machine) =>
            (made[machine] += rows[index][`m${machine}_rate`] * (row.time - rows[index].time)),
        ),
      );
    const levels = rows.flatMap((row) => [0, 1, 2, 3].map((buffer) => row[`b${buffer}_level`]));
    expect([Math.min(...levels), Math.max(...levels)]).toEqual([0, 2]);
    for (const buffer of [0, 1, 2, 3])
      expect(0.95 * made[buffer] - made[buffer + 1]).toBeCloseTo(
        rows.at(-1)[`b${buffer}_level`],
        4,
      );
    expect(0.95 * made[4] - 5000).toBeCloseTo(rows.at(-1).parts_level, 4);
    expect(rows.length).toBeLessThan(20 * rows.filter(({ event }) => event === 'failure').length);
  });
});

it('says so when a rule cannot keep up', () => {
  const machine = 'speed slow { up_to: 1/h } speed fast { up_to: 2/h } mtbf: 10 h, mttr: 1 h';
  const { warnings } = simulate(
    ruleIn(tinyPlant({ machine }), 'run press { speed: slow, below: 5 }'),
  );
  expect(warnings).toEqual([
    expect.stringContaining('under own a backlog or a stock grows without end'),
  ]);
});

it('names the rules that a plant has', () => {
  expect(() => ruleOf(parsePlant(exampleText('single')), 'minmax')).toThrow(
    'did you mean min_max?',
  );
  expect(() => ruleOf(parsePlant(tinyPlant()), 'x')).toThrow('write one as a `rule` block');
});

it('warns of a min that a buffer can never get under', () => {
  const { diagnostics } = checkPlant(
    `${lineOf(2)} rule own { run m0 { below: 4, restart_below: 0 } }`,
  );
  expect(diagnostics).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('would never apply again') },
  ]);
});

it.each([{}, { closedLoop: true }])(
  'never heads for a level beyond a capacity that overflows: %j',
  (realism) => {
    const rule = ruleIn(
      tinyPlant({ stock: 'inflow: 2/h, capacity: 3' }),
      'run press { below: 5, restart_below: 4 }',
    );
    expect(simulate(rule, { ...realism, precision: 0.1 }).cost.mean).toBeCloseTo(3, 6);
  },
);
