import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { checkPlant, parsePlant } from '../../../dsl/check/plant.js';
import { edited, exampleText, ROOT, tinyPlant } from '../../support/plants.js';

const numberOf = (expression: string, top = '', set = {}) =>
  parsePlant(tinyPlant({ top, stock: `initial: ${expression}` }), { set }).stocks[0].initial;

describe('the examples', () => {
  it.each(readdirSync(`${ROOT}examples`).filter((file) => file.endsWith('.plant')))(
    '%s has nothing to report',
    (file) => {
      expect(checkPlant(exampleText(file.replace('.plant', ''))).diagnostics).toEqual([]);
    },
  );

  it("holds every value in the plant's own time unit", () => {
    const { timeUnit, discount, stocks, machines } = parsePlant(exampleText('cartridges'));
    expect([timeUnit, discount, stocks[0].demand]).toEqual(['week', 0.09, 28_000]);
    expect(machines[1]).toMatchObject({
      takes: 1,
      makes: 0,
      repairs: [{ name: 'standard', rate: 1, cost: 0 }],
    });
    expect(machines[1].speeds).toEqual([
      { name: 'full', upTo: 26_000, failureRate: 1 / 60, failureFactor: 1 },
    ]);
  });

  it("evaluates a failure rate at each band's top", () => {
    const { speeds } = parsePlant(exampleText('five-speeds')).machines[0];
    expect(speeds.map(({ upTo }) => upTo)).toEqual([0.36, 0.6, 0.84, 1.08, 1.2]);
    expect(speeds.map(({ failureRate }) => failureRate)).toEqual([
      0.00054, 0.0025, 0.00686, 0.01458, 0.02,
    ]);
  });

  it('reads wear, repairs and maintenance', () => {
    expect(parsePlant(exampleText('wearing')).machines[0]).toMatchObject({
      wear: { shape: 3, scale: 1000, repairEfficiency: 0.4, levels: 20, planning: 'joint' },
      repairs: [
        { name: 'standard', rate: 0.02, cost: 5000 },
        { name: 'rush', rate: 0.1, cost: 5000 },
      ],
      maintenance: { routineRate: 1e-4, requestedRate: 0.5, duration: 2, cost: 10 },
    });
  });

  it('reads regimes and rules', () => {
    expect(parsePlant(exampleText('seasonal')).stocks[0].regimes[0]).toEqual({
      name: 'calm',
      demand: 8,
      inflow: 0,
      lasts: 120,
    });
    expect(parsePlant(exampleText('machining')).rules[0].run[0]).toEqual({
      machine: 0,
      speed: 1,
      below: 13,
      restartBelow: null,
      whileDown: [1],
    });
    expect(parsePlant(exampleText('single')).rules[0].run[0]).toMatchObject({
      below: 1200,
      restartBelow: 600,
    });
  });
});

describe('expressions', () => {
  it.each([
    ['1 + 2 * 3', 7],
    ['10 - 3 - 2', 5],
    ['12 / 3 / 2', 2],
    ['-2^2', -4],
    ['2^3^2', 512],
    ['2^-1', 0.5],
    ['1_000 + 1e-4 + .5', 1000.5001],
    ['8%', 0.08],
    ['ln(exp(2)) + sqrt(9)', 5],
    ['min(3, 1, 2) + max(4, 5)', 6],
    ['1/80 h * 40 h', 0.5],
    ['min(90 min, 2h) / h', 1.5],
    ['1 year / 1 day', 365],
    ['2 weeks / 1 day + 1 hour / 1 minute + 2 minutes / 60 seconds', 76],
    ['sqrt(4 h * 9 h) / h', 6],
    ['8%/year * 2 years', 0.16],
  ])('%s is %d', (expression, value) => {
    expect(numberOf(expression)).toBe(value);
  });

  it('takes params in any order', () => {
    expect(numberOf('a', 'param a = 2 * θ1  param θ1 = 3')).toBe(6);
  });
});

