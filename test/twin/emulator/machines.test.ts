// The emulator on plants with calendars, crews and kinds of failure. Unless stated, an hour takes a second.
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { Emulator } from '../../../twin/emulator/emulator.js';
import { edited, exampleText, tinyPlant } from '../../support/plants.js';
import { SimulatedWorld } from '../../support/simulated-world.js';

const RELIABLE = 'max_rate: 2/h, failure_rate: 0';
const DAYS = 'calendar days { open: "Mon-Fri 06:00-22:00" }';
/** A repair that takes exactly 4 hours, of a failure that comes only when it is forced. */
const FOUR_HOURS = 'max_rate: 2/h, mtbf: 1e9 h, mttr: 4 h, repair_spread: 0%';

function play(text: string, options = {}) {
  const world = new SimulatedWorld();
  const plant = parsePlant(text);
  const emulator = new Emulator(plant, world, { speed: 3600, ...options });
  world.runFor(0);
  const last = (topic: string) => world.sentOn(topic).at(-1)!.json;
  return {
    world,
    emulator,
    last,
    tell(machine: string, fields: object, validForMs = 1e9) {
      const payload = JSON.stringify({ rate: 0, ts: 0, valid_until: validForMs, ...fields });
      world.deliver(`hedgeline/${plant.name}/machine/${machine}/setpoint`, payload);
      world.runFor(0);
    },
    levelAfter(spanMs: number, stock = 'parts') {
      world.runFor(spanMs);
      return last(`/${stock}/level`).level;
    },
    /** The hour, to a tenth, at which the machine first says that it is up again. */
    hourRepaired(machine: string) {
      const states = world.sentOn(`/${machine}/state`);
      const failed = states.findIndex(({ json }) => json.state === 'down');
      return (
        Math.floor(states.slice(failed).find(({ json }) => json.state === 'up')!.atMs / 100) / 10
      );
    },
  };
}

describe('the week', () => {
  it.each([3600, 360_000])(
    'starts on Monday at 00:00, and a closed machine stands still (speed %d)',
    (speed) => {
      const { tell, levelAfter } = play(
        tinyPlant({ top: DAYS, machine: `${RELIABLE}, calendar: days` }),
        { speed },
      );
      tell('press', { rate: 2 });
      const hours = (count: number) => (count * 3_600_000) / speed;
      expect(levelAfter(hours(5))).toBeCloseTo(-5, 6);
      expect(levelAfter(hours(165))).toBeCloseTo(2 * 80 - 170, 6);
    },
  );

  it('changes demand and top rate during a calendar', () => {
    const { tell, levelAfter } = play(
      tinyPlant({
        top: DAYS,
        stock: 'during days { demand: 3/h }',
        machine: `${RELIABLE}, during days { max_rate: 5/h }`,
      }),
    );
    tell('press', { rate: 9 });
    expect(levelAfter(24_000)).toBeCloseTo(8 * (2 - 1) + 16 * (5 - 3), 6);
  });

  it('repairs nothing while closed', () => {
    const { world, emulator, hourRepaired } = play(
      tinyPlant({ top: DAYS, machine: `${FOUR_HOURS}, calendar: days` }),
    );
    world.runFor(21_000);
    emulator.force(0, 'down');
    world.runFor(15_000);
    expect(hourRepaired('press')).toBe(24 + 6 + 3);
  });

  it('tells its time whenever it starts, pauses or changes speed', () => {
    const { world, emulator, tell, last } = play(exampleText('machines/shifts'), {
      waitsForControl: true,
    });
    world.runFor(2020);
    expect(last('/clock')).toMatchObject({ time: 0, unit: 'h', speed: 0 });
    tell('press', {});
    expect(last('/clock')).toMatchObject({ time: 0, speed: 3600 });
    world.runFor(1250);
    emulator.setSpeed({ speed: 7200 });
    expect(last('/clock')).toMatchObject({ time: expect.closeTo(1.25, 9), speed: 7200 });
    world.runFor(1000);
    emulator.setSpeed({ isPaused: true });
    expect(last('/clock')).toMatchObject({ time: expect.closeTo(3.25, 9), speed: 0 });
    expect(world.retained.size).toBe(0);
  });

  it('shows each shift for a while, however rare failures are', () => {
    const machine = 'max_rate: 3/h, mtbf: 9000 h, mttr: 200 h, calendar: days';
    const { emulator } = play(tinyPlant({ top: DAYS, machine }), { speed: undefined });
    expect((16 * 3600) / emulator.speed).toBeGreaterThan(2);
  });
});

