// Plants at real scales that have no closed form: the twin must confirm their cost, and their rules must be in order.
import { describe, expect, it } from 'vitest';
import { parsePlant, simulate, solve } from '../../index.js';
import { breaksOfOrder, stopsInDeepBacklog } from '../support/monotonicity.js';
import { corpusText, realScaleText } from '../support/real-scales.js';

function expectSound(text: string, { onTwin = true } = {}) {
  const { policy } = solve(parsePlant(text));
  expect(policy.error, text).toBeLessThan(0.005 * policy.cost);
  expect([...breaksOfOrder(policy), ...stopsInDeepBacklog(policy)], text).toEqual([]);
  if (!onTwin) return;
  const { cost } = simulate(policy, { precision: 0.04 });
  expect(Math.abs(cost.mean - policy.cost), text).toBeLessThan(1.5 * cost.halfWidth + policy.error);
}

describe('the twin confirms', () => {
  it.each(['tiny-buffer', 'kiln-and-mill', 'filler-and-packer', 'returns-in-backlog'])(
    '%s',
    (name) => expectSound(realScaleText(name)),
  );

  it.each([2, 4, 17, 22, 23, 27])('plant %d of the corpus', (seed) =>
    expectSound(corpusText(seed)),
  );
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
