import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { builtInParamsOf, withBuiltInParams } from '../../../model/plant/built-in-params.js';
import { failureRateAt } from '../../../model/plant/physics.js';
import { edited, exampleText, tinyPlant } from '../../support/plants.js';

const example = (name: string) => exampleText(`machines/${name}`);
const rounded = (value: unknown) =>
  JSON.stringify(value, (_, own) => (typeof own === 'number' ? own.toPrecision(10) : own));
const WEEKENDS = tinyPlant({
  top: 'calendar weekend { open: "Sat-Sun" }',
  stock: 'during weekend { demand: 4.5/h }',
});

it.each([
  ['filler.breakdown.mtbf', '3000 min', example('jams'), ['100 h', '50 h']],
  ['filler.jam.mttr', '0.5', example('jams'), ['0.25 h', '0.5 h']],
  ['press.start_cost', '300', example('on-off'), ['150', '300']],
  ['parts.lost_sale_cost', '12', example('subcontracting'), ['cost: 9', 'cost: 12']],
  ['parts.fill_rate', '99.9%', example('fill-rate'), ['99%', '99.9%']],
  ['mill.item_cost', '0.4', example('tariff'), ['0.2', '0.4', 'item_cost: 0.5', 'item_cost: 1']],
  ['parts.demand', '4/h', WEEKENDS, ['demand: 1/h', 'demand: 2/h', '4.5/h', '9/h']],
])('%s = %s gives the plant that its file would', (name, value, text, [from, to, ...more]) => {
  const written =
    more.length > 0 ? edited(edited(text, from, to), more[0], more[1]) : edited(text, from, to);
  expect(rounded(withBuiltInParams(parsePlant(text), { [name]: value }))).toBe(
    rounded(parsePlant(written)),
  );
});

it('changes the life of one kind of failure, and of no other', () => {
  const changed = withBuiltInParams(parsePlant(example('jams')), { 'filler.jam.mtbf': '8 h' });
  expect([0, 1].map((failure) => 1 / failureRateAt(changed.machines[0], 150, 1, failure))).toEqual([
    8, 100,
  ]);
  expect(builtInParamsOf(changed)).toContainEqual({
    name: 'filler.breakdown.mtbf',
    value: '100 h',
  });
});

it.each(['100%', '99', '0'])('refuses a fill rate of %s', (value) => {
  expect(() =>
    withBuiltInParams(parsePlant(example('fill-rate')), { 'parts.fill_rate': value }),
  ).toThrow('give a share above 0 and below 100%, such as 99%');
});
