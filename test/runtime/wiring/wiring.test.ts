// The manual's recipes, each against its source's payloads.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkPlant, parsePlant } from '../../../dsl/check/plant.js';
import { exampleText, policyOf, tinyPlant } from '../../support/plants.js';
import { recipe, wired } from '../../support/recipes.js';
import { rig, running } from '../../support/rig.js';
import { WALL_START_MS as NOW } from '../../support/simulated-world.js';

const iso = (offsetMs = 0) => new Date(NOW + offsetMs).toISOString();
const lastSent = ({ sent }) => [sent.at(-1).topic, JSON.parse(sent.at(-1).payload)];

describe('a recipe reads and writes', () => {
  it('Node-RED and small PLC programs', () => {
    const plant = rig(recipe('Node-RED'));
    const read = (topic, payload, id) => (plant.deliver(topic, payload), plant.believed()[id]);
    expect(
      ['2', '+3.0', '', '4\0\0', '"5"\0'].map((text) => read('store/pallets', text, 'parts.level')),
    ).toEqual([96, 144, 144, 192, 240]);
    expect(
      ['RUN\0\0\0', 'false', 'true', 'fault', 'SETUP', 'run'].map((text) =>
        read('press/state', text, 'press.state'),
      ),
    ).toEqual(['up', 'down', 'up', 'down', null, 'up']);
    expect(lastSent(plant)).toEqual(['press/speed', 2]);
    plant.deliver('store/pallets', 534 / 48);
    // 100/h holds the stock: 1.67 a minute, rounded down.
    expect(lastSent(plant)).toEqual(['press/speed', 1.6]);
  });

  it('Kepware IoT Gateway', () => {
    const plant = rig(recipe('Kepware'));
    const batch = (...values) =>
      plant.deliver('kepware/line1', {
        timestamp: NOW,
        values: values.map(([id, v, ageMs = 0, q = true]) => ({ id, v, q, t: NOW - ageMs })),
      });
    batch(
      ['L1.Stock', 42, 100],
      ['Other', 1],
      ['L1.Press.State', 4, 100],
      ['L1.Stock', 41, 400],
      ['L1.Press.Speed', 1.5],
    );
    expect(plant.believed()).toEqual({ 'parts.level': 42, 'press.state': 'up', 'press.rate': 90 });
    expect(lastSent(plant)).toEqual([
      'kepware/write',
      [
        { id: 'L1.Press.Setpoint', v: 2 },
        { id: 'L1.Press.Heartbeat', v: 1 },
      ],
    ]);
    batch(['Other', 2]);
    expect(plant.controller.inbox.rejections.count).toBe(0);
    batch(['L1.Press.State', 'SERVICE', 50], ['L1.Press.State', 8, 60, false]);
    expect(plant.believed()['press.state']).toBe('maintenance');
    batch(['L1.Stock', 0, 0, false]);
    expect(plant.controller.waitingFor()).toEqual([
      'the level of parts: its quality "false" does not mean good',
    ]);
  });

  it('Siemens Industrial Edge', () => {
    const plant = rig(recipe('Siemens'));
    const levels = [3, 1, 2, 0, 3].map((qc, seq) => {
      const vals = [
        { id: '8', val: 1, ts: iso(), qc: 3 },
        { id: '7', val: 40 + seq, ts: iso(seq), qc },
      ];
      plant.deliver('ie/d/j/simatic/v1/s7c1/dp/r/plc/default', { seq, vals });
      return plant.believed()['parts.level'];
    });
    expect(levels).toEqual([40, null, 42, null, 44]);
    expect(lastSent(plant)[1]).toEqual({ seq: 3, vals: [{ id: '9', val: 120 }] });
  });

  it('United Manufacturing Hub', () => {
    const plant = rig(recipe('United'));
    plant.deliver('umh/v1/acme/store/level', { timestamp_ms: NOW - 1000, value: 42 }, true);
    const states = [180_003, 210_000, 30_000, 10_000].map((value) => {
      plant.deliver('umh/v1/acme/press/state', { timestamp_ms: NOW, value });
      return plant.believed()['press.state'];
    });
    expect(states).toEqual(['down', 'maintenance', null, 'up']);
    expect(lastSent(plant)[1]).toEqual({ timestamp_ms: NOW, value: 120 });
  });

  it('MTConnect agent', () => {
    const plant = rig(recipe('MTConnect'));
    const levels = [
      ['42.0', 5],
      ['40.0', 1],
      ['UNAVAILABLE', 6],
      ['43', 7],
    ].map(([result, ms]) => {
      plant.deliver('MTConnect/Observation/store/level', {
        timestamp: iso(ms).replace('Z', '456Z'),
        result,
      });
      return plant.believed()['parts.level'];
    });
    expect(levels).toEqual([42, 42, null, 43]);
    expect(
      plant.deliver('MTConnect/Observation/press/execution', { timestamp: iso(), result: 'READY' }),
    ).toEqual({ press: 120 });
  });

  it('Telegraf', () => {
    const plant = rig(recipe('Telegraf'));
    const retained = (name, stock, ageSeconds) => {
      plant.deliver(
        'telegraf/shop',
        { name, fields: { stock }, timestamp: NOW / 1000 - ageSeconds },
        true,
      );
      return plant.believed()['parts.level'];
    };
    expect([retained('line', 1, 121), retained('other', 2, 0), retained('line', 3, 119)]).toEqual([
      null,
      null,
      3,
    ]);
  });

  it('PackML', () => {
    const plant = rig(recipe('PackML'));
    plant.level(42);
    const status = (topic, value) => (
      plant.deliver(`line1/Status/${topic}Current`, value),
      plant.snapshot().machines[0].status
    );
    expect([
      status('State', 6),
      status('UnitMode', 1),
      status('State', 4),
      status('State', 9),
      status('UnitMode', 2),
      status('State', 6),
      status('UnitMode', 1),
    ]).toEqual([null, 'up', 'up', 'down', 'maintenance', 'maintenance', 'up']);
    expect(lastSent(plant)).toEqual(['line1/Command/MachSpeed', 2]);

    plant.deliver('line1/Status/CurMachSpeed', 1);
    expect([59_999, 1].map((spanMs) => (plant.wait(spanMs), plant.activeAlarms()))).toEqual([
      [],
      ['ignored.press'],
    ]);
  });
});

