// Plants with spreads, against the queueing formulas.
import { describe, expect, it } from 'vitest';
import { momentsOf, phasesOf } from '../../../compiler/spreads/phases.js';
import { parsePlant, solve } from '../../../index.js';
import { zoningOf } from '../../support/plants.js';
import { costAt, levelFor, PRESS, withLifeSpread, withRepairSpread } from '../../support/queues.js';

function solved(press: typeof PRESS, spread: string, stock = `backlog_cost: ${press.backlog}/h`) {
  const { top, demand, mtbf, mttr, holding } = press;
  const solution = solve(
    parsePlant(`plant p { time_unit: h }
      stock parts { demand: ${demand}/h, holding_cost: ${holding}/h, ${stock} }
      machine press { makes: parts, max_rate: ${top}/h, mtbf: ${mtbf} h, mttr: ${mttr} h, ${spread} }`),
  );
  return { ...solution, level: zoningOf(solution.policy).levels[0] };
}

function expectOptimum(press: typeof PRESS, spread: string, shortfall, most: number) {
  const { policy, level, warnings } = solved(press, spread);
  const best = levelFor(shortfall, press.backlog / (press.backlog + press.holding), most);
  expect(Math.abs(policy.cost / costAt(press, shortfall, best) - 1)).toBeLessThan(0.005);
  expect(Math.abs(policy.cost - costAt(press, shortfall, level))).toBeLessThan(policy.error);
  expect(policy.error).toBeLessThan(0.01 * policy.cost);
  expect(Math.abs(level / best - 1)).toBeLessThan(0.02);
  return warnings;
}

describe('lognormal repairs', () => {
  it.each([
    ['fixed', 0, {}, 600],
    ['narrow', 0.2, {}, 600],
    ['as wide as an exponential one', 1, {}, 1500],
    ['wide', 2, {}, 3000],
    ['the widest', 5, {}, 8000],
    ['narrow, at a load of 99%', 0.3, { top: 106 }, 4000],
    ['with a rare backlog', 0.5, { backlog: 2000 }, 4000],
  ])('%s', (_name, spread, keys, most) => {
    const press = { ...PRESS, ...keys };
    const shortfall = withRepairSpread(press, spread, most);
    expect(expectOptimum(press, `repair_spread: ${100 * spread}%`, shortfall, most)).toEqual([]);
  });

  it('are priced at a capacity below the hedging point', () => {
    const { policy, level } = solved(
      PRESS,
      'repair_spread: 50%',
      'backlog_cost: 0.5/h, capacity: 150',
    );
    expect(level).toBe(150);
    const exact = costAt(PRESS, withRepairSpread(PRESS, 0.5, 300), 150);
    expect(policy.cost / exact).toBeCloseTo(1, 3);
  });

  it.each([
    [0.95, 0.4],
    [0.99, 1.5],
  ])('meet a fill rate of %f with a spread of %f', (fillRate, spread) => {
    const keys = `fill_rate: ${100 * fillRate}%`;
    const { policy, level } = solved(PRESS, `repair_spread: ${100 * spread}%`, keys);
    const shortfall = withRepairSpread(PRESS, spread, 4000);
    expect(level / levelFor(shortfall, fillRate, 4000)).toBeCloseTo(1, 2);
    expect(policy.cost / (PRESS.holding * shortfall.stock(level))).toBeCloseTo(1, 3);
    const implied = (PRESS.holding * fillRate) / (1 - fillRate);
    expect(policy.impliedBacklogCosts![0]! / implied).toBeCloseTo(1, 1);
  });

  it('need no stock for a fill rate that running to order meets', () => {
    expect(solved(PRESS, 'repair_spread: 50%', 'fill_rate: 60%').level).toBe(0);
  });
});

it.each([0, 0.5, 2])('Weibull lives with a spread of %f', (spread) => {
  const shortfall = withLifeSpread(PRESS, spread);
  const [warning] = expectOptimum(PRESS, `life_spread: ${100 * spread}%`, shortfall, 5000);
  expect(warning.message).toContain('another policy may be cheaper');
});

it.each(['lognormal', 'weibull'] as const)('gives %s phases their mean and variance', (family) => {
  for (const spread of [0.6, 0.9, 1.5, 5]) {
    const { mean, variance } = momentsOf(phasesOf(family, spread, { count: 8, coarsest: 4 }));
    expect([mean, variance / spread ** 2]).toEqual([expect.closeTo(1, 9), expect.closeTo(1, 5)]);
  }
});
