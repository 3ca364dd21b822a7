// Plants at real scales that have no closed form: the twin must confirm their cost, and their rules must be in order.
import { describe, expect, it } from 'vitest';
import { decide, parsePlant, simulate, solve } from '../../index.js';
import { describePolicy } from '../../model/words/tables/clauses.js';
import { breaksOfOrder, stopsInDeepBacklog } from '../support/monotonicity.js';
import { corpusText, realScaleText } from '../support/real-scales.js';

function expectSound(text: string, { onTwin = true } = {}) {
  const { policy } = solve(parsePlant(text));
  expect(policy.error, text).toBeLessThan(0.005 * policy.cost);
  expect([...breaksOfOrder(policy), ...stopsInDeepBacklog(policy)], text).toEqual([]);
  if (!onTwin) return policy;
  const { cost } = simulate(policy, { precision: 0.04 });
  expect(Math.abs(cost.mean - policy.cost), text).toBeLessThan(1.5 * cost.halfWidth + policy.error);
  return policy;
}

describe('the twin confirms', () => {
  it.each(['tiny-buffer', 'kiln-and-mill', 'filler-and-packer', 'returns-in-backlog'])(
    '%s',
    (name) => expectSound(realScaleText(name)),
  );

  it.each([2, 4, 17, 22, 23])('plant %d of the corpus', (seed) => expectSound(corpusText(seed)));
});

describe('the rules are in order, at any level, in', () => {
  it('two-wearing-presses', () =>
    expectSound(realScaleText('two-wearing-presses'), { onTwin: false }));

  it.each([11, 14, 21, 45])('plant %d of the corpus', (seed) =>
    expectSound(corpusText(seed), { onTwin: false }),
  );
});

it('finds the cheapest of two places to keep stock, where the grid could favour the dearer', () => {
  // Cores are cheaper to hold than parts, and are remade faster than parts are sold. Held as parts, the hedge costs 368.
  const { policy } = solve(parsePlant(corpusText(3)));
  expect(policy.cost).toBeLessThan(345);
});

it('says that machines run while their buffer is empty, if that is the only time that they do', () => {
  const { policy } = solve(parsePlant(corpusText(25)));
  const { filler1, filler2 } = decide(policy, { stocks: { parts: -0.09, wip: 0 } }).machines;
  expect(filler1.rate + filler2.rate).toBeGreaterThan(0);
  expect(describePolicy(policy)[0].clauses.join('; ')).toMatch(
    /filler1 runs at [\d.]+\/h while wip is empty, then stops/,
  );
});

describe('a spare machine that is dear to run leaves a small backlog to the main machine, as the twin confirms', () => {
  const dear =
    'speed idle { up_to: 0/h, mtbf: 0 } speed run { up_to: 80/h, mtbf: 20 h } repair fix { mttr: 2 h, cost: 4000 }';
  const parts =
    'plant spare { } stock parts { demand: 60/h, holding_cost: 0.02/h, backlog_cost: 0.1/h }';
  const main = 'makes: parts, max_rate: 120/h, mtbf: 40 h, mttr: 4 h';
  it.each([
    ['beside it', `machine main { ${main} } machine spare { makes: parts, ${dear} }`],
    [
      'on the same buffer',
      `stock wip { holding_cost: 0.005/h, capacity: 200 } machine saw { makes: wip, max_rate: 125/h, mtbf: 0 }
      machine main { takes: wip, ${main} } machine spare { takes: wip, makes: parts, ${dear} }`,
    ],
  ])('%s', (_where, machines) => {
    const policy = expectSound(`${parts} ${machines}`);
    const stocks = Object.fromEntries(
      policy.plant.stocks.map(({ name }) => [name, name === 'wip' ? 100 : -50]),
    );
    expect(decide(policy, { stocks, machines: { main: 'down' } }).machines.spare.rate).toBe(0);
    const atFullBuffer = { ...stocks, ...('wip' in stocks && { wip: 200 }) };
    expect(decide(policy, { stocks: atFullBuffer }).machines.spare.rate).toBe(0);
  });
});

it('keeps the hedge in cheap returns at a load of 98%, where a plain grid would keep it in parts', () => {
  // The twin gives 287 ± 6 for this policy, and 379 for the plain grid's.
  const policy = expectSound(corpusText(99), { onTwin: false });
  expect(Math.abs(policy.cost - 287)).toBeLessThan(6);
});
