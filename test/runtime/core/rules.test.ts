import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { exampleText, lineOf } from '../../support/plants.js';
import { rig } from '../../support/rig.js';
import { ruleIn } from '../../support/studies.js';

function following(example: string, rule: string) {
  const plant = rig(ruleOf(parsePlant(exampleText(example)), rule));
  plant.allUp();
  return plant;
}

it('remembers that a min/max line has stopped, across a lost link too', () => {
  const { level, handle, allUp, published } = following('single', 'min_max');
  expect([900, 1199, 1200, 700].map((parts) => level(parts).press)).toEqual([
    120,
    undefined,
    0,
    undefined,
  ]);
  handle({ type: 'connected' });
  allUp();
  expect(level(600)).toEqual({ press: 0 });
  expect(published.at(-1)!.reason).toBe(
    'press up, by rule min_max: parts is not yet back below 600, so still stop',
  );
  expect(level(599)).toEqual({ press: 120 });
});

it('takes the first line that applies, and does not chatter at its level', () => {
  const { level, state, snapshot } = following('machining', 'published');
  expect(level(10.5)).toEqual({ main: 0.75, support: 0.65 });
  expect(state('support', 'down')).toEqual({ main: 1.2, support: 0 });
  expect([13.05, 12.95, 13.05, 12.5, 11.9].map((parts) => level(parts).main)).toEqual([
    0.75,
    undefined,
    undefined,
    undefined,
    1.2,
  ]);
  const { rule, rules, stocks } = snapshot();
  expect([rule, rules]).toEqual([
    'published',
    {
      title: 'support down',
      clauses: ['main runs full below 13 parts, economical below 22, then stops'],
    },
  ]);
  expect(stocks[0].thresholds.map(({ label }) => label)).toEqual([
    '13: main economical',
    '22: main stops',
  ]);
});

it('holds a whole starved line to what flows through', () => {
  const text = lineOf(3).replace('makes: b0, max_rate: 2/h', 'makes: b0, max_rate: 1.5/h');
  const { allUp, level, send, state, published } = rig(
    ruleIn(text, 'run m0 { below: 5 } run m1 { below: 5 } run m2 { below: 5 }'),
  );
  allUp();
  level(-2);
  send('stock/b0/level', 0);
  expect(send('stock/b1/level', 0)).toEqual({ m0: 1.5, m1: 1.5, m2: 1.5 });
  for (const noisy of [0.01, -0.02, 0.03, 0]) expect(send('stock/b0/level', noisy)).toEqual({});
  expect(state('m0', 'down')).toEqual({ m0: 0, m1: 0, m2: 0 });
  expect(published.at(-1)!.reason).toBe(
    'm0 down, by rule own: b1 is empty, so take no more than comes in',
  );
});
