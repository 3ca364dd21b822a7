import { describe, expect, it } from 'vitest';
import { NoConvergenceError } from '../../compiler/errors.js';
import { marginsOf } from '../../compiler/capacity/margins.js';
import { problemOf } from '../../compiler/chain/problem.js';
import { solveToTolerance } from '../../compiler/refinement/refinement.js';
import { solve } from '../../compiler/solve.js';
import { parsePlant } from '../../dsl/check/plant.js';
import { serializePolicy } from '../../model/policy/policy-file.js';
import { describePolicy } from '../../model/words/tables/clauses.js';
import { query } from '../../model/policy/query.js';
import { simulate } from '../../twin/studies/simulate.js';
import { averageOptimum, TINY } from '../support/closed-forms.js';
import { ReferenceSolution } from '../support/reference-solver/solver.js';
import {
  edited,
  exampleText,
  machiningWith,
  policyOf,
  tinyPlant,
  zoningOf,
} from '../support/plants.js';

const machines = (count: number, body: (index: number) => string) =>
  Array.from(
    { length: count },
    (_, index) => `machine m${index} { makes: parts, ${body(index)} }`,
  ).join('\n');

describe('what must not matter', () => {
  it('whether modes are solved all together or block by block', () => {
    const top = machines(
      3,
      (index) => `max_rate: 0.${index + 2}/h, mtbf: ${5 * 10 ** index} h, mttr: ${10 ** index} h`,
    );
    const plant = parsePlant(tinyPlant({ top }));
    const problem = problemOf(plant, marginsOf(plant), { maySwing: true });
    const [direct, iterated] = [16, 2].map((blockSize) =>
      solveToTolerance({ ...problem, blockSize }, { tolerance: 0.02, mostStates: Infinity }),
    );
    expect(iterated.finest.cost / direct.finest.cost).toBeCloseTo(1, 8);
    for (const mode of direct.zonings.keys()) {
      const { levels, ...rest } = zoningOf({ tables: direct.zonings }, mode);
      expect(zoningOf({ tables: iterated.zonings }, mode)).toEqual({
        ...rest,
        levels: levels.map((level) => expect.closeTo(level, 3)),
      });
    }
  });

  it('solving it again: the same bytes', () => {
    const [first, second] = [1, 2].map(() => serializePolicy(policyOf(exampleText('five-speeds'))));
    expect(second).toBe(first);
  });
});

describe('against closed forms', () => {
  it('counts scrap as a slower machine', () => {
    const policy = policyOf(
      tinyPlant({ machine: 'max_rate: 2.5/h, yield: 80%, mtbf: 10 h, mttr: 1 h' }),
    );
    expect(policy.cost).toBeCloseTo(averageOptimum(TINY).cost, 3);
    expect(zoningOf(policy).steady).toEqual([[1.25]]);
  });

  it('adds the cost of repairs, one every 11 hours', () => {
    const policy = policyOf(
      tinyPlant({ machine: 'max_rate: 2/h, mtbf: 10 h, repair fix { mttr: 1 h, cost: 55 }' }),
    );
    expect(policy.cost).toBeCloseTo(averageOptimum(TINY).cost + 5, 3);
  });

  it('holds at the right level where slowing down would make the machine fail more', () => {
    const machine =
      'speed slow { up_to: 0.5/h, mtbf: 1 h } speed fast { up_to: 2/h, mtbf: 10 h } mttr: 1 h';
    const policy = policyOf(tinyPlant({ machine }));
    const { levels, zones } = zoningOf(policy);
    expect(zones.flat()).toEqual([2, 1, 0]);
    expect(levels[0] / averageOptimum(TINY).level).toBeCloseTo(1, 2);
    expect(describePolicy(policy)[0].clauses[0]).toMatch(
      /^press runs fast below 1.49 parts, at 1\/h up to [\d.]+, then stops$/,
    );
  });

  it('finds no cost where nothing fails', () => {
    const policy = policyOf(tinyPlant({ machine: 'max_rate: 2/h, failure_rate: 0' }));
    expect(policy).toMatchObject({ cost: 0, error: 0 });
    expect(zoningOf(policy)).toMatchObject({ levels: [0], steady: [[1]] });
  });

  it('finds the cost of running down a large initial stock', () => {
    const policy = policyOf(
      tinyPlant({
        plant: 'discount: 0.001/h',
        stock: 'initial: 3000',
        machine: 'max_rate: 2/h, failure_rate: 0',
      }),
    );
    const exact = 3000 / 0.001 - (1 - Math.exp(-3)) / 0.001 ** 2;
    expect(Math.abs(policy.cost - exact)).toBeLessThan(Math.min(2 * policy.error, 0.005 * exact));
  });
});

