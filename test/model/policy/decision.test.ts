import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ModeSpace } from '../../../model/plant/mode-space.js';
import { query } from '../../../model/policy/query.js';
import { Latch } from '../../../model/policy/tables/latch.js';
import { choiceOn } from '../../../model/policy/tables/regions.js';
import { describePolicy } from '../../../model/words/tables/clauses.js';
import { edited, exampleText, policyOf, tinyPlant } from '../../support/plants.js';

describe('the deadband', () => {
  // Rate 3 below 5, 2 up to 10, held there at 1, and 0 above.
  const line = {
    zones: [3, 2, 0],
    thresholds: [
      { level: 5, on: null },
      { level: 10, on: 1 },
    ],
  };
  const regions = { across: { thresholds: [], zones: [0] }, lines: [line] };
  function ratesAlong(levels: number[]) {
    const latch = new Latch(regions, (rate) => (rate === 1 ? [0] : []));
    return levels.map((level) => latch.move([level, 0], [0.5, 0]));
  }

  it.each([
    [
      'changes at a threshold, and reverses a deadband back',
      [4.9, 5, 4.6, 4.4, 4.9, 5],
      [3, 2, 2, 3, 3, 2],
    ],
    ['does the same from above', [5.1, 4.9, 5.4, 5.5, 5.1, 4.9], [2, 3, 3, 2, 2, 3]],
    ['holds from below', [9.9, 10.1, 9.6, 10.5, 9.4, 9.9, 10], [2, 1, 1, 1, 2, 2, 1]],
    ['holds from above', [12, 10.1, 9.9, 10.6, 10.1, 9.95], [0, 0, 1, 0, 0, 1]],
    ['holds after a leap over the hedging point', [2, 20, 9.9], [3, 0, 1]],
    ['follows leaps at once', [2, 20, 7, 2], [3, 0, 2, 3]],
  ])('%s', (_what, levels, rates) => {
    expect(ratesAlong(levels)).toEqual(rates);
  });

  it('never strays from the table by more than itself', () => {
    const walks = fc.array(
      fc.integer({ min: 30, max: 120 }).map((tenths) => tenths / 10),
      { maxLength: 40 },
    );
    fc.assert(
      fc.property(walks, (levels) => {
        ratesAlong(levels).forEach((rate, step) => {
          const [most, least] = [-0.5001, 0.5001].map((shift) =>
            choiceOn(line, levels[step] + shift),
          );
          expect(rate >= least && rate <= most).toBe(true);
        });
      }),
      { seed: 5, numRuns: 500 },
    );
  });
});

describe('a query', () => {
  const policy = policyOf(exampleText('machining'));

  it('has the documented form', () => {
    expect(
      query(policy, { stocks: { parts: 6 }, machines: { support: 'down' }, wear: { main: 1 } }),
    ).toEqual({
      cost: expect.any(Number),
      machines: {
        main: { rate: 1.2, speed: 'full', maintenance: false, repair: null },
        support: { rate: 0, speed: null, maintenance: false, repair: 'standard' },
      },
    });
  });

  it('takes what is left out to be as the plant starts', () => {
    expect(query(policy, {}).cost).toBe(policy.cost);
  });

  it('takes maintenance that the plant file does not describe as being down', () => {
    expect(query(policy, { machines: { main: 'maintenance' } })).toEqual(
      query(policy, { machines: { main: 'down' } }),
    );
  });

  it.each([
    ['[]', 'a query is a JSON object'],
    ['{"stock":{}}', 'did you mean stocks?'],
    ['{"stocks":3}', '"stocks" must be an object'],
    ['{"stocks":{"parts":"6"}}', 'must be a number'],
    ['{"stocks":{"parts":1e999}}', 'must be a number'],
    ['{"machines":{"__proto__":"up"}}', 'unknown machine "__proto__"'],
    ['{"machines":{"main":"dwon"}}', 'did you mean down?'],
    ['{"machines":{"main":{"toString":1}}}', 'unknown state'],
    ['{"wear":{"main":2}}', 'must be 1, as it does not wear'],
    ['{"regimes":{"parts":"peak"}}', 'unknown regime of parts "peak"'],
  ])('refuses %s', (json, message) => {
    expect(() => query(policy, JSON.parse(json))).toThrow(message);
  });

  it('answers for a machine of any name', () => {
    const odd = policyOf(edited(tinyPlant(), 'press', '__proto__'));
    expect(JSON.stringify(query(odd, { stocks: { parts: -5 } }))).toContain(
      '"__proto__":{"rate":2',
    );
  });
});

it('says the rules as an engineer would', () => {
  const [bothUp, mainDown, supportDown] = describePolicy(policyOf(exampleText('machining')));
  expect(bothUp).toMatchObject({
    title: 'both up',
    clauses: [
      'main runs full below 4.9 parts, economical up to 9.9, then stops',
      'support runs full below 9.9 parts, then stops',
      'the stock is held at 9.9 with main at 0.536/h and support at 0.464/h',
    ],
  });
  expect(mainDown).toMatchObject({
    title: 'main down',
    clauses: ['support runs full below 16.7 parts, then stops'],
  });
  expect(supportDown.clauses.at(-1)).toMatch(/held near 7\.[89] by switching back and forth/);
});

it.each([
  ['machining', 4],
  ['wearing', 60],
  ['seasonal', 8],
])('numbers the modes of %s one to one', (name, count) => {
  const space = new ModeSpace(parsePlant(exampleText(name)));
  expect(space.all().map((mode) => space.indexOf(mode))).toEqual([...Array(count).keys()]);
});
