// Lines whose filler has little to spare, where the noise of a grid's steps can drown the margin.
import { describe, expect, it } from 'vitest';
import { decide, parsePlant, solve } from '../../index.js';
import { tablesFit } from '../../model/policy/tables/soundness.js';
import { averageCostAt, averageOptimum, shortfallLaw } from '../support/closed-forms.js';
import { breaksOfOrder, stopsInDeepBacklog } from '../support/monotonicity.js';

function solvedInOrder(text: string) {
  const { policy } = solve(parsePlant(text));
  expect([...breaksOfOrder(policy), ...stopsInDeepBacklog(policy)]).toEqual([]);
  return policy;
}

const fillerRate = (policy, parts: number, wip: number) =>
  decide(policy, { stocks: { parts, wip } }).machines.filler.rate;

// A filler that barely keeps up holds the sum of both stocks constant. The packer is then a machine on its own, and
// whatever it falls short of its hedging point waits as wip.
describe('a line whose reliable filler has 0.2% to spare has a closed form', () => {
  const packer = {
    top: 160,
    demand: 100,
    failure: 1 / 20,
    repair: 1 / 2,
    holding: 0.01,
    backlog: 0.2,
    discount: null,
  };
  const { decay, belowShare } = shortfallLaw(packer);

  it.each([
    ['as it is', 1, Infinity],
    ['with scrap', 0.8, Infinity],
    ['with too little room for parts', 1, 150],
  ])('%s', (_name, good, capacity) => {
    const policy = solvedInOrder(`plant line { time_unit: h }
      stock wip { holding_cost: 0.004/h }
      stock parts { demand: 100/h, holding_cost: 0.01/h, backlog_cost: 0.2/h${capacity < Infinity ? `, capacity: ${capacity}` : ''} }
      machine filler { makes: wip, max_rate: ${100.2 / good}/h, mtbf: 0 }
      machine packer { makes: parts, takes: wip, max_rate: ${160 / good}/h, yield: ${100 * good}%, mtbf: 20 h, mttr: 2 h }`);
    const level = Math.min(averageOptimum(packer).level, capacity);
    const cost = averageCostAt(packer, level) + (0.004 * belowShare) / decay / good;
    expect(Math.abs(policy.cost / cost - 1)).toBeLessThan(0.005);
    const rates = [0.9, 1.1].map((share) => fillerRate(policy, 100, (share * level - 100) / good));
    expect(rates).toEqual([100.2 / good, 0]);
  });
});

const lineWith = (
  blanks: string,
  parts: string,
  press: string,
  welder: string,
) => `plant line { time_unit: h }
  stock blanks { ${blanks} }
  stock parts { demand: 600/h, holding_cost: 0.01/h, backlog_cost: 0.3/h, ${parts} }
  machine press { makes: blanks, ${press} }
  machine welder { makes: parts, takes: blanks, ${welder} }`;

it('saves a policy that opens and stops above the capacity, where a threshold is extrapolated up to it', () => {
  const policy = solvedInOrder(
    lineWith(
      'holding_cost: 0.006/h, capacity: 1500',
      'capacity: 180',
      'max_rate: 684/h, mtbf: 5 h, mttr: 0.5 h',
      'max_rate: 960/h, mtbf: 3 h, mttr: 0.3 h',
    ),
  );
  expect(tablesFit(policy)).toBe(true);
  for (const blanks of [0, 700, 1500])
    expect(decide(policy, { stocks: { parts: 181, blanks } }).machines.welder.rate).toBe(0);
});

it('stops a filler at one level while the other stock is full, the same as just below', () => {
  const policy = solvedInOrder(
    lineWith(
      'holding_cost: 0.002/h',
      'capacity: 300',
      'max_rate: 630/h, mtbf: 2 h, mttr: 3 min',
      'max_rate: 1000/h, mtbf: 5 h, mttr: 0.5 h',
    ),
  );
  const [below, full] = [299.999, 300].map((parts) =>
    Array.from(
      { length: 300 },
      (_, blanks) => decide(policy, { stocks: { parts, blanks } }).machines.press.rate > 0,
    ),
  );
  expect(full).toEqual(below);
  expect(full.lastIndexOf(true) + 1).toBe(full.indexOf(false));
});
