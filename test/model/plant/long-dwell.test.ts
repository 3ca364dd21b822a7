import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { machinesWithLongDwell } from '../../../model/plant/stops.js';
import { tinyPlant } from '../../support/plants.js';

const FAILS = 'mtbf: 100 h, mttr: 10 h';
const MAINTAINED = `${FAILS}, maintenance { routine_rate: 0.01/h, requested_rate: 1/h, duration: 1 h }`;
const JAMS = 'machine other { makes: parts, max_rate: 1/h, mtbf: 10 h, mttr: 1 h }';

it.each([
  ['a twentieth of a repair', FAILS, '', []],
  ['half of a maintenance', MAINTAINED, '', ['press']],
  ["half of another machine's repair", FAILS, JAMS, ['press']],
  ['in a plant that never stops', 'failure_rate: 0', '', ['press']],
])('judges a dwell that is %s', (_what, stops, top, long) => {
  const machine = `max_rate: 2/h, min_dwell: 30 min, ${stops}`;
  const plant = parsePlant(tinyPlant({ top, machine }));
  expect(machinesWithLongDwell(plant).map(({ name }) => name)).toEqual(long);
});
