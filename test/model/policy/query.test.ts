import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ModeSpace } from '../../../model/plant/mode-space.js';
import { query, queryOf, stateOf } from '../../../model/policy/query.js';
import { REAL_MACHINES, realPolicy } from '../../support/real-machines.js';

const plantOf = (name: keyof typeof REAL_MACHINES) => parsePlant(REAL_MACHINES[name]);

it('answers for the time of the week, which is Monday 00:00 if left out', () => {
  const rateAt = (time?: string) =>
    query(realPolicy('shifts'), { stocks: { parts: 1500 }, time }).machines.press.rate;
  expect(['Tue 18:00', 'friday 18:00', 'Fri 22:00', undefined].map(rateAt)).toEqual([0, 120, 0, 0]);
});

it('keeps a running machine running where it would not start an idle one', () => {
  const rateIf = (running) =>
    query(realPolicy('starts'), { stocks: { parts: 500 }, running }).machines.press.rate;
  expect([{ press: true }, { press: false }, undefined].map(rateIf)).toEqual([200, 0, 0]);
});

it('takes a kind of failure under either key, and answers with its own repairs', () => {
  const answerTo = (question) =>
    query(realPolicy('jams'), { stocks: { parts: -5000 }, ...question }).machines.filler;
  const broken = answerTo({ failure: { filler: 'breakdown' } });
  expect(broken).toMatchObject({ rate: 0, failure: 'breakdown', repair: 'rush' });
  expect(answerTo({ machines: { filler: 'breakdown' } })).toEqual(broken);
  expect(answerTo({ machines: { filler: 'down' }, failure: { filler: 'breakdown' } })).toEqual(
    broken,
  );
  expect(answerTo({ machines: { filler: 'down' } }).failure).toBe('jam');
  expect(answerTo({ failure: { filler: null } })).toMatchObject({ rate: 150, failure: null });
});

it('says whom the crew serves', () => {
  const { a, b, c } = query(realPolicy('crew'), { machines: { a: 'down', c: 'down' } }).machines;
  expect([a.serve, b.serve, c.serve, c.repair]).toEqual([['a'], ['a'], ['a'], null]);
});

it.each([
  ['shifts', { time: 18 }, 'cannot read the time "18"; write a day and a time, like "Fri 18:00"'],
  ['shifts', { time: 'Fri 25:00' }, 'cannot read the time "Fri 25:00"'],
  ['shifts', { failure: { press: 'jam' } }, 'press has no `failure` blocks'],
  ['jams', { failure: { filler: 'jams' } }, /unknown failure of filler "jams"; did you mean .?jam/],
  [
    'jams',
    { machines: { filler: 'brakedown' } },
    /unknown state "brakedown"; did you mean .?breakdown/,
  ],
  [
    'jams',
    { machines: { filler: 'up' }, failure: { filler: 'jam' } },
    'in the state "up" and have the failure "jam"',
  ],
  [
    'jams',
    { machines: { filler: 'jam' }, failure: { filler: 'breakdown' } },
    'in the state "jam" and have',
  ],
  ['starts', { running: { press: 'yes' } }, '"running" must be true or false for press'],
  [
    'starts',
    { machines: { press: 'down' }, running: { press: true } },
    'press cannot be running in the state "down"',
  ],
] as const)('refuses for %s the query %j', (name, question, message) => {
  expect(() => stateOf(plantOf(name), question)).toThrow(message);
});

it.each(['jams', 'twoStarts', 'crew', 'shifts'] as const)(
  'gives every state of %s back from its query',
  (name) => {
    const plant = plantOf(name);
    for (const mode of new ModeSpace(plant).all()) {
      const state = { ...mode, levels: [7], ...(name === 'shifts' && { time: 114.5 }) };
      expect(stateOf(plant, JSON.parse(JSON.stringify(queryOf(plant, state))))).toEqual(state);
    }
  },
);

it('keeps a time just before closing on its own side, in any week', () => {
  const plant = plantOf('shifts');
  expect(queryOf(plant, { ...stateOf(plant, {}), time: 3 * 168 + 117.999 }).time).toBe('Fri 21:59');
});
