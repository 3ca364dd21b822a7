import { expect, it } from 'vitest';
import { chainFiles } from '../../../compiler/export/files.js';
import { rateMatrices } from '../../../compiler/export/rate-matrices.js';
import { tableRows } from '../../../compiler/export/table-rows.js';
import { parsePlant } from '../../../dsl/check/plant.js';
import { query } from '../../../model/policy/query.js';
import { edited } from '../../support/plants.js';
import { REAL_MACHINES, realPolicy } from '../../support/real-machines.js';

type Name = keyof typeof REAL_MACHINES;

/** By setting: the rates out of a mode, by the mode that they lead to. */
function ratesFrom(name: Name, from: string) {
  const { modes, matrices } = rateMatrices(parsePlant(REAL_MACHINES[name]));
  const out = (entries) =>
    entries
      .filter(([row, , rate]) => modes[row] === from && rate > 0)
      .map(([, column, rate]) => [modes[column], rate]);
  return Object.fromEntries(
    matrices.map(({ setting, entries }) => [setting, Object.fromEntries(out(entries))]),
  );
}

function recordsOf(name: Name) {
  const { header, rows } = tableRows(realPolicy(name));
  return rows.map((row) => Object.fromEntries(header.map((key, at) => [key, row[at]])));
}

const levelWithin = ({ parts_from: from, parts_to: to }) =>
  from === null ? (to ?? 0) - 1 : to === null ? from + 1 : (from + to) / 2;

it('has a matrix for each repair of a kind, order of a crew, and closed or idle machine', () => {
  expect(ratesFrom('jams', 'filler down (breakdown)')).toEqual({
    'filler full with the standard repair of breakdown': { 'filler up': 1 / 6 },
    'filler full with the rush repair of breakdown': { 'filler up': 1 / 2 },
  });
  expect(Object.values(ratesFrom('jams', 'filler up'))[0]).toEqual({
    'filler down (jam)': 1 / 2,
    'filler down (breakdown)': 1 / 100,
  });
  const crew = ratesFrom('crew', 'a and c down');
  expect(Object.keys(crew)).toHaveLength(6);
  expect(crew['a full, b full, c full, fitters serving b before c before a']).toEqual({
    'a down': 1 / 5,
    'all down': 1 / 30,
  });
  expect(ratesFrom('shifts', 'press down')).toEqual({
    'press full': { 'press up': 1 / 3 },
    'press closed': {},
  });
  expect(ratesFrom('starts', 'press up')).toEqual({
    'press full': { 'press down': 1 / 40 },
    'press idle': {},
  });
});

it('has a row for an empty stock, where a machine runs only then', () => {
  const records = recordsOf('lostSales').filter(
    ({ mode, machine }) => mode === 'press down' && machine === 'supplier',
  );
  const { rate } = query(realPolicy('lostSales'), {
    stocks: { parts: 0 },
    machines: { press: 'down' },
  }).machines.supplier;
  expect(rate).toBeGreaterThan(0);
  expect(records.slice(-2).map((own) => [own.parts_from, own.parts_to, own.value])).toEqual([
    [0, 0, rate],
    [0, null, 0],
  ]);
});

it('lists the whole week without gaps, with the rates that a query gives', () => {
  const records = recordsOf('shifts');
  const lowest = records.filter(({ parts_from: from }) => from === null);
  expect([...lowest.map((own) => own.from_time), 'Sun 24:00']).toEqual([
    'Mon 00:00',
    ...lowest.map((own) => own.to_time),
  ]);
  expect(lowest.at(-1)).toMatchObject({ from_time: 'Fri 22:00', value: 0, speed: 'closed' });
  for (const own of records) {
    const question = { time: own.from_time, stocks: { parts: levelWithin(own) } };
    expect(query(realPolicy('shifts'), question).machines.press.rate).toBe(own.value);
  }
});

it('lists whom a crew serves, starts and stops, and the repairs of a kind', () => {
  const queue = recordsOf('crew').filter(
    ({ mode, setting }) => mode === 'a and b down' && setting === 'crew',
  );
  expect(new Set(queue.map(({ machine, value }) => `${machine} ${value}`)).size).toBe(4);
  for (const own of queue) {
    const question = { machines: { a: 'down', b: 'down' }, stocks: { parts: levelWithin(own) } };
    expect(query(realPolicy('crew'), question).machines.a.serve.includes(own.machine)).toBe(
      own.value,
    );
  }
  const cellsOf = (name: Name) => recordsOf(name).map(({ mode, value }) => `${mode}: ${value}`);
  expect(cellsOf('starts')).toEqual([
    'press up: 200',
    'press up: 0',
    'press running: 200',
    'press running: 0',
  ]);
  expect(cellsOf('jams').slice(-2)).toEqual([
    'filler down (breakdown): rush',
    'filler down (breakdown): standard',
  ]);
});

function chainOf(name: Name, grid) {
  const files = chainFiles(parsePlant(REAL_MACHINES[name]), { grid: { parts: grid } });
  const [summary, states, pairs, rates] = files.map(({ chunks }) => [...chunks].join(''));
  const cellsOf = (text: string, by: string) =>
    text
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(by));
  return {
    ...JSON.parse(summary),
    states: cellsOf(states, ',').slice(1),
    pairs: cellsOf(pairs, ','),
    rates: cellsOf(rates, ' ').slice(3),
  };
}

it("charges a start's cost on its jump, and says whom a crew serves, in the chain", () => {
  const { states, pairs, rates } = chainOf('starts', { from: -1000, to: 2000, step: 100 });
  const stateOf = (mode: string) =>
    states.find(([, level, own]) => level === '500' && own === mode)[0];
  const [pair, , costRate] = pairs.find(
    ([, state, , rate]) => state === stateOf('press up') && rate === '200',
  );
  const [, , jump] = rates.find(
    ([row, column]) => row === pair && column === stateOf('press running'),
  );
  expect(Number(costRate)).toBeCloseTo(0.02 * 500 + 150 * Number(jump), 4);

  const crew = chainOf('crew', { from: -20, to: 80, step: 5 });
  const columns = ['a', 'b', 'c'].map((name) => crew.pairs[0].indexOf(`${name}_crew`));
  const [state] = crew.states.find(([, level, mode]) => level === '0' && mode === 'all down');
  const served = crew.pairs
    .filter((own) => own[1] === state)
    .map((own) => columns.map((at) => own[at]).join());
  expect(served.sort()).toEqual(['false,false,true', 'false,true,false', 'true,false,false']);
});

it('refuses a chain where there is none, and names what can be exported', () => {
  const spread = parsePlant(
    edited(REAL_MACHINES.switched, 'mttr: 3 h', 'mttr: 3 h, repair_spread: 50%'),
  );
  expect(() => chainFiles(parsePlant(REAL_MACHINES.shifts))).toThrow(
    /not one chain; export its `tables`/,
  );
  expect(() => chainFiles(parsePlant(REAL_MACHINES.fillRate))).toThrow(
    /`fill_rate`.*export its `tables`/,
  );
  expect(() => chainFiles(spread)).toThrow(/no Markov chain; export its `tables`/);
  expect(() => rateMatrices(spread)).toThrow(/no constant rate/);
});
