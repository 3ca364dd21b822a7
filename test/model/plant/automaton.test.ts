import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import {
  definitionOf,
  INITIAL_STATUS,
  MACHINE_STATUSES,
  transitionsFrom,
} from '../../../model/plant/automaton.js';
import { effectOn, flowsOf } from '../../../model/plant/flows.js';
import { lumpedSpaceOf, ModeSpace } from '../../../model/plant/mode-space.js';
import { EVERYTHING } from '../../support/plants.js';

const STOPS = MACHINE_STATUSES.filter((status) => status !== INITIAL_STATUS);

it('reaches every stop from running, and leads straight back, as the long-run estimates assume', () => {
  // Every kind of failure leads to the same state.
  expect([...new Set(transitionsFrom(INITIAL_STATUS).map(({ to }) => to))]).toEqual(STOPS);
  for (const stop of STOPS) {
    expect(definitionOf(stop).produces).toBe(false);
    expect(transitionsFrom(stop).map(({ to }) => to)).toEqual([INITIAL_STATUS]);
  }
});

it("gives a machine's flows as a list, and the same stock by stock", () => {
  const { machines, stocks } = parsePlant(EVERYTHING);
  expect(machines.map(flowsOf)).toEqual([
    [{ stock: 0, perItem: 0.95 }],
    [
      { stock: 1, perItem: -1 },
      { stock: 0, perItem: 0.9 },
    ],
  ]);
  for (const machine of machines)
    expect(stocks.map((_, stock) => effectOn(stock, machine))).toEqual(
      stocks.map((_, index) => flowsOf(machine).find(({ stock }) => stock === index)?.perItem ?? 0),
    );
});

describe('the numbers of modes', () => {
  const alike = (count: number) =>
    parsePlant(`plant p { } stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 9/h }
      ${Array.from(
        { length: count },
        (_, index) => `machine m${index} { makes: parts, max_rate: 2/h, mtbf: 9 h, mttr: 1 h
          maintenance { requested_rate: 1/h, duration: 1 h } }`,
      ).join('\n')}`);
  const initials = ({ machines }) => machines.map(({ status }) => status[0]).join('');

  it('are those that stored policies have', () => {
    expect(lumpedSpaceOf(alike(3)).all().map(initials).join(' ')).toBe(
      'uuu uud uum udd udm umm ddd ddm dmm mmm',
    );
  });

  it('are the same for the modes that differ only in which identical machine is in which state', () => {
    const plant = alike(5);
    const lumped = lumpedSpaceOf(plant);
    const modes = new ModeSpace(plant).all();
    const census = (mode) => [...initials(mode)].sort().join('');
    expect(lumped.count).toBe(new Set(modes.map(census)).size);
    expect(modes.map((mode) => census(lumped.modeAt(lumped.indexOf(mode))))).toEqual(
      modes.map(census),
    );
  });
});

it('numbers the modes of a machine with both kinds of failure and a start cost', () => {
  const space = new ModeSpace(
    parsePlant(`plant p { } stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 9/h }
      machine press { makes: parts, max_rate: 2/h, min_rate: 2/h, start_cost: 5
        failure jam { mtbf: 4 h, mttr: 0.1 h } failure breakdown { mtbf: 70 h, mttr: 2 h } }`),
  );
  expect(space.all().map((mode) => space.indexOf(mode))).toEqual([0, 1, 2, 3]);
  expect(space.modeAt(3).machines).toEqual([{ status: 'up', isRunning: true, wear: 1 }]);
});
