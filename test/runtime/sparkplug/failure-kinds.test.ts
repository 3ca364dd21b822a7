import { expect, it } from 'vitest';
import { pressShop } from '../../support/press-shop.js';
import { edge } from './edge.js';

const POLICY = pressShop({
  press: `failure breakdown { mtbf: 100 h, mttr: 1 h }
    failure jam { mtbf: 1 h, mttr: 1 min }`,
  top: `read parts { sparkplug: "Plant1/Edge1/Store", metric: "Parts/Level" }
    read press { sparkplug: "Plant1/Edge1/Press", metric: "State", up: [1], down: [0]
      signal failure { metric: "Fault", kind breakdown { values: [20] }
        kind jam { values: [10..19] } } }
    write press { sparkplug: "Plant1/Edge1/Press", metric: "Setpoint"
      output failure { metric: "Planned" } }`,
});
const state = (value: number) => ({ alias: 2, type: 'UInt8', value });
const fault = (value: number) => ({ alias: 3, type: 'Int16', value });
const birth = (isUp: number, code: number) => [
  { name: 'State', ...state(isUp) },
  { name: 'Fault', ...fault(code) },
  { name: 'Setpoint', alias: 4, type: 'Float', value: 0 },
  { name: 'Planned', alias: 5, type: 'Int16', value: 0 },
];
const failureOf = (node) => node.snapshot().machines[0].failure;
const BREAKDOWN = { kind: 'breakdown', inferred: false };

it('reads the kind of failure from a birth, and writes it with the rate', () => {
  const node = edge({ policy: POLICY, press: birth(0, 20) });
  expect(failureOf(node)).toEqual(BREAKDOWN);
  expect(
    node
      .sentBy('DCMD')
      .at(-1)
      .metrics.map(({ value }) => value),
  ).toEqual([0, 1]);
});

it.each([
  ['before', [[fault(20)], [state(0)]]],
  ['with', [[state(0), fault(20)]]],
  ['after', [[state(0)], [fault(20)]]],
])('takes a kind that comes %s the state, for that stop only', (_, messages) => {
  const node = edge({ policy: POLICY, press: birth(1, 0) });
  for (const metrics of messages) node.send('DDATA', 'Press', metrics);
  expect(failureOf(node)).toEqual(BREAKDOWN);
  for (const value of [1, 0]) node.send('DDATA', 'Press', [state(value)]);
  expect(failureOf(node)).toEqual({ kind: 'jam', inferred: true });
  expect(node.snapshot().alarms).toEqual([]);
});