describe('kinds of failure', () => {
  it.each([
    [undefined, 'jam'],
    ['jam', 'jam'],
    ['breakdown', 'breakdown'],
  ])('fails on request (%s), and says how until it is up', (kind, failure) => {
    const { emulator, last } = play(exampleText('machines/jams'));
    emulator.force(0, 'down', kind);
    expect(last('/state')).toMatchObject({ state: 'down', failure });
    emulator.force(0, 'up');
    expect(last('/state')).toEqual({ state: 'up', ts: expect.any(Number) });
  });

  it('can keep the kind to itself', () => {
    const { emulator, last } = play(exampleText('machines/jams'), { inferFailures: true });
    emulator.force(0, 'down', 'breakdown');
    expect(last('/state')).toEqual({ state: 'down', ts: expect.any(Number) });
  });

  it.each([
    ['jams', 'down', 'jamm', 'filler has no failure "jamm"; did you mean jam?'],
    ['jams', 'up', 'jam', 'goes only with the state "down"'],
    ['shifts', 'down', 'jam', 'press has no failure "jam"; it has no failure blocks'],
  ] as const)('refuses to put %s %s by %s', (name, state, kind, cause) => {
    expect(() => play(exampleText(`machines/${name}`)).emulator.force(0, state, kind)).toThrow(
      cause,
    );
  });

  it.each([
    [{ failure: 'motor', repair: 'rush' }, 2],
    [{ failure: 'jam', repair: 'rush' }, 2],
    [{ failure: 'jam', repair: 'clear' }, 8],
  ])('repairs the true kind, when it is told %o', (fields, hours) => {
    const machine = `max_rate: 2/h
      failure jam { mtbf: 1e9 h, repair rush { mttr: 0.1 h, cost: 1 } repair clear { mttr: 1 h } }
      failure motor { mtbf: 1e9 h, repair_spread: 0%, repair slow { mttr: 8 h } repair rush { mttr: 2 h, cost: 9 } }`;
    const { world, emulator, tell, hourRepaired } = play(tinyPlant({ machine }));
    emulator.force(0, 'down', 'motor');
    tell('press', fields);
    world.runFor(9000);
    expect([hourRepaired('press'), world.logs]).toEqual([hours, []]);
  });
});

describe('a crew', () => {
  function threeDown(size = 1) {
    const machines = [...'abc'].map(
      (name) => `machine ${name} { makes: parts, crew: fitters, ${FOUR_HOURS} }`,
    );
    const played = play(
      tinyPlant({
        top: `crew fitters { size: ${size} } ${machines.join('\n')}`,
        machine: RELIABLE,
      }),
    );
    for (const machine of [2, 1, 0]) played.emulator.force(machine, 'down');
    const hoursRepaired = () => {
      played.world.runFor(13_000);
      return [...'abc'].map(played.hourRepaired);
    };
    return { ...played, hoursRepaired };
  }

  it.each([
    [1, [4, 8, 12]],
    [2, [4, 4, 8]],
  ])('of %d serves in order when nobody tells it', (size, hours) => {
    expect(threeDown(size).hoursRepaired()).toEqual(hours);
  });

  it('follows its latest word, and an interrupted repair keeps its work', () => {
    const { world, tell, hoursRepaired } = threeDown();
    tell('b', { serve: ['b'] });
    world.runFor(1000);
    tell('a', { serve: ['c'] });
    expect(hoursRepaired()).toEqual([9, 12, 5]);
  });

  it('serves no more machines than its size, whatever it is told', () => {
    const { tell, hoursRepaired } = threeDown();
    tell('a', { serve: ['b', 'c'] });
    expect(hoursRepaired()).toEqual([12, 4, 8]);
  });

  it('goes back to its order when the setpoint runs out', () => {
    const { tell, hoursRepaired } = threeDown();
    tell('c', { serve: ['c'] }, 1000);
    expect(hoursRepaired()).toEqual([5, 9, 12]);
  });
});

it.each([
  [1.4, -3],
  [1.5, 1.5],
])('with a min_rate of 1.5, a setpoint of %d leaves a level of %d', (rate, level) => {
  const { tell, levelAfter } = play(tinyPlant({ machine: `${RELIABLE}, min_rate: 1.5/h` }));
  tell('press', { rate });
  expect(levelAfter(3000)).toBeCloseTo(level, 8);
});

it('loses the sales that find no stock', () => {
  const text = edited(
    tinyPlant({ machine: RELIABLE }),
    'backlog_cost: 20/h',
    'lost_sale_cost: 5, initial: 2',
  );
  const { tell, levelAfter } = play(text);
  expect(levelAfter(5000)).toBe(0);
  tell('press', { rate: 2 });
  expect(levelAfter(3000)).toBeCloseTo(3, 8);
});

it('disposes of what there is, and no more', () => {
  const { tell, levelAfter } = play(exampleText('machines/disposal'));
  expect(levelAfter(3000, 'returns')).toBeCloseTo(6, 8);
  tell('scrap', { rate: 3 });
  expect(levelAfter(2000, 'returns')).toBeCloseTo(4, 8);
  expect([levelAfter(9000, 'returns'), levelAfter(0, 'finished')]).toEqual([0, -42]);
});
