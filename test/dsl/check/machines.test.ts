import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { checkPlant, parsePlant } from '../../../dsl/check/plant.js';
import { formatPlant } from '../../../dsl/format.js';
import { plantSchema } from '../../../model/plant/plant.js';
import { edited, exampleText, ROOT, tinyPlant } from '../../support/plants.js';

const machineWith = (keys: string, top = '') =>
  parsePlant(tinyPlant({ top, machine: keys })).machines[0];
const messagesOf = (text: string) => checkPlant(text).diagnostics.map(({ message }) => message);
const repairOf = (rate: number) => [{ name: 'standard', rate, cost: 0 }];

it.each(readdirSync(`${ROOT}examples/machines`))(
  '%s reads into the schema, and is formatted',
  (file) => {
    const text = exampleText(`machines/${file.replace('.plant', '')}`);
    const { plant, diagnostics } = checkPlant(text);
    expect(diagnostics).toEqual([]);
    expect(plantSchema.parse(plant)).toStrictEqual(plant);
    expect(formatPlant(text)).toBe(text);
  },
);

describe('failure blocks', () => {
  it.each(['up', 'down', 'maintenance'])('cannot be named after the state %s', (name) => {
    expect(messagesOf(tinyPlant({ machine: `failure ${name} { mtbf: 9 h, mttr: 1 h }` }))).toEqual(
      expect.arrayContaining([
        `${name} is the name of a machine's state, so it cannot name a failure`,
      ]),
    );
  });

  it("take the machine's law unless they give their own, and a rate in each band", () => {
    const machine = machineWith(`fails: running, repair_spread: 0%
      speed fast { up_to: 4/h } speed slow { up_to: 2/h }
      failure jam { failure_rate: speed / 10, mttr: 15 min, life_spread: 30% }
      failure leak { mtbf: speed * 25 h * h, fails: always, repair_spread: 2, repair patch { mttr: 2 h, cost: 5 } }`);
    expect(machine).toMatchObject({
      failureName: 'jam',
      speeds: [{ failureRate: 0.2 }, { failureRate: 0.4 }],
      repairs: repairOf(4),
      failsRunning: true,
      lifeSpread: 0.3,
      repairSpread: 0,
    });
    expect(machine.moreFailures).toStrictEqual([
      {
        name: 'leak',
        failureRates: [0.02, 0.01],
        repairs: [{ name: 'patch', rate: 0.5, cost: 5 }],
        repairSpread: 2,
      },
    ]);
  });

  it.each([
    ['mtbf: 10 h, mttr: 2 h', 'other', ['jam']],
    ['wear { shape: 2, scale: 9 h, repair_efficiency: 0 }, mttr: 2 h', 'wear', ['jam']],
    ['failure_rate: 0', 'jam', undefined],
  ])("come after the machine's own failure: %s", (own, first, more) => {
    const machine = machineWith(`max_rate: 2/h, ${own}, failure jam { mtbf: 2 h, mttr: 2 h }`);
    expect([
      machine.failureName,
      machine.moreFailures?.map(({ name }) => name),
      machine.repairs,
    ]).toEqual([first, more, repairOf(0.5)]);
  });

  it('are at most 16, with its own', () => {
    const kinds = (count: number) =>
      Array.from({ length: count }, (_, kind) => `failure f${kind} { mtbf: 99 h, mttr: 1 h }`).join(
        '\n',
      );
    expect(machineWith(`max_rate: 2/h, ${kinds(16)}`).moreFailures).toHaveLength(15);
    expect(
      messagesOf(tinyPlant({ machine: `max_rate: 2/h, mtbf: 9 h, mttr: 1 h, ${kinds(16)}` })),
    ).toEqual(['a machine can have at most 16 kinds of failure']);
  });
});

