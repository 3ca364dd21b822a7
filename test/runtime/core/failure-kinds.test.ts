import { describe, expect, it } from 'vitest';
import { Plausibility } from '../../../runtime/core/plausibility.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { HOUR, MINUTE, pressShop, restarted, rigAt } from '../../support/press-shop.js';
import { lastSent } from '../../support/recipes.js';
import { running } from '../../support/rig.js';
import { randomOf } from '../../support/seeded.js';
import { SHADOW } from './shifts.js';

const KINDS = `failure breakdown { mtbf: 100 h, mttr: 1 h }
  failure jam { mtbf: 1 h, mttr: 1 min }`;
const JAMS = pressShop({ press: KINDS });
const IN_SHIFTS = pressShop({
  plant: 'timezone: "UTC"',
  top: 'calendar shifts { open: ["06:00-12:00", "12:10-22:00"] }',
  press: `calendar: shifts\n${KINDS}`,
});
/** Where the odds of the two kinds cross: e^(-60 t) = e^(-t) / 100. */
const CROSSING_MS = (Math.log(100) / 59) * 60 * MINUTE;
const failureOf = (plant) => plant.snapshot().machines[0].failure;
const guess = (kind: string) => ({ kind, inferred: true });

describe('the kind of a failure', () => {
  it('is taken as reported, until the stop ends', () => {
    const plant = running(JAMS);
    expect(plant.published.at(-1).failure).toBeNull();
    plant.state('press', { state: 'down', failure: 'breakdown' });
    expect(plant.published.at(-1)).toMatchObject({ rate: 0, failure: 'breakdown' });
    plant.state('press', 'down');
    expect(failureOf(plant)).toEqual({ kind: 'breakdown', inferred: false });
    for (const state of ['up', 'down']) plant.state('press', state);
    expect(failureOf(plant)).toEqual(guess('jam'));
  });

  it('is otherwise inferred, and changes on time with no message', () => {
    const plant = running(JAMS);
    plant.state('press', 'down');
    expect(plant.snapshot().machines[0].next).toMatch(
      /^taken for breakdown if it is still down in about/,
    );
    plant.wait(Math.floor(CROSSING_MS) - 1);
    expect(plant.published.at(-1).failure).toBe('jam');
    plant.wait(2);
    expect(plant.published.at(-1).failure).toBe('breakdown');
    expect(replaySteps(JAMS, plant.journal.steps).identical).toBe(true);
  });

  it('is not trusted if the plant file lacks it, and is named', () => {
    const plant = running(JAMS);
    plant.state('press', { state: 'down', failure: 'fire' });
    expect(failureOf(plant)).toEqual(guess('jam'));
    expect(plant.snapshot().alarms).toMatchObject([
      { id: 'kind.press', message: expect.stringContaining('"fire"') },
    ]);
  });

  it('outlives a restart, as does the length of the stop', () => {
    const [reported, silent] = [running(JAMS), running(JAMS)];
    reported.state('press', { state: 'down', failure: 'breakdown' });
    silent.state('press', 'down');
    silent.wait(3 * MINUTE);
    const [first, second] = [reported, silent].map((before) => restarted(before, JAMS, MINUTE));
    for (const plant of [first, second]) plant.state('press', 'down');
    expect([failureOf(first), failureOf(second)]).toEqual([
      { kind: 'breakdown', inferred: false },
      guess('jam'),
    ]);
    second.wait(CROSSING_MS - 4 * MINUTE + 2);
    expect(failureOf(second)).toEqual(guess('breakdown'));
  });

  it('does not count the time for which the machine is closed', () => {
    const plant = rigAt(IN_SHIFTS, '2027-01-15T11:58Z');
    plant.state('press', 'down');
    plant.wait(11 * MINUTE);
    plant.level(100);
    plant.wait(CROSSING_MS - MINUTE - 5);
    expect(failureOf(plant)).toEqual(guess('jam'));
    plant.wait(10);
    expect(failureOf(plant)).toEqual(guess('breakdown'));
  });

  it.each([
    ['11:58', 13],
    ['12:05', 6],
  ])('nor the closed time while the controller is away from %s', (from, awayMinutes) => {
    const plant = rigAt(IN_SHIFTS, '2027-01-15T11:58Z');
    plant.state('press', 'down');
    plant.wait(Date.parse(`2027-01-15T${from}Z`) - plant.wall());
    const later = restarted(plant, IN_SHIFTS, awayMinutes * MINUTE);
    later.state('press', 'down');
    later.level(100);
    later.wait(Date.parse('2027-01-15T12:08Z') + CROSSING_MS - 5 - later.wall());
    expect(failureOf(later)).toEqual(guess('jam'));
    later.wait(10);
    expect(failureOf(later)).toEqual(guess('breakdown'));
  });

  it.each([
    ['jam', 2 * MINUTE, { kind: 'jam', inferred: false }],
    ['jam', 20 * MINUTE, guess('breakdown')],
    ['breakdown', 2 * HOUR, { kind: 'breakdown', inferred: false }],
    ['breakdown', 24 * HOUR, guess('jam')],
  ])('is a reported %s, after %i ms unseen, only if that can last so long', (kind, ms, after) => {
    const [stopped, cutOff] = [0, 1].map(() => running(JAMS, 100, { repeatMs: HOUR }));
    for (const plant of [stopped, cutOff]) {
      plant.state('press', { state: 'down', failure: kind });
      plant.wait(10 * MINUTE);
    }
    cutOff.handle({ type: 'disconnected' });
    cutOff.wait(ms);
    cutOff.handle({ type: 'connected' });
    for (const plant of [restarted(stopped, JAMS, ms), cutOff]) {
      plant.state('press', 'down');
      expect(failureOf(plant)).toEqual(after);
    }
  });

  it('is none that needs a running machine, if the machine was told to stand still', () => {
    const press = KINDS.replace('mttr: 1 min', 'mttr: 1 min, fails: running');
    const policy = pressShop({ press });
    const stopAt = (level: number, options?: object) => {
      const plant = running(policy, level, options);
      plant.wait(MINUTE);
      // A machine that jams may say that it stands still before it says why.
      plant.state('press', { state: 'up', rate: 0 });
      plant.state('press', { state: 'down', rate: 0 });
      return plant;
    };
    const later = restarted(stopAt(600), policy, 1000);
    later.state('press', 'down');
    expect([stopAt(100), stopAt(600), later, stopAt(600, {})].map(failureOf)).toEqual(
      ['jam', 'breakdown', 'breakdown', 'jam'].map(guess),
    );
  });

  it.each([
    [200, '', 'jam'],
    [29_000, 'settles_in: 1 s', 'jam'],
    [31_000, '', 'breakdown'],
    [110_000, 'settles_in: 2 min', 'jam'],
    [130_000, 'settles_in: 2 min', 'breakdown'],
  ])('may need a running machine %i ms after a stop command, with "%s": %s', (ms, key, kind) => {
    const press = KINDS.replace('1 min', '1 min, fails: running');
    const plant = running(pressShop({ press, top: key && `read press { ${key} }` }), 499);
    plant.wait(2 * MINUTE);
    expect(plant.level(500)).toEqual({ press: 0 });
    plant.wait(ms);
    plant.state('press', 'down');
    expect(failureOf(plant)).toEqual(guess(kind));
  });

  it('counts the open time since a restart in a break, for a machine with a crew', () => {
    const policy = pressShop({
      plant: 'timezone: "UTC"',
      top: 'calendar shifts { open: ["06:00-12:00", "12:10-22:00"] }\ncrew fitters { size: 1 }',
      press: `calendar: shifts, crew: fitters\n${KINDS}`,
    });
    const plant = rigAt(policy, '2027-01-15T11:58Z');
    plant.level(100);
    plant.state('press', 'down');
    plant.wait(7 * MINUTE);
    const later = restarted(plant, policy, 35 * MINUTE);
    later.state('press', 'down');
    expect(failureOf(later)).toEqual(guess('breakdown'));
  });

  it.each([
    ['down when open', 2, '2027-01-15T08:00Z', 'down'],
    ['up', 1, '2027-01-15T08:00Z', 'up'],
    ['down when closed', 1, '2027-01-15T14:01Z', 'down'],
    ['down soon after opening', 1, '2027-01-15T06:10Z', 'down'],
  ])('after a switch-off, and next seen %s, leaves wear at %i', (_, level, backAt, state) => {
    const policy = pressShop({
      plant: 'timezone: "UTC"',
      top: 'calendar shifts { open: "06:00-14:00" }',
      press: `wear { shape: 2, scale: 100 h, repair_efficiency: 40%, levels: 5 }, mttr: 10 min
        calendar: shifts, failure jam { mtbf: 1 h, mttr: 1 min }`,
    });
    const [stopped, cutOff] = [0, 1].map(() => rigAt(policy, '2027-01-15T05:59Z', SHADOW));
    for (const plant of [stopped, cutOff]) plant.state('press', 'down');
    const awayMs = Date.parse(backAt) - stopped.wall();
    cutOff.handle({ type: 'disconnected' });
    cutOff.wait(awayMs);
    cutOff.handle({ type: 'connected' });
    for (const plant of [restarted(stopped, policy, awayMs, SHADOW), cutOff]) {
      plant.state('press', state);
      plant.wait(10 * MINUTE);
      plant.state('press', 'up');
      expect(plant.snapshot().machines[0].wear.level).toBe(level);
    }
  });

  it('changes sooner after a lower rate, at which jams are rarer', () => {
    const plant = running(pressShop({ press: KINDS.replace('1 min', '1 min, fails: running') }));
    plant.override('press', 12);
    plant.wait(MINUTE);
    plant.state('press', 'down');
    plant.wait(Math.floor(CROSSING_MS / 2) - 1);
    expect(failureOf(plant)).toEqual(guess('jam'));
    plant.wait(2);
    expect(failureOf(plant)).toEqual(guess('breakdown'));
  });

  it('wears the machine only if it is the first', () => {
    const [press] = JAMS.plant.machines;
    const wear = {
      shape: 1,
      scale: 100,
      repairEfficiency: 0.2,
      failureTimes: null,
      levels: 5,
      planning: 'joint',
    };
    const policy = { ...JAMS, plant: { ...JAMS.plant, machines: [{ ...press, wear }] } };
    let plant = running(policy);
    const wearAfter = (stop, meanwhile = () => undefined) => {
      plant.state('press', stop);
      meanwhile();
      plant.state('press', 'up');
      return plant.snapshot().machines[0].wear.level;
    };
    expect([
      wearAfter({ state: 'down', failure: 'jam' }),
      wearAfter({ state: 'down', failure: 'breakdown' }),
      wearAfter('down'),
      wearAfter('down', () => plant.wait(5 * MINUTE)),
      wearAfter('down', () => (plant = restarted(plant, policy, 60 * MINUTE))),
    ]).toEqual([1, 2, 2, 3, 3]);
  });
});