describe('--set', () => {
  it.each([
    ['150 min', '30', 'p / h', 0.5],
    ['150 min', '2 h', 'p / h', 2],
    ['50/day', '48', 'p * h', 2],
    ['1/80 h', '0.02', 'p * h', 0.02],
    ['8%/year', '5%', 'p * year', 0.05],
    ['2 * q', '3', 'p / day', 3],
    ['50%', '0.6', 'p', 0.6],
    ['1 h', 'q / 2', 'p / h', 12],
  ])('on %s, %s gives %s = %d', (written, given, measure, value) => {
    expect(numberOf(measure, `param p = ${written}\nparam q = 1 day`, { p: given })).toBe(value);
  });

  it.each([
    ['1 h', { p: '2/h' }, 'p is a duration, but this is a rate'],
    ['1 h + 30 min', { p: '2' }, 'p is written in h and min, so a bare number is ambiguous'],
    ['1', { p: '0,5' }, 'this number has a decimal comma'],
    ['1', { p: '' }, 'expected a value'],
    ['1', { p: 'p + 1' }, 'params depend on each other in a cycle: p → p'],
    ['1', { pp: '2' }, 'the plant has no param pp'],
    ['1/80 h', { p: '100' }, 'p is a rate, so this is 100 per h'],
    ['50%', { p: '60' }, 'p is written as a percentage, and 60 is 6000%'],
  ])('on %s, %j is reported', (written, set, message) => {
    const { diagnostics } = checkPlant(tinyPlant({ top: `param p = ${written}` }), { set });
    expect(diagnostics).toMatchObject([{ message, file: expect.stringContaining('--set') }]);
  });
});

describe('names', () => {
  it('reserves no kind, key or unit', () => {
    const plant = parsePlant(`
      param param = 2
      plant plant { time_unit: min }
      stock h { holding_cost: 1/h backlog_cost: param/h regime day { lasts: 1 day } }
      stock speed { holding_cost: 0 }
      machine repair { makes: h takes: speed
        wear { shape: 2 scale: 1 h repair_efficiency: 0 }
        speed min { up_to: 1/min }
        repair machine { mttr: 2 min } }
      machine __proto__ { makes: h max_rate: 1/h mttr: 1 h failure_rate: 0.01 * speed
        maintenance { requested_rate: 1/h duration: 1 h } }`);
    expect(plant.stocks.map(({ name }) => name)).toEqual(['h', 'speed']);
    expect(plant.machines).toMatchObject([
      {
        name: 'repair',
        takes: 1,
        speeds: [{ name: 'min', upTo: 1 }],
        repairs: [{ name: 'machine', rate: 0.5 }],
      },
      { name: '__proto__', maintenance: { duration: 60 } },
    ]);
  });

  it('reads an accent the same however it is encoded', () => {
    expect(parsePlant(edited(tinyPlant(), 'press', 'Fra\u0308se_2')).machines[0].name).toBe(
      'Fräse_2',
    );
  });
});

it('sorts speeds, and lets a factor scale the machine’s own failure rate', () => {
  const machine =
    'mtbf: 10 h, mttr: 1 h, speed fast { up_to: 2/h, failure_factor: 3 } speed idle { up_to: 0/h, failure_rate: 0 }';
  expect(parsePlant(tinyPlant({ machine })).machines[0].speeds).toEqual([
    { name: 'idle', upTo: 0, failureRate: 0, failureFactor: 1 },
    { name: 'fast', upTo: 2, failureRate: 0.1, failureFactor: 3 },
  ]);
});

it('reads wiring, as a word processor would leave it too', () => {
  const top = `
    read press { topic: “kepware/line1”, path: "values[id=L1].v", up: [2..6], down: [8,\u00a0−9,], maintenance: ["SERVICE # 1", true] }
    read parts { sparkplug: "Plant1/Edge1/Store", metric: "Cores/Level", scale: 48, max_age: 30 min }
    write press { topic: "line1/speed", format: bare, per: min }`;
  const { reads, writes } = parsePlant(tinyPlant({ top }));
  expect(reads).toMatchObject([
    {
      topic: 'kepware/line1',
      up: [{ from: 2, to: 6 }],
      down: [
        { from: 8, to: 8 },
        { from: -9, to: -9 },
      ],
      maintenance: ['SERVICE # 1', 'true'],
    },
    { target: 'parts', metric: 'Cores/Level', scale: 48, maxAge: 0.5 },
  ]);
  expect(writes).toMatchObject([{ target: 'press', format: 'bare', per: 'min' }]);
});
