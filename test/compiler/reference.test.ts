// Right answers from an independent solver, extrapolated to step 0 and good to about 0.05%.
import { describe, expect, it } from 'vitest';
import { solve } from '../../compiler/solve.js';
import { parsePlant } from '../../dsl/check/plant.js';
import { describePolicy } from '../../model/words/tables/clauses.js';
import { query } from '../../model/policy/query.js';
import { stepsOf, upkeepStepsOf } from '../../model/policy/tables/steps.js';
import { meanLives } from '../../model/plant/wear.js';
import { simulate } from '../../twin/studies/simulate.js';
import {
  edited,
  exampleText,
  MACHINING_AVERAGE,
  policyOf,
  SINGLE_DISCOUNTED,
} from '../support/plants.js';

/** By mode, then machine or its upkeep: value, level, value, … as the stock rises. */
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
  [
    'wearing',
    exampleText('wearing'),
    {},
    1588.6,
    {
      'press up, wear 1': { press: [0.27, 5.93, 0], 'press upkeep': [0, 4.76, 1, 10.4, 0] },
      'press down, wear 1': { 'press upkeep': [1, 7.79, 0] },
      'press up, wear 5': { press: [0.27, 6.19, 0], 'press upkeep': [0, 0.44, 1] },
      'press down, wear 5': { 'press upkeep': [1, 7.96, 0] },
    },
  ],
  [
    'wearing, per level',
    edited(exampleText('wearing'), 'planning: joint', 'planning: per_level'),
    {},
    1512,
    Object.fromEntries(
      [
        [2, 8.35, 5.54, 7.7],
        [5, 10.15, 6.1, 7.85],
        [10, 13.1, 6.89, 8.13],
        [20, 15.28, 7.41, 8.37],
      ].flatMap(([wear, stop, maintain, rush]) => [
        [`press up, wear ${wear}`, { press: [0.27, stop, 0], 'press upkeep': [0, maintain, 1] }],
        [`press down, wear ${wear}`, { 'press upkeep': [1, rush, 0] }],
      ]),
    ),
  ],
  [
    'seasonal',
    exampleText('seasonal'),
    {},
    2820.8,
    {
      'both up, calm': { new: [9, 42.3, 6, 63.2, 0] },
      'both up, peak': { new: [9, 127.9, 6, 151.4, 0] },
    },
  ],
];

function expectCost(policy, cost: number) {
  const miss = Math.abs(policy.cost - cost);
  expect(miss).toBeLessThan(0.005 * cost);
  expect(policy.error).toBeLessThan(0.005 * cost);
  expect(miss).toBeLessThan(2 * policy.error + 0.0005 * cost);
}

function expectSteps(
  policy,
  title: string,
  subject: string,
  expected: number[],
  allowed: number,
  second = 0,
) {
  const { table } = describePolicy(policy).find((rules) => rules.title === title)!;
  const [name, isUpkeep] = subject.split(' ');
  const machine = policy.plant.machines.findIndex((candidate) => candidate.name === name);
  const found = (isUpkeep ? upkeepStepsOf : stepsOf)(policy, table, machine, [0, second]).flatMap(
    ({ rate, upkeep, below }) => (below === null ? [rate ?? upkeep] : [rate ?? upkeep, below]),
  );
  expect(found).toHaveLength(expected.length);
  expected.forEach((value, index) =>
    expect(Math.abs(found[index] - value)).toBeLessThanOrEqual(index % 2 ? allowed : 0),
  );
}

it.each(ROWS)('%s matches its reference', (_name, text, set, cost, row) => {
  const policy = policyOf(text, set);
  expectCost(policy, cost);
  const largest = Math.max(
    ...Object.values(row)
      .flatMap(Object.values)
      .flatMap((steps) => steps.filter((_, index) => index % 2)),
  );
  for (const [title, subjects] of Object.entries(row)) {
    for (const [subject, expected] of Object.entries(subjects))
      expectSteps(policy, title, subject, expected, 0.02 * largest);
  }
});

describe('two stocks', () => {
  function solvedTwice(
    name: string,
    cost: number,
    stock: string,
    level: number,
    costFromThere: number,
  ) {
    const policy = policyOf(exampleText(name));
    expectCost(policy, cost);
    expect(
      Math.abs(query(policy, { stocks: { [stock]: level } }).cost / costFromThere - 1),
    ).toBeLessThan(0.005);
    expectCost(
      policyOf(edited(exampleText(name), `stock ${stock} {`, `stock ${stock} { initial: ${level}`)),
      costFromThere,
    );
    const simulated = simulate(policy, { precision: 0.04 }).cost;
    expect(Math.abs(simulated.mean - cost)).toBeLessThan(1.5 * simulated.halfWidth);
    return policy;
  }

  it('remanufacturing matches its reference', () => {
    const policy = solvedTwice('remanufacturing', 177.6, 'returns', 10, 170.6);
    expectSteps(policy, 'remake down', 'make', [1.3, 0, 1.2, 3.9, 0], 0.15, 10);
    expect(query(policy, { stocks: { finished: -5, returns: 0 } }).machines.remake.rate).toBe(
      0.5625,
    );
  });

  it('cartridges matches its reference', () => {
    const policy = solvedTwice('cartridges', 1117.2, 'returns', 40_000, 3571.2);
    expectSteps(policy, 'both up', 'remake', [26_000, 7600, 0], 300, 40_000);
  });

  it('flow-line matches its reference', () => {
    const policy = solvedTwice('flow-line', 278.7, 'blanks', 2, 242.3);
    expect(query(policy, { machines: { saw: 'down' } }).machines.mill.rate).toBe(0);
  });
});

it('gives wearing its mean lives', () => {
  const lives = meanLives(parsePlant(exampleText('wearing')).machines[0].wear!);
  expect([1, 2, 5, 10, 20].map((level) => lives[level - 1].toFixed(1))).toEqual([
    '893.0',
    '543.4',
    '416.4',
    '291.1',
    '233.2',
  ]);
});

it('holds single at its hedging point by making the demand', () => {
  const policy = policyOf(exampleText('single'));
  const [{ level }] = policy.tables[0].rates.lines[0].thresholds;
  expect(query(policy, { stocks: { parts: level } }).machines.press.rate).toBe(100);
});

it('solves machining at 8% a year as, very nearly, its average cost', () => {
  const policy = policyOf(exampleText('machining'), { rho: '8%/year' });
  expect((policy.cost * 0.08) / 8760 / 21.645).toBeCloseTo(1, 2);
  expectSteps(policy, 'both up', 'main', [1.2, 11.65, 0.75, 17.36, 0], 0.15);
});

describe('a fixed grid gives the cost of that one chain', () => {
  it.each([
    ['machining', { parts: { from: -160, to: 48, step: 0.005 } }, 166_404, 619.1778],
    ['wearing', { parts: { from: -64, to: 40, step: 0.025 } }, 249_660, 1596.5082],
    [
      'remanufacturing',
      { finished: { from: -24, to: 8, step: 0.125 }, returns: { from: 0, to: 24, step: 0.125 } },
      198_404,
      179.9058,
    ],
    ['six-machines', { parts: { from: -128, to: 64, step: 0.125 } }, 98_368, 1015.973],
  ])('%s', (name, grid, states, cost) => {
    const solution = solve(parsePlant(exampleText(name)), { grid });
    expect(solution.states).toBe(states);
    expect(solution.policy.cost).toBeCloseTo(cost, 3);
  });
});