describe('wiring', () => {
  const wired = (top: string) => running(pressShop({ press: KINDS, top }));

  it("reads the kind from the state's own code", () => {
    const plant = wired(`read press { topic: "plc", path: "code", up: [1], down: [10..29]
      signal failure { kind jam { values: [10..19] }
        kind breakdown { values: [20] } } }`);
    const after = (code: number) => (plant.deliver('plc', { code }), failureOf(plant));
    expect([1, 20, 12, 25, 1].map(after)).toEqual([
      null,
      { kind: 'breakdown', inferred: false },
      { kind: 'jam', inferred: false },
      guess('jam'),
      null,
    ]);
  });

  it('reads it from a second tag, which no decision waits for, and writes it with its repair', () => {
    const plant = wired(`read press { topic: "plc/state", path: "s"
        signal failure { topic: "plc/fault" } }
      write press { topic: "plc/set", path: "rate", output failure { path: "kind" }
        output repair { path: "repair" } }`);
    plant.deliver('plc/state', { s: 'up' });
    expect(lastSent(plant)[1]).toEqual({ rate: 120, kind: 0, repair: 0 });
    plant.deliver('plc/state', { s: 'down' });
    expect(lastSent(plant)[1]).toEqual({ rate: 0, kind: 2, repair: 1 });
    plant.deliver('plc/fault', 'BREAKDOWN');
    expect(lastSent(plant)[1]).toEqual({ rate: 0, kind: 1, repair: 1 });
    for (const s of ['up', 'down']) plant.deliver('plc/state', { s });
    expect(failureOf(plant)).toEqual(guess('jam'));
    plant.deliver('plc/fault', 'null');
    expect(plant.snapshot().rejected_messages).toBe(0);
  });

  it.each([
    ['signal failure { kind jan { values: [1] } }', 'jan'],
    [
      'signal failure { kind jam { values: [1..3] }\nkind breakdown { values: [3] } }',
      'one value means both jam and breakdown',
    ],
    ['signal fault { path: "f", kind jam { values: [1] } }', 'a fault signal has no kinds'],
  ])('refuses %s', (block, message) => {
    expect(() => wired(`read press { topic: "plc", path: "code"\n${block} }`)).toThrow(message);
  });
});

