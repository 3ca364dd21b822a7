import { describe, expect, it } from 'vitest';
import { capacityOf } from '../../../compiler/capacity/capacity.js';
import { feasibilityProblems } from '../../../compiler/capacity/feasibility.js';
import { marginsOf } from '../../../compiler/capacity/margins.js';
import { parsePlant } from '../../../dsl/check/plant.js';
import { solveLinear } from '../../support/linear.js';
import { edited, exampleText, lineOf, tinyPlant } from '../../support/plants.js';

const example = (name: string) => exampleText(`machines/${name}`);
const capacityIn = (text: string) => capacityOf(parsePlant(text));
const sustainedIn = (text: string) => capacityIn(text).supplies[0].sustainable;
const problemsIn = (text: string) => feasibilityProblems(parsePlant(text));
const total = (values: number[]) => values.reduce((a, b) => a + b, 0);

it.each([
  ['jams', 150 / (1 + 0.25 / 2 + 6 / 100)],
  ['subcontracting', (140 * 40) / 44 + 60],
  ['on-off', (200 * 40) / 43],
  ['shifts', (120 * 40 * 80) / (43 * 168)],
  ['tariff', (120 * 60) / 63],
  ['disposal', (3 * 40) / 43 + 2],
  ['fill-rate', (120 * 40) / 42],
  ['repair-spread', (120 * 40) / 42],
])('accepts %s, and finds what it sustains', (name, sustained) => {
  expect(problemsIn(example(name))).toEqual([]);
  expect(sustainedIn(example(name))).toBeCloseTo(sustained, 7);
});

it('leaves out the speeds below min_rate, and holds every kind of failure to the speed of its row', () => {
  const machine = `min_rate: 2/h
    speed crawl { up_to: 1/h } speed calm { up_to: 2/h } speed wild { up_to: 3/h }
    failure stall { mtbf: 10 h, mttr: 1 h }
    failure jam { failure_rate: (speed * h)^4 / 40 h, mttr: 1 h }`;
  const { speeds, supplies } = capacityIn(tinyPlant({ machine }));
  const outputs = [2 / (1.1 + 16 / 40), 3 / (1.1 + 81 / 40)].map((output) =>
    expect.closeTo(output, 9),
  );
  expect(speeds.map(({ output }) => output)).toEqual(outputs);
  expect(speeds.map((speed) => speed.supplies[0].sustainable)).toEqual(outputs);
  expect(supplies[0].sustainable).toEqual(outputs[0]);
});

describe('over the week', () => {
  const nights = (keys: string) =>
    tinyPlant({
      top: 'calendar night { open: "22-06" }',
      machine: `max_rate: 3/h, mtbf: 10 h, mttr: 5 h, ${keys}`,
    });

  it('takes the mean of the top rates', () => {
    expect(sustainedIn(nights('during night { max_rate: 1/h }'))).toBeCloseTo(
      ((2 * 3 + 1) / 3) * (2 / 3),
      9,
    );
  });

  it('counts the repairs that end while a machine may not run', () => {
    // The chance of being up relaxes to 2/3 by day, and to 1 by night.
    const [byDay, byNight] = [Math.exp(-0.3 * 16), Math.exp(-0.2 * 8)];
    const atDawn = (1 - byNight + byNight * (2 / 3) * (1 - byDay)) / (1 - byDay * byNight);
    const hoursUp = (2 / 3) * 16 + ((atDawn - 2 / 3) * (1 - byDay)) / 0.3;
    expect(
      sustainedIn(nights('fails: running, during night { max_rate: 0 }')) / ((3 * hoursUp) / 24),
    ).toBeCloseTo(1, 4);
  });

  it('names the hours where they are what is short', () => {
    expect(problemsIn(edited(example('shifts'), '40/h', '60/h'))).toMatchObject([
      { severity: 'error', help: expect.stringContaining('111.6/h if they never closed') },
    ]);
  });

  it('says that it leaves out waiting on a buffer', () => {
    const text = `calendar days { open: "6-22" } ${lineOf(2, 'calendar: days', 'capacity: 3')}`;
    expect(capacityIn(text)).toMatchObject({
      blocking: 'left out',
      speeds: [{ open: expect.closeTo(2 / 3) }, {}],
    });
  });
});

