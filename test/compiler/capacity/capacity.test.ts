import { describe, expect, it } from 'vitest';
import { capacityOf } from '../../../compiler/capacity/capacity.js';
import { rateMatrices } from '../../../compiler/export/rate-matrices.js';
import { solve, solvingProblems } from '../../../compiler/solve.js';
import { parsePlant } from '../../../dsl/check/plant.js';
import { solveLinear } from '../../support/linear.js';
import { edited, exampleText, lineOf, tinyPlant } from '../../support/plants.js';

const capacityIn = (text: string) => capacityOf(parsePlant(text));
const near = (value: number) => expect.closeTo(value, 9);

it('gives availability, output and margin at each speed', () => {
  const { speeds, supplies } = capacityIn(exampleText('machining'));
  const support = (0.65 * 5) / 6;
  expect(speeds[0]).toEqual({
    machine: 'main',
    speed: 'economical',
    rate: 0.75,
    availability: near(5 / 6),
    output: near(0.625),
    supplies: [
      {
        stock: 'parts',
        demand: 1,
        sustainable: near(0.625 + support),
        margin: near(support - 0.375),
      },
    ],
  });
  expect(supplies[0].sustainable).toEqual(near(1.2 / 1.3 + support));
});

it.each([
  [
    'the speed that gives most, not the fastest',
    tinyPlant({
      machine:
        'speed calm { up_to: 2/h, mtbf: 3 h } speed wild { up_to: 2.2/h, mtbf: 1 h } mttr: 1 h',
    }),
    1,
    1.5,
  ],
  [
    'scrap, and the mean of the regimes',
    exampleText('seasonal'),
    9.5,
    (5.4 * 60) / 66 + (8.82 * 90) / 94,
  ],
  ['the supply of returns', exampleText('remanufacturing'), 1.25, (1.3 * 80) / 95 + 0.5625],
  ['the slower machine of a line', exampleText('flow-line'), 1, (1.5 * 25) / 27],
  ['scrap all along a line', lineOf(4, 'yield: 90%'), 1, (20 / 11) * 0.9 ** 4],
])('counts %s', (_what, text, demand, sustainable) => {
  expect(capacityIn(text).supplies).toMatchObject([
    { demand: near(demand), sustainable: near(sustainable) },
  ]);
});

it.each([0.2, 3, 40])('lets through a buffer of %d what the two-machine formula says', (size) => {
  // Li and Meerkov's, for two like machines that also fail while they wait.
  const [failure, repair] = [0.1, 1];
  const waiting = (2 * failure) / ((failure + repair) * (2 + ((failure + repair) * size) / 2));
  const { supplies } = capacityIn(lineOf(2, '', `capacity: ${size}`));
  expect(supplies[0].sustainable / ((20 / 11) * (1 - waiting))).toBeCloseTo(1, 4);
});

it('says when it leaves waiting on buffers out', () => {
  expect([2, 3].map((count) => capacityIn(lineOf(count, '', 'capacity: 3')).blocking)).toEqual([
    'counted',
    'left out',
  ]);
});

it.each(['0.01/h', '1e-4/h'])(
  'finds the stationary availability of a wearing machine maintained at %s',
  (rate) => {
    // With both rates alike there is no choice but the repair, and the second is the quicker.
    const plant = parsePlant(
      edited(
        exampleText('wearing'),
        'routine_rate: 1e-4/h, requested_rate: 0.5/h',
        `routine_rate: ${rate}, requested_rate: ${rate}`,
      ),
    );
    const { modes, matrices } = rateMatrices(plant);
    const balance = modes.map(() => modes.map(() => 0));
    for (const [from, to, value] of matrices[1].entries) balance[to][from] = value;
    const law = solveLinear(
      balance.with(
        0,
        modes.map(() => 1),
      ),
      modes.map((_, mode) => Number(mode === 0)),
    );
    const upShare = law.filter((_, mode) => modes[mode].includes(' up')).reduce((a, b) => a + b);
    expect(capacityOf(plant).speeds[0].availability).toEqual(near(upShare));
  },
);

describe('what cannot go on for ever', () => {
  const returns = (inflow: string) =>
    edited(exampleText('remanufacturing'), 'inflow: returned * sales', `inflow: ${inflow}`);
  it.each([
    [
      returns('1.0625/h'),
      'returns must grow for ever: it takes in 1/h, and at most 0.92/h can be used up, which is 0.08/h less',
    ],
    [
      edited(returns('0.1/h'), 'demand: sales', 'demand: 1.2/h'),
      'the machines sustain 1.132/h, 0.06776/h (5.65%) short of the demand of 1.2/h',
    ],
    [
      edited(exampleText('seasonal'), 'demand: 14/h', 'demand: 34/h'),
      'short of the mean demand of 14.5/h',
    ],
    [
      edited(
        edited(exampleText('flow-line'), 'stock blanks {', 'stock blanks { capacity: 0.1'),
        'demand: 1/h',
        'demand: 1.3/h',
      ),
      'demand cannot be met',
    ],
    [
      edited(
        edited(exampleText('wearing'), 'joint', 'per_level'),
        'demand: 0.25/h',
        'demand: 0.262/h',
      ),
      'at the worst wear level, which is planned alone, demand cannot be met',
    ],
  ])('is a warning with a discount, and an error without: %#', (text, message) => {
    const problemsOf = (plant: string) => solvingProblems(parsePlant(plant));
    expect(problemsOf(text)).toMatchObject([
      { severity: 'warning', message: expect.stringContaining(message) },
    ]);
    expect(problemsOf(text.replace(/discount: .*/, ''))).toMatchObject([{ severity: 'error' }]);
  });

  it('is still solved with a discount: returns that pile up cost their holding', () => {
    const text = tinyPlant({ plant: 'discount: 0.1/h', stock: 'inflow: 3/h' });
    expect(solve(parsePlant(text)).policy.cost / (2 / 0.1 ** 2)).toBeCloseTo(1, 2.3);
  });
});

it.each([
  ['three stocks', lineOf(3), 'it has 3 stocks, and the limit is 2; write a `rule`'],
  [
    'too many modes for two stocks',
    lineOf(2).replaceAll('mtbf: 10 h', 'wear { shape: 2, scale: 90 h, repair_efficiency: 0.5 }'),
    'it has 1,600 modes',
  ],
  [
    'a stock that nothing draws on',
    tinyPlant({ top: 'stock heap { holding_cost: 1/h }' }),
    'nothing draws on heap',
  ],
  [
    'a free buffer without end',
    edited(lineOf(2), 'holding_cost: 0.3/h', 'holding_cost: 0'),
    'more stock is always better',
  ],
  [
    'wear beyond any number',
    tinyPlant({
      machine:
        'max_rate: 2/h, mttr: 1 h, wear { shape: 90, scale: 1 h, repair_efficiency: 0, failure_times: [1 year] }',
    }),
    'differ too widely',
  ],
  [
    'wear levels without end',
    tinyPlant({
      machine:
        'max_rate: 2/h, mttr: 1 h, wear { shape: 2, scale: 9 h, repair_efficiency: 0, levels: 1e9 }',
    }),
    'the limit is 1,000',
  ],
])('refuses %s before it starts', (_what, text, message) => {
  const onProgress = () => expect.unreachable();
  expect(() => solve(parsePlant(text), { onProgress })).toThrow(message);
});