describe('a payload', () => {
  const levelFrom = (keys: string, ...payloads) => {
    const plant = rig(wired(`read parts { topic: "t", ${keys} }`));
    for (const payload of payloads) plant.deliver('t', payload);
    return plant.believed()['parts.level'] ?? plant.controller.inbox.rejections.latest;
  };

  it.each([
    [`path: "$.a[1]['b.c']"`, [{ a: [0, { 'b.c': 7 }] }], 7],
    [`path: "[id='x[0]'].v"`, [[{ id: 'x[0]', v: 7 }]], 7],
    ['path: "[id=3].v"', [[null, 3, { id: 3, v: 7 }]], 7],
    ['path: "constructor.length"', [{}], 'nothing at constructor.length'],
    [
      'path: "v"',
      [
        { v: 1, t: 21.5 },
        { v: 7, t: 20.5 },
      ],
      7,
    ],
    [
      'path: "v", timestamp: "t"',
      [
        { v: 7, t: NOW / 1000 },
        { v: 1, t: NOW / 1000 - 1 },
      ],
      7,
    ],
    [
      'path: "v"',
      [
        { v: 7, t: NOW * 1e6 },
        { v: 1, t: (NOW - 9) * 1e3 },
      ],
      7,
    ],
    [
      'path: "v", timestamp: none',
      [
        { v: 1, t: NOW },
        { v: 7, t: NOW - 9 },
      ],
      7,
    ],
    ['path: "v", timestamp: "t"', [{ v: 7, t: '2026-01-05T08:00:00' }], 'a date with no zone'],
    ['path: "v", quality: none', [{ v: 7, q: false }], 7],
    ['path: "v", quality: "s.code", good: [0]', [{ v: 7, s: { code: 0 } }], 7],
    ['path: "v", quality: "s"', [{ v: 1, s: 192 }, { v: 7 }], 'it has no quality at s'],
    ['path: "v"', [{ v: 1 }, { v: null }], 'no value'],
    ['scale: 1e15', ['1e300'], 'is not a number'],
    ['', [{ v: 7 }], 'no path says where'],
    ['path: "v"', [{ v: 7, padding: 'x'.repeat(1e6) }], 'over the limit of 1,000,000 bytes'],
  ])('%# under %s', (keys, payloads, wanted) => {
    expect(levelFrom(keys, ...payloads)).toEqual(
      typeof wanted === 'number' ? wanted : expect.stringContaining(wanted),
    );
  });

  it('of any kind never throws, nor gives a level that is not finite', () => {
    const plants = ['Kepware', 'Telegraf', 'PackML', 'Sparkplug B'].map((name) =>
      rig(recipe(name)),
    );
    plants.push(rig(wired('')));
    const keys = fc.constantFrom(
      'values',
      'id',
      'v',
      'q',
      't',
      'name',
      'fields',
      'stock',
      'level',
      'state',
      'ts',
      'rate',
    );
    const { json } = fc.letrec((tie) => ({
      json: fc.oneof(
        { maxDepth: 4 },
        fc.jsonValue({ maxDepth: 1 }),
        fc.constantFrom('L1.Stock', 'line', 'up'),
        fc.array(tie('json'), { maxLength: 3 }),
        fc.dictionary(keys, tie('json')),
      ),
    }));
    fc.assert(
      fc.property(fc.oneof(fc.uint8Array(), json), (payload) => {
        for (const { controller, deliver, believed } of plants) {
          for (const topic of controller.equipment.sources.topics)
            deliver(topic.replace('+', 'NBIRTH').replace('/#', ''), payload ?? 'null');
          expect(Number.isFinite(believed()['parts.level'] ?? 0)).toBe(true);
        }
      }),
      { seed: 6, numRuns: 1000 },
    );
  });
});