describe('a crew', () => {
  type Machine = [rate: number, mtbf: number, mttr: number];
  const shop = (
    machines: Machine[],
    size = 1,
    keys = '',
  ) => `plant shop {} crew fitters { size: ${size} }
    stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 9/h }
    ${machines.map(([rate, mtbf, mttr], index) => `machine m${index} { makes: parts, max_rate: ${rate}/h, mtbf: ${mtbf} h, mttr: ${mttr} h, crew: fitters, ${keys} }`).join('\n')}`;

  /** The machine-repairman formula: the mean number of like machines that are up. */
  function meanUp(count: number, size: number, load: number) {
    const odds = [1];
    for (let down = 1; down <= count; down++)
      odds.push((odds.at(-1)! * (count - down + 1) * load) / Math.min(down, size));
    return total(odds.map((odd, down) => odd * (count - down))) / total(odds);
  }

  it.each([
    [2, 1],
    [6, 2],
    [40, 3],
  ])(
    'keeps up as many of %d like machines as the repairman formula says, with size %d',
    (count, size) => {
      const capacity = capacityIn(shop(Array(count).fill([2, 10, 1]), size));
      expect(capacity.supplies[0].sustainable).toBeCloseTo(2 * meanUp(count, size, 0.1), 6);
      expect(capacity.crews).toEqual([{ crew: 'fitters', waiting: 'counted' }]);
    },
  );

  it('stands still with its machines while they are closed', () => {
    const text = `calendar days { open: "Mon-Fri 6-22" } ${shop(Array(5).fill([2, 10, 1]), 1, 'calendar: days')}`;
    expect(sustainedIn(text)).toBeCloseTo((2 * meanUp(5, 1, 0.1) * 80) / 168, 6);
  });

  it('keeps no machine waiting if their hours never meet', () => {
    const text = `calendar early { open: "0-12" } calendar late { open: "12-24" } ${shop([
      [2, 10, 5],
      [3, 8, 2],
    ])}`
      .replace('m0 {', 'm0 { calendar: early,')
      .replace('m1 {', 'm1 { calendar: late,');
    expect(sustainedIn(text)).toBeCloseTo(((2 * 2) / 3 + 3 * 0.8) / 2, 5);
  });

  /** By machine: its share of time up, if one fitter always serves the first that is down. */
  function sharesUp(machines: Machine[]) {
    const modes = [...Array(2 ** machines.length).keys()];
    const balance = modes.map(() => modes.map(() => 0));
    for (const mode of modes) {
      machines.forEach(([, mtbf, mttr], index) => {
        const bit = 1 << index;
        const rate = mode & bit ? Number((mode & (bit - 1)) === 0) / mttr : 1 / mtbf;
        balance[mode ^ bit][mode] += rate;
        balance[mode][mode] -= rate;
      });
    }
    const law = solveLinear(
      balance.with(
        0,
        modes.map(() => 1),
      ),
      modes.map((mode) => Number(mode === 0)),
    );
    return machines.map((_, index) => total(law.filter((_share, mode) => !(mode & (1 << index)))));
  }

  it('repairs in the best of all orders', () => {
    const machines: Machine[] = [
      [1, 25, 5],
      [3, 40, 4],
      [2, 30, 3],
    ];
    const outputs = ['012', '021', '102', '120', '201', '210'].map((order) => {
      const ranked = [...order].map((index) => machines[Number(index)]);
      return total(sharesUp(ranked).map((share, place) => share * ranked[place][0]));
    });
    expect(sustainedIn(example('one-fitter'))).toBeCloseTo(Math.max(...outputs), 7);
    expect(Math.min(...outputs)).toBeLessThan(Math.max(...outputs) - 0.05);
  });

  it('shares itself between the machines of a line, so that both work as much', () => {
    const machines: Machine[] = [
      [2, 6, 3],
      [2.1, 9, 5],
    ];
    const text = `stock blanks { holding_cost: 1/h } ${shop(machines)}`
      .replace('m0 { makes: parts', 'm0 { makes: blanks')
      .replace('m1 {', 'm1 { takes: blanks,');
    const [first, second] = [sharesUp(machines), sharesUp(machines.toReversed()).reverse()].map(
      (shares) => shares.map((share, index) => share * machines[index][0]),
    );
    const mix = (second[1] - second[0]) / (first[0] - first[1] + second[1] - second[0]);
    expect(mix > 0 && mix < 1).toBe(true);
    expect(sustainedIn(text)).toBeCloseTo(mix * first[0] + (1 - mix) * second[0], 5);
  });

  it('changes nothing for a wearing machine whose companion all but never fails', () => {
    const alone = exampleText('wearing');
    const [stock, machine] = [parsePlant(alone).stocks[0].name, parsePlant(alone).machines[0].name];
    const text = `${edited(alone, `machine ${machine} {`, `machine ${machine} { crew: fitters,`)}
      crew fitters { size: 1 }
      machine spare { makes: ${stock}, max_rate: 0.1/h, mtbf: 1e5 h, mttr: 1 min, crew: fitters }`;
    expect(capacityIn(text).crews).toEqual([{ crew: 'fitters', waiting: 'counted' }]);
    expect(sustainedIn(text)).toBeCloseTo(sustainedIn(alone) + 0.1, 5);
  });

  it('bounds too many machines by its hours, and says so', () => {
    const capacity = capacityIn(
      shop(Array.from({ length: 20 }, (_, index): Machine => [2, 5 + index / 1e6, 1])),
    );
    expect(capacity.crews).toEqual([{ crew: 'fitters', waiting: 'bounded' }]);
    expect(capacity.supplies[0].sustainable).toBeCloseTo(10, 3);
  });

  it('is named where it is what is short', () => {
    expect(problemsIn(edited(example('one-fitter'), 'demand: 4/h', 'demand: 5.3/h'))).toMatchObject(
      [
        {
          severity: 'error',
          help: expect.stringContaining('could sustain 5.379/h, but they wait for their crew'),
        },
      ],
    );
  });

  it('says that it leaves out a spread of the repairs', () => {
    expect(
      capacityIn(
        shop(
          [
            [2, 10, 1],
            [3, 10, 1],
          ],
          1,
          'repair_spread: 0%',
        ),
      ).spreads,
    ).toEqual(['m0', 'm1']);
    expect(capacityIn(example('repair-spread')).spreads).toBeUndefined();
  });
});

describe('lost sales', () => {
  const subcontracting = (from: string, to: string) => edited(example('subcontracting'), from, to);

  it('never make a plant infeasible', () => {
    const text = subcontracting('demand: 100/h', 'demand: 400/h, capacity: 50');
    expect(problemsIn(text)).toEqual([]);
    expect(capacityIn(text)).toMatchObject({
      supplies: [{ lost: true, sustainable: expect.closeTo(187.27) }],
      blocking: 'counted',
    });
  });

  it('give way to a demand that waits', () => {
    const plant = parsePlant(lineOf(2, '', 'demand: 5/h, lost_sale_cost: 3'));
    expect(feasibilityProblems(plant)).toEqual([]);
    expect(marginsOf(plant).map(({ spare }) => spare)).toEqual([
      expect.closeTo(20 / 11 - 1, 8),
      expect.closeTo(20 / 11 - 1 - 5, 8),
    ]);
  });

  it('must cost something, and more than an item does', () => {
    expect(problemsIn(subcontracting('lost_sale_cost: 9', 'lost_sale_cost: 0'))).toMatchObject([
      { severity: 'error', place: { key: 'lost_sale_cost' } },
    ]);
    expect(problemsIn(subcontracting('item_cost: 2.5', 'item_cost: 8, yield: 80%'))).toMatchObject([
      {
        severity: 'warning',
        message:
          'supplier is never worth running: a good item from it costs 10, and a lost sale costs 9',
      },
    ]);
  });
});

it('suspects a forgotten `makes` where a disposer has no inflow to get rid of', () => {
  const text = edited(
    edited(lineOf(2), 'makes: parts,', ''),
    'backlog_cost: 20/h',
    'lost_sale_cost: 5',
  );
  expect(problemsIn(text).map(({ message }) => message)).toEqual([
    'nothing supplies parts, so every sale is lost',
    'nothing draws on b0, so there is nothing to plan',
    'm1 makes nothing, so it only scraps b0, which has no inflow to get rid of',
  ]);
});

it('counts a disposer against returns that would pile up', () => {
  const flooded = edited(example('disposal'), 'inflow: 2/h', 'inflow: 6/h');
  expect(problemsIn(flooded)).toMatchObject([
    { message: expect.stringContaining('it takes in 6/h, and at most 5.5/h can be used up') },
  ]);
  expect(capacityIn(flooded).speeds.at(-1)).toMatchObject({
    machine: 'scrap',
    output: expect.closeTo(3, 9),
  });
});