describe('hard plants', () => {
  it('answers a query with the cost that solving from that level gives', () => {
    const policy = policyOf(exampleText('machining'));
    for (const parts of [-37.3, 6.1, 55]) {
      const { cost } = policyOf(machiningWith('demand: 1/h', `demand: 1/h, initial: ${parts}`));
      expect(query(policy, { stocks: { parts } }).cost / cost).toBeCloseTo(1, 3);
    }
  });

  it('settles in a few rounds a hedging point that the chain holds by stepping to and fro', () => {
    const rounds = new Map<number, number>();
    solve(parsePlant(exampleText('machining')), {
      grid: { parts: { from: -160, to: 48, step: 0.003328 } },
      onProgress: ({ states }) => void rounds.set(states, (rounds.get(states) ?? 0) + 1),
    });
    expect(Math.max(...rounds.values())).toBeLessThanOrEqual(5);
  });

  it('produces flat out at the deepest backlog', () => {
    expect(query(policyOf(exampleText('machining')), { stocks: { parts: -1e9 } })).toMatchObject({
      machines: { main: { rate: 1.2 }, support: { rate: 0.65 } },
      outside_solved_range: true,
    });
  });

  it('gives identical machines one clean table', () => {
    const twin =
      'speed slow { up_to: 0.4/h, mtbf: 50 h } speed fast { up_to: 0.8/h, mtbf: 30 h } mttr: 8 h';
    const policy = policyOf(tinyPlant({ top: machines(1, () => twin), machine: twin }));
    const totals = zoningOf(policy).zones.map((rates) => rates[0] + rates[1]);
    expect(totals).toEqual([...new Set(totals)].sort((a, b) => b - a));
    expect(policy.tables).toHaveLength(3);
  });

  it('counts identical machines, and finds what it would if they differed by a hair', () => {
    const keys = (hair: number) =>
      `speed slow { up_to: 0.3/h, mtbf: ${50 + hair} h } speed fast { up_to: 0.5/h, mtbf: 30 h } mttr: 8 h`;
    const [counted, apart] = [0, 1e-6].map((hair) =>
      policyOf(tinyPlant({ top: machines(2, (at) => keys((at + 1) * hair)), machine: keys(0) })),
    );
    expect([counted.tables.length, apart.tables.length]).toEqual([4, 8]);
    expect(counted.cost / apart.cost).toBeCloseTo(1, 4);
    for (const { name } of counted.plant.machines) {
      for (const parts of [-5, 10, 40, 500]) {
        const [ours, theirs] = [counted, apart].map((policy) =>
          Object.values(
            query(policy, { stocks: { parts }, machines: { [name]: 'down' } }).machines,
          ),
        );
        expect(ours).toEqual(theirs);
      }
    }
  });

  it('solves seven identical machines, as the twin confirms', () => {
    const keys = 'max_rate: 0.2/h, mtbf: 40 h, mttr: 5 h';
    const policy = policyOf(tinyPlant({ top: machines(6, () => keys), machine: keys }));
    const { cost } = simulate(policy, { seed: 1, precision: 0.05 });
    expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth);
  });

  it('sees that switching a spare on and off beats running it slowly, however small the cost', () => {
    const spare =
      'speed idle { up_to: 0/h, failure_rate: 0 } speed on { up_to: 0.8/h, mtbf: 20 h } mttr: 1 h';
    const policy = policyOf(tinyPlant({ top: machines(3, () => spare), machine: spare }));
    expect(zoningOf(policy).steady.every((steady) => steady === null)).toBe(true);
    const { cost } = simulate(policy, { precision: 0.1 });
    expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth);
  });

  it('does not take idling at the edge of the grid for a way round dear repairs', () => {
    const machine =
      'speed slow { up_to: 0.5/h, failure_rate: 0.7/h } speed fast { up_to: 2/h, failure_rate: 4/h } repair fix { repair_rate: 18/h, cost: 150 }';
    const policy = policyOf(tinyPlant({ machine }));
    expect(zoningOf(policy).zones.flat()).toEqual([2, 0.5, 0]);
    const { cost } = simulate(policy, { precision: 0.005 });
    expect(Math.abs(cost.mean - policy.cost)).toBeLessThan(1.5 * cost.halfWidth);
  });

  it('solves 64 modes that fall behind for ever, at 8% a year', () => {
    const text = edited(edited(exampleText('six-machines'), '4.2/h', '5.6/h'), '0.01/h', '8%/year');
    const { policy, warnings } = solve(parsePlant(text), { tolerance: 0.02 });
    // The backlog grows at the shortfall, and ∫ e^(−ρt)·t dt = 1/ρ².
    const shortfall = -marginsOf(policy.plant)[0].spare;
    expect(policy.cost / ((30 * shortfall) / (0.08 / 8760) ** 2)).toBeCloseTo(1, 2);
    expect(warnings).toMatchObject([{ severity: 'warning' }]);
  });

  it('needs a narrow band to run at the bottom of a band that fails less than a slower one', () => {
    const plantWith = (bands: string) =>
      tinyPlant({
        machine: `mttr: 4 h, speed slow { up_to: 0.8/h, mtbf: 20 h } ${bands} speed fast { up_to: 1.5/h, mtbf: 200 h }
          speed medium { up_to: 1.1/h, mtbf: 100 h }`,
      });
    const least = new ReferenceSolution(parsePlant(plantWith('')), { units: [0.25], halvings: 5 })
      .cost;
    const narrow =
      'speed a { up_to: 0.80001/h, mtbf: 100 h } speed b { up_to: 1.10001/h, mtbf: 200 h }';
    const policy = policyOf(plantWith(narrow));
    expect(policy.cost / least).toBeCloseTo(1, 3);
    const { cost } = simulate(policy, { precision: 0.03 });
    expect(Math.abs(cost.mean - least)).toBeLessThan(1.5 * cost.halfWidth);
  });

  it('warns that it does not try the bottom of a band that fails less than a slower one', () => {
    const warningsWith = (mtbf: string) =>
      solve(
        parsePlant(
          tinyPlant({
            machine: `mttr: 1 h, speed slow { up_to: 0.8/h, mtbf: 20 h } speed fast { up_to: 1.5/h, mtbf: ${mtbf} }`,
          }),
        ),
      ).warnings;
    expect(warningsWith('20 h')).toEqual([]);
    expect(warningsWith('21 h')).toMatchObject([
      {
        severity: 'warning',
        message: expect.stringContaining('press fails less at speed fast than at the slower slow'),
      },
    ]);
  });

  it('meets a tighter tolerance', () => {
    const { policy } = solve(parsePlant(tinyPlant()), { tolerance: 1e-5 });
    expect(Math.abs(policy.cost / averageOptimum(TINY).cost - 1)).toBeLessThan(1e-5);
  });
});