describe('wear, regimes and upkeep', () => {
  const WEARING = policyOf(exampleText('wearing'), {}, 0.05);
  const [{ name }] = WEARING.plant.machines;
  const wearing = (blocks: string) =>
    rig({ ...WEARING, plant: parsePlant(exampleText('wearing') + blocks) });

  it('maintenance that is a mode resets the wear, though the machine stops on either side of it', () => {
    const plant = wearing(
      `read ${name} { topic: "s", signal mode { topic: "m", maintenance: [2] } }`,
    );
    const wearAfter = (...messages) => {
      for (const message of messages)
        plant.deliver(typeof message === 'number' ? 'm' : 's', message);
      return plant.snapshot().machines[0].wear!.level;
    };
    expect([
      wearAfter(1, 'up', 'down', 'up'),
      wearAfter('down', 'up'),
      wearAfter('down', 2, 1, 'up'),
    ]).toEqual([2, 3, 1]);
  });

  it('a wear signal is waited for, and outputs carry the upkeep', () => {
    const plant = wearing(`read ${name} { signal wear { topic: "w" } }
      write ${name} { topic: "o", path: "set.rate", scale: 1000, decimals: 0
        output maintenance { path: "set.service" } output repair { topic: "r" } output valid_until { path: "until" } }`);
    plant.allUp();
    plant.send(`stock/${WEARING.plant.stocks[0].name}/level`, 3);
    expect(plant.controller.waitingFor()).toEqual([
      `the wear of ${name}: nothing has arrived on w`,
    ]);
    plant.deliver('w', 5);
    plant.state(name, 'down');
    const top = 1000 * WEARING.plant.machines[0].speeds.at(-1)!.upTo;
    const rush =
      1 + WEARING.plant.machines[0].repairs.findIndex((repair) => repair.name === 'rush');
    expect(plant.sent.map(({ payload }) => JSON.parse(payload))).toEqual([
      { set: { rate: Math.round(top), service: true }, until: NOW + 15_000 },
      0,
      { set: { rate: 0, service: false }, until: NOW + 15_000 },
      rush,
    ]);
  });

  it('a regime is read by its code', () => {
    const regimes = 'regime calm { lasts: 9 h } regime peak { demand: 1.2/h, lasts: 3 h }';
    const top = 'read parts { signal regime { topic: "r", regimes: [10..19, "HIGH"] } }';
    const plant = running(policyOf(tinyPlant({ stock: regimes, top }), {}, 0.05));
    expect(
      ['high', 12, 20].map((code) => (plant.deliver('r', code), plant.snapshot().stocks[0].regime)),
    ).toEqual(['peak', 'calm', null]);
  });
});

it('the whole setpoint goes to another topic in its own time base and scale', () => {
  expect(lastSent(running(wired('write press { topic: "o", per: s, scale: 300 }')))).toEqual([
    'o',
    expect.objectContaining({ rate: 10, unit: '1/s', scale: 300, speed: 'full' }),
  ]);
});

it("a controller that is told to is on Hedgeline's own topics, whatever the wiring", () => {
  expect(running(recipe('PackML'), 2.5, { live: true, unwired: true }).published).toMatchObject([
    { rate: 120 },
  ]);
});

it.each([
  ['read press { topic: "a", up: [1..5], down: [5] }', 'one value means both up and down'],
  ['read press { topic: "a", down: [5] }', 'read press has no up'],
  ['read press { topic: "a", path: "b[c" }', 'from its character 2'],
  ['read press { topic: "spBv1.0/a/NDATA/b" }', 'this is a Sparkplug topic'],
  ['read press { sparkplug: "a", metric: "m" }', 'not the address of a Sparkplug node'],
  ['read press { sparkplug: "a/b", metric: "m", signal rate { } }', 'signal rate has no metric'],
  ['read press { topic: "a", signal speed { path: "b" } }', 'unknown signal speed'],
  ['read press { topic: "a", signal mode { path: "b" } }', 'signal mode has no maintenance'],
  ['read press { signal wear { topic: "b" } }', 'press does not wear'],
  ['read parts { signal regime { topic: "b" } }', 'parts has no regimes'],
  [
    'write press { topic: "a", format: bare, output heartbeat { } }',
    'already written to this place',
  ],
  [
    'write press { topic: "a", path: "b", output ts { path: "b.c" } }',
    'already written to this place',
  ],
  ['write press { topic: "a", path: "b[0]" }', 'a position in a list'],
  ['write press { topic: "a", scale: -1 }', 'scale'],
  ['write press { topic: "a", decimals: 0.5 }', 'whole number'],
])('%s is an error', (top, words) => {
  expect(checkPlant(tinyPlant({ top })).diagnostics).toMatchObject([
    { severity: 'error', message: expect.stringContaining(words) },
  ]);
});
