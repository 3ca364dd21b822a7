// Right answers from an independent solver, extrapolated to step 0 and good to about 0.05%.
import { describe, expect, it } from 'vitest';
import { solve } from '../../compiler/solve.js';
import { parsePlant } from '../../dsl/check-plant.js';
import { describePolicy, stepsOf } from '../../model/policy-words.js';
import { query } from '../../model/query.js';
import { exampleText, MACHINING_AVERAGE, policyOf, SINGLE_DISCOUNTED } from '../support/plants.js';

/** By mode and machine: rate, level, rate, … as the stock rises. */
type Row = Record<string, Record<string, number[]>>;

const ROWS: [string, string, object, number, Row][] = [
  ['single', exampleText('single'), {}, 14.5046, { 'press up': { press: [120, 534.76, 0] } }],
  [
    'single, discounted',
    SINGLE_DISCOUNTED,
    {},
    1448.75,
    { 'press up': { press: [120, 465.41, 0] } },
  ],
  [
    'machining',
    exampleText('machining'),
    {},
    618.65,
    {
      'both up': { main: [1.2, 4.9, 0.75, 9.94, 0], support: [0.65, 9.94, 0] },
      'support down': { main: [1.2, 7.85, 0.75, 12.92, 0] },
      'main down': { support: [0.65, 16.7, 0] },
    },
  ],
  [
    'machining, backlog=100',
    exampleText('machining'),
    { backlog: 100 },
    991.56,
    {
      'both up': { main: [1.2, 8.01, 0.75, 13.09, 0] },
      'support down': { main: [1.2, 11.04, 0.75, 16.1, 0] },
    },
  ],
  [
    'machining, average',
    MACHINING_AVERAGE,
    {},
    21.645,
    {
      'both up': { main: [1.2, 11.65, 0.75, 17.36, 0] },
      'support down': { main: [1.2, 14.55, 0.75, 20.36, 0] },
    },
  ],
  [
    'five-speeds',
    exampleText('five-speeds'),
    {},
    193.29,
    {
      'support down': { main: [1.2, -0.1, 1.08, 0, 0.84, 0.84, 0.6, 3.57, 0.36, 7.02, 0] },
    },
  ],
  [
    'five-speeds, b=0.4',
    exampleText('five-speeds'),
    { b: 0.4 },
    479.28,
    { 'both up': { main: [1.2, 7.01, 0.36, 7.74, 0] } },
  ],
  ['six-machines', exampleText('six-machines'), {}, 997.4, { 'all up': { m1: [0.8, 4.56, 0] } }],
];

it.each(ROWS)('%s matches its reference', (_name, text, set, cost, row) => {
  const policy = policyOf(text, set);
  const miss = Math.abs(policy.cost - cost);
  expect(miss).toBeLessThan(0.005 * cost);
  expect(policy.error).toBeLessThan(0.005 * cost);
  expect(miss).toBeLessThan(2 * policy.error + 0.0005 * cost);

  const isLevel = (_value: number, index: number) => index % 2 === 1;
  const largest = Math.max(
    ...Object.values(row)
      .flatMap(Object.values)
      .flatMap((steps) => steps.filter(isLevel)),
  );
  for (const [title, machines] of Object.entries(row)) {
    const { table } = describePolicy(policy).find((rules) => rules.title === title)!;
    for (const [name, expected] of Object.entries(machines)) {
      const machine = policy.plant.machines.findIndex((candidate) => candidate.name === name);
      const found = stepsOf(policy.plant, table, machine).flatMap(({ rate, below }) =>
        below === null ? [rate] : [rate, below],
      );
      expect(found).toHaveLength(expected.length);
      expected.forEach((value, index) =>
        expect(Math.abs(found[index] - value)).toBeLessThanOrEqual(
          isLevel(value, index) ? 0.02 * largest : 0,
        ),
      );
    }
  }
});

it('holds single at its hedging point by making the demand', () => {
  const policy = policyOf(exampleText('single'));
  const [{ level }] = policy.tables[0].thresholds;
  expect(query(policy, { stocks: { parts: level } }).machines.press.rate).toBe(100);
});

it('solves machining at 8% a year as, very nearly, its average cost', () => {
  const policy = policyOf(exampleText('machining'), { rho: '8%/year' });
  expect((policy.cost * 0.08) / 8760 / 21.645).toBeCloseTo(1, 2);
  expect(policy.tables[0].thresholds.map(({ level }) => level)).toEqual([
    expect.closeTo(11.65, 0.5),
    expect.closeTo(17.36, 0.5),
  ]);
});

describe('a fixed grid gives the cost of that one chain', () => {
  it.each([
    ['machining', { from: -160, to: 48, step: 0.005 }, 166_404, 619.1778],
    ['six-machines', { from: -128, to: 64, step: 0.125 }, 98_368, 1015.973],
  ])('%s', (name, parts, states, cost) => {
    const solution = solve(parsePlant(exampleText(name)), { grid: { parts } });
    expect(solution.states).toBe(states);
    expect(solution.policy.cost).toBeCloseTo(cost, 3);
  });
});
