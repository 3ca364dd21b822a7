// Holds the solver to what README.md and docs/method.md say of its accuracy on the reference plants.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { decide, parsePlant, simulate, solve, type Policy, type Query } from '../../index.js';
import { meanLives } from '../../model/plant/wear.js';
import { exampleText, policyOf, ROOT } from '../support/plants.js';
import {
  REFERENCE_PLANTS,
  stepsOf,
  storedReferences,
  type ReferencePlant,
} from '../support/reference-plants.js';

const REFERENCES = storedReferences();
const subjectOf = (name: string) => REFERENCE_PLANTS.find((subject) => subject.name === name)!;

const policies = new Map<string, Policy>();
function solved(name: string): Policy {
  if (!policies.has(name)) policies.set(name, solve(subjectOf(name).plant).policy);
  return policies.get(name)!;
}

function expectCost({ cost, error }: Policy, reference: number, share: number) {
  const miss = Math.abs(cost - reference);
  expect(miss).toBeLessThan(share * reference);
  expect(error).toBeLessThan(0.005 * reference);
  // The reference is itself good to 0.01%.
  expect(miss).toBeLessThan(error + 0.0001 * reference);
}

/** The question for a state of the reference solver, whose machines' states read like "down 2". */
function queryOf({ plant }: Policy, states: Record<string, string>, levels: number[]): Query {
  const query = { stocks: {}, machines: {}, wear: {}, regimes: {} } satisfies Query;
  plant.stocks.forEach(({ name }, stock) => (query.stocks[name] = levels[stock]));
  for (const [name, state] of Object.entries(states)) {
    const [status, wear] = state.split(' ');
    if (name in query.stocks) query.regimes[name] = state;
    else [query.machines[name], query.wear[name]] = [status, Number(wear)];
  }
  return query;
}

/** The modes in which thresholds of both solvers still move by several percent from grid to grid. */
const UNSETTLED = {
  remanufacturing: 'at the start',
  cartridges: 'remake down 1',
  'flow-line': 'saw down 1',
};

/** How far a threshold may be off, as a share of the largest reference threshold in its mode. */
function shareAllowed({ name, plant }: ReferencePlant, mode: string): number {
  if (plant.stocks.length === 1) return 0.006;
  return UNSETTLED[name] === mode ? 0.3 : 0.03;
}

function expectThresholds(policy: Policy, subject: ReferencePlant) {
  const found = stepsOf(subject, (control, states, levels) => {
    const [name, isUpkeep] = control.split(' ');
    const { rate, maintenance, repair } = decide(policy, queryOf(policy, states, levels)).machines[
      name
    ];
    if (!isUpkeep) return rate;
    const { repairs } = policy.plant.machines.find((machine) => machine.name === name)!;
    return repair ? repairs.findIndex((option) => option.name === repair) : Number(maintenance);
  });
  const isLevel = (_: number, index: number) => index % 2 === 1;
  for (const [mode, controls] of Object.entries(REFERENCES[subject.name].steps)) {
    const allowed =
      shareAllowed(subject, mode) *
      Math.max(...Object.values(controls).flatMap((steps) => steps.filter(isLevel)));
    for (const [control, steps] of Object.entries(controls)) {
      const near = (level: number) =>
        expect.toSatisfy((other: number) => Math.abs(other - level) <= allowed, `near ${level}`);
      expect(found[mode][control], `${mode}: ${control}`).toEqual(
        steps.map((value, index) => (isLevel(value, index) ? near(value) : value)),
      );
    }
  }
}

describe.each(REFERENCE_PLANTS.map((subject) => [subject.name, subject] as const))(
  '%s',
  (name, subject) => {
    it('costs what its reference does', () =>
      expectCost(solved(name), REFERENCES[name].cost, 0.001));

    it('has the thresholds of its reference', () => expectThresholds(solved(name), subject));

    it('stands in the manual with its reference and its solved cost', () => {
      const rows = readFileSync(`${ROOT}docs/method.md`, 'utf8')
        .split('\n')
        .map((line) => line.split('|').map((cell) => cell.trim()));
      const [, , reference, shown] = rows.find((cells) => cells[1] === name)!;
      const { cost, error } = solved(name);
      expect([reference, shown]).toEqual([
        REFERENCES[name].cost.toPrecision(6),
        `${cost.toPrecision(6)} ± ${error}`,
      ]);
    });
  },
);

describe('two stocks', () => {
  it.each(REFERENCE_PLANTS.filter(({ point }) => point))(
    '$name is right from a second start too, and on the twin',
    ({ name, plant, point }) => {
      const { cost, costFromPoint } = REFERENCES[name];
      const policy = solved(name);
      expect(
        Math.abs(decide(policy, queryOf(policy, {}, point!)).cost / costFromPoint! - 1),
      ).toBeLessThan(0.0015);
      const stocks = plant.stocks.map((stock, index) => ({ ...stock, initial: point![index] }));
      expectCost(solve({ ...plant, stocks }).policy, costFromPoint!, 0.0015);
      const simulated = simulate(policy, { precision: 0.04 }).cost;
      expect(Math.abs(simulated.mean - cost)).toBeLessThan(1.5 * simulated.halfWidth);
    },
  );

  it.each([
    ['up', 1.7],
    ['down', 4.9],
  ] as const)('with 2 returns and remake %s, make stops at %d', (remake, level) => {
    const rates = [level - 0.05, level + 0.05].map(
      (finished) =>
        decide(solved('remanufacturing'), {
          stocks: { finished, returns: 2 },
          machines: { remake },
        }).machines.make.rate,
    );
    expect(rates).toEqual([1.2, 0]);
  });

  it('a machine with nothing to take runs only as fast as items come in', () => {
    const starved = decide(solved('remanufacturing'), { stocks: { finished: -5, returns: 0 } });
    expect(starved.machines.remake.rate).toBe(0.5625);
    expect(decide(solved('flow-line'), { machines: { saw: 'down' } }).machines.mill.rate).toBe(0);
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
  expect(decide(policy, { stocks: { parts: level } }).machines.press.rate).toBe(100);
});

it('solves machining at 8% a year as, very nearly, its average cost', () => {
  const policy = policyOf(exampleText('machining'), { rho: '8%/year' });
  const name = 'machining, no discount';
  expect((policy.cost * 0.08) / 8760 / REFERENCES[name].cost).toBeCloseTo(1, 2);
  expectThresholds(policy, subjectOf(name));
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