describe('refusals', () => {
  it.each([
    [
      'too little capacity',
      tinyPlant({ machine: 'max_rate: 1/h, mtbf: 9 h, mttr: 1 h' }),
      'sustain 0.9/h, 0.1/h (10%) short of the demand of 1/h',
    ],
    [
      'just enough capacity',
      tinyPlant({ machine: 'max_rate: 2/h, mtbf: 1 h, mttr: 1 h' }),
      'nothing to spare',
    ],
    ['no demand', edited(tinyPlant(), 'demand: 1/h,', ''), 'nothing to plan'],
    [
      'free stock',
      edited(tinyPlant(), 'holding_cost: 1/h', 'holding_cost: 0'),
      'more stock is always better',
    ],
    [
      'an all but infinite backlog cost',
      edited(tinyPlant(), '20/h', '1e12/h'),
      'over a billion times',
    ],
    ['free backlog', edited(tinyPlant(), '20/h', '0'), 'never to produce'],
    [
      'too many machines',
      tinyPlant({ top: machines(39, (at) => `max_rate: 1/h, mtbf: ${at + 2}.5 h, mttr: 1 h`) }),
      '1,099,511,627,776 modes',
    ],
  ])('%s', (_what, text, message) => {
    expect(() => policyOf(text)).toThrow(message);
  });

  it('fails when it cannot converge', () => {
    const machine = 'max_rate: 2.00000001/h, mtbf: 1 h, mttr: 1 h';
    expect(() => policyOf(tinyPlant({ machine }))).toThrow(NoConvergenceError);
  });

  it.each([
    [{ part: { from: -9, to: 9, step: 1 } }, 'did you mean parts?'],
    [{ parts: { from: 1, to: 9, step: 1 } }, 'must reach 0'],
    [{ parts: { from: -9, to: 9, step: 1e-9 } }, 'the limit is 12,000,000'],
    [{ parts: { from: -1, to: 1, step: 1 } }, 'at least 5 levels'],
  ])('the grid %j', (grid, message) => {
    expect(() => solve(parsePlant(tinyPlant()), { grid })).toThrow(message);
  });
});