it('leaves out what changes nothing, so that the checksum stays', () => {
  const plain = 'max_rate: 2/h, mtbf: 10 h, mttr: 1 h';
  expect(
    machineWith(
      `${plain}, min_rate: 0, start_cost: 0, item_cost: 0, fails: always, life_spread: 100%`,
    ),
  ).toStrictEqual(machineWith(plain));
  expect(machineWith(`${plain}, life_spread: 0, repair_spread: 100%`)).toMatchObject({
    lifeSpread: 0,
    repairSpread: 1,
  });
});

it('copies calendars and crews into the machines, with hours in minutes of the week', () => {
  const top = `crew fitters { size: 2 }
    calendar nights { open: ["Sun 22:00-06:00", "Tue"], closed: ["2026-12-24 .. 2027-1-2", "2027-05-01"] }`;
  const nights = {
    name: 'nights',
    open: [
      [1440, 2880],
      [6 * 1440 + 22 * 60, 7 * 1440 + 6 * 60],
    ],
    closed: [
      ['2026-12-24', '2027-01-02'],
      ['2027-05-01', '2027-05-01'],
    ],
  };
  expect(
    machineWith(
      'max_rate: 2/h, mtbf: 9 h, mttr: 1 h, crew: fitters, calendar: nights, during nights { max_rate: 24/day, item_cost: 0 }',
      top,
    ),
  ).toMatchObject({
    crew: { name: 'fitters', size: 2 },
    calendar: nights,
    during: [{ calendar: nights, maxRate: 1, itemCost: 0 }],
  });
});

it.each([
  ['Mon-Fri 9-5', '"09:00-17:00", or "09:00-05:00"'],
  ['7:00 – 3:30', '"07:00-15:30", or "07:00-03:30"'],
  ['09:00-05:00', null],
  ['22-6', null],
  ['18-7', null],
  ['6-6', '"06:00-18:00", or "06:00-06:00"'],
  ['1-9', null],
])('asks whether the hours %s are on a twelve-hour clock', (hours, fixes) => {
  const text = tinyPlant({
    top: `calendar days { open: "${hours}" }`,
    stock: 'during days { demand: 0 }',
  });
  expect(checkPlant(text).diagnostics).toMatchObject(
    fixes ? [{ severity: 'error', help: expect.stringContaining(fixes) }] : [],
  );
});

it('reads the kinds of shortage, the time zone and the currency', () => {
  expect(parsePlant(exampleText('machines/fill-rate')).stocks[0]).toMatchObject({
    backlogCost: 0,
    fillRate: 0.99,
  });
  expect(parsePlant(exampleText('machines/subcontracting')).stocks[0]).toMatchObject({
    backlogCost: null,
    lostSaleCost: 9,
  });
  expect(
    parsePlant(tinyPlant({ plant: 'timezone: "America/Chicago", currency: USD' })),
  ).toMatchObject({ timezone: 'America/Chicago', currency: 'USD' });
});

it.each([
  [tinyPlant({ top: 'crew fitters { size: 1 }' }), 'crew fitters is never used'],
  [tinyPlant({ top: 'calendar days { open: "6-22" }' }), 'calendar days is never used'],
  [
    tinyPlant({ top: 'calendar days { open: "6-22" }', stock: 'during days { }' }),
    'this during block changes nothing',
  ],
  [
    `${edited(exampleText('machines/shifts'), 'stock ', 'calendar sundays { open: "Sun" }\nstock ')}
    rule own { run press { during: sundays, below: 9 } run press { below: 5 } }`,
    'this line never applies: press is closed whenever sundays is open',
  ],
  [edited(exampleText('machines/fill-rate'), '99%', '0.99%'), 'this fill rate is under 1%'],
  [
    tinyPlant({
      top: 'calendar days { open: "6-22" } stock spares { holding_cost: 1/h, during days { demand: 1/h } }',
    }),
    'stock spares has no backlog_cost, lost_sale_cost or fill_rate',
  ],
])('finds just one thing wrong: %#', (text, message) => {
  expect(messagesOf(text)).toEqual([message]);
});