it.each([
  ['two kinds, reported', KINDS, true],
  ['two kinds, not reported', KINDS, false],
  ['widely spread repairs', 'mtbf: 10 h, mttr: 1 h, repair_spread: 300%', false],
  ['failures only while it runs', 'mtbf: 10 h, mttr: 1 h, fails: running', false],
])(
  'a machine with %s fits its own plant file, and not one with a quarter of its failures',
  (_, keys, isReported) => {
    const [press] = pressShop({ press: keys }).plant.machines;
    const kinds = [
      { hazard: press.speeds[0].failureRate, rate: press.repairs[0].rate },
      ...(press.moreFailures ?? []).map(({ failureRates, repairs }) => ({
        hazard: failureRates[0],
        rate: repairs[0].rate,
      })),
    ];
    const { next } = randomOf(5);
    const exponential = (rate: number) => -Math.log(1 - next()) / rate;
    const variance = Math.log1p((press.repairSpread ?? 0) ** 2);
    const lognormal = () =>
      Math.exp(
        Math.sqrt(2 * variance * exponential(1)) * Math.cos(2 * Math.PI * next()) - variance / 2,
      );
    const raisedWith = (factor: number) => {
      const check = new Plausibility(press);
      const raised = new Set();
      for (let stop = 0; stop < 200; stop++) {
        const lives = kinds.map(({ hazard }) => exponential(factor * hazard));
        const failure = lives.indexOf(Math.min(...lives));
        if (press.failsRunning) check.pass(50, 'up', 1, 0, null);
        check.pass(lives[failure], 'up', 1, 120, null);
        check.change('up', 'down');
        check.pass(variance ? lognormal() : exponential(kinds[failure].rate), 'down', 1, 0, null, {
          failure: isReported ? failure : null,
        });
        check.change('down', 'up');
        check.charts.forEach(({ isRaised }, chart) => isRaised && raised.add(chart));
      }
      return [...raised];
    };
    expect([raisedWith(1), raisedWith(4)]).toEqual([[], [0]]);
  },
);
