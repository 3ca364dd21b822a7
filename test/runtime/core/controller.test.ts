import { describe, expect, it } from 'vitest';
import { exampleText, machiningWith, policyOf, tinyPlant } from '../../support/plants.js';
import { rig, running as runningAt } from '../../support/rig.js';
import { WALL_START_MS } from '../../support/simulated-world.js';

const MACHINING = policyOf(exampleText('machining'));
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

const running = (level = 2.5, policy = MACHINING) => runningAt(policy, level);

describe('setpoints', () => {
  it('wait until every signal is known', () => {
    const { controller, level, state, wait } = rig(MACHINING);
    expect([level(2.5), state('main', 'up'), wait(MINUTE)]).toEqual([{}, {}, {}]);
    expect(controller.waitingFor()).toEqual([
      'the state of support: nothing has arrived on hedgeline/machining/machine/support/state',
    ]);
    expect(state('support', 'up')).toEqual({ main: 1.2, support: 0.65 });
  });

  it('have the documented form', () => {
    expect(running(7.5).published[0]).toEqual({
      rate: 0.75,
      unit: '1/h',
      speed: 'economical',
      maintenance: false,
      repair: null,
      reason: 'both up: parts is between 4.9 and 9.9, so run economical',
      seq: 1,
      ts: WALL_START_MS,
      valid_until: WALL_START_MS + 15_000,
    });
  });

  it('go out as soon as they change, and only those that change', () => {
    const { level, state } = running();
    expect([level(3.5), level(7.5), state('support', 'down'), level(20.5)]).toEqual([
      {},
      { main: 0.75 },
      { main: 1.2, support: 0 },
      { main: 0 },
    ]);
  });

  it('are repeated every 5 s, numbered, even when the wall clock steps', () => {
    const { wait, stepClock, published } = running();
    stepClock(-HOUR);
    expect([wait(4999), wait(1), wait(4999)]).toEqual([{}, { main: 1.2, support: 0.65 }, {}]);
    expect(published.map(({ seq }) => seq)).toEqual([1, 1, 2, 2]);
  });

  it('stop a machine that is in maintenance', () => {
    const { state, published } = running();
    expect(state('main', 'maintenance')).toEqual({ main: 0 });
    expect(published.at(-1)).toMatchObject({ repair: null, reason: 'main is in maintenance' });
  });

  it('are decided but never published in shadow mode, which is the default', () => {
    const { snapshot, allUp, level, wait, published } = rig(MACHINING, {});
    allUp();
    level(7.5);
    wait(MINUTE);
    expect(published).toEqual([]);
    expect(snapshot().machines[0].setpoint).toMatchObject({ rate: 0.75 });
  });

  it('take the outermost action, with a warning, far outside the solved range', () => {
    const { level, notices } = running(20.5);
    expect([level(-1e6), level(-2e6)]).toEqual([{ main: 1.2, support: 0.65 }, {}]);
    expect(
      notices.filter((notice) => notice.includes('far outside the solved range')),
    ).toHaveLength(1);
  });
});

describe('no chatter', () => {
  const changesAlong = (levels: number[], policy = MACHINING, supportState = 'up') => {
    const { allUp, state, level } = rig(policy);
    allUp();
    state('support', supportState);
    return levels.map((value) => level(value).main).filter((rate) => rate !== undefined);
  };
  const jitter = (centre: number, size: number) =>
    Array.from({ length: 200 }, (_, step) => centre - size * Math.cos(2.4 * step));

  it('at a threshold that the stock passes', () => {
    expect(changesAlong(jitter(4.9, 0.2))).toEqual([1.2, 0.75]);
  });

  it('at a hedging point that is held at a steady rate', () => {
    expect(changesAlong(jitter(9.94, 0.2))).toEqual([0.75, expect.closeTo(0.75 / 1.4, 9)]);
  });

  it('at a hedging point that is held by alternating', () => {
    expect(changesAlong(jitter(7.85, 0.2), MACHINING, 'down')).toEqual([1.2, 0.75]);
  });

  it('with whole parts', () => {
    expect(changesAlong([4, 5, 4, 5, 4, 5, 9, 10, 9, 10, 9, 10])).toEqual([
      1.2,
      0.75,
      expect.closeTo(0.75 / 1.4, 9),
    ]);
  });

  it('with whole parts, after a stray fraction', () => {
    expect(changesAlong([2.5, 2, 3, 4, 5, 4, 5, 4, 5])).toEqual([1.2, 0.75]);
  });

  it("within the plant file's own deadband", () => {
    const policy = policyOf(machiningWith('demand: 1/h', 'demand: 1/h, deadband: 3'));
    expect(changesAlong([4.5, 5.5, 2.5, 5.5, 1.5], policy)).toEqual([1.2, 0.75, 1.2]);
  });

  it('says that the deadband is the reason', () => {
    const { snapshot, level } = running(4.5);
    level(5.1);
    level(4.7);
    expect(snapshot().machines[0].reason).toBe(
      'both up: parts is within the deadband of 4.9, so still run economical',
    );
  });
});

describe('min_dwell', () => {
  const policy = policyOf(
    machiningWith('repair_rate: 0.1/h', 'repair_rate: 0.1/h, min_dwell: 62 s'),
  );

  it('holds a change back until it has passed', () => {
    const { level, wait } = running(2.5, policy);
    expect([level(7.5), wait(61_900).main, wait(101).main]).toEqual([{}, 1.2, 0.75]);
  });

  it('never keeps a rate from data that is lost in place of the fallback', () => {
    const text = machiningWith(
      'repair_rate: 0.1/h',
      'repair_rate: 0.1/h, min_dwell: 1 h, fallback: 0.5/h',
    );
    expect(running(2.5, policyOf(text)).state('support', '?')).toEqual({ main: 0.5 });
  });

  it('never delays a stop', () => {
    expect(running(2.5, policy).level(20.5)).toEqual({ main: 0, support: 0 });
  });
});

describe('doubtful data', () => {
  it('a level expires after 10 minutes, and a state does not', () => {
    const { level, wait, controller } = running();
    expect(wait(10 * MINUTE - 1)).not.toEqual({});
    expect(wait(24 * HOUR)).toEqual({});
    expect(controller.waitingFor()).toEqual([
      'the level of parts: its last reading is over 10 minutes old',
    ]);
    expect(level(2.5)).toEqual({ main: 1.2, support: 0.65 });
  });

  it('max_age sets when a signal expires', () => {
    const { wait, controller } = running(
      2.5,
      policyOf(`${exampleText('machining')} read main { max_age: 2 s }`),
    );
    expect(wait(MINUTE)).toEqual({});
    expect(controller.waitingFor()).toEqual([
      'the state of main: its last reading is over 2 seconds old',
    ]);
  });

  it.each([
    ['a day old', { level: 2, ts: WALL_START_MS - 24 * HOUR }, '1 day old'],
    ['unstamped', 2, 'of unknown age'],
    ['from the future', { level: 2, ts: WALL_START_MS + HOUR }, 'of unknown age'],
  ])('a retained level that is %s is not used', (_what, payload, words) => {
    const { allUp, level, controller } = rig(MACHINING);
    allUp();
    expect(level(payload, true)).toEqual({});
    expect(controller.waitingFor()[0]).toContain(words);
  });

  it('a recent retained level is used for what is left of its life', () => {
    const { state, level, wait } = rig(MACHINING);
    for (const machine of ['main', 'support']) state(machine, 'up', true);
    expect(level({ level: 2, ts: WALL_START_MS - 9 * MINUTE }, true)).toEqual({
      main: 1.2,
      support: 0.65,
    });
    wait(MINUTE - 1);
    expect(wait(HOUR)).toEqual({});
  });

  it('a malformed payload refreshes nothing, and is reported at a bounded rate', () => {
    const { level, wait, notices, controller } = running(20.5);
    wait(9.5 * MINUTE);
    for (const payload of ['', 'NaN', '{"level":', '{}']) expect(level(payload)).toEqual({});
    wait(MINUTE);
    expect(controller.decider.state).toBeNull();
    level('oops');
    expect(controller.inbox.rejections.count).toBe(5);
    expect(notices.filter((notice) => notice.startsWith('rejected'))).toEqual([
      'rejected a message on hedgeline/machining/stock/parts/level: it is empty',
      'rejected a message on hedgeline/machining/stock/parts/level: "oops" is not a number (and 3 others since the last report)',
    ]);
  });

  it('an unmapped state makes the machine unknown', () => {
    const { state, wait } = running();
    expect([state('main', 'jammed'), wait(MINUTE), state('main', 'up')]).toEqual([
      {},
      {},
      { main: 1.2, support: 0.65 },
    ]);
  });

  it('so does a stop of a machine that is said never to fail', () => {
    const { state, wait, controller } = running(
      -3,
      policyOf(tinyPlant({ machine: 'max_rate: 2/h, failure_rate: 0' })),
    );
    expect([state('press', 'down'), wait(MINUTE)]).toEqual([{}, {}]);
    expect(controller.waitingFor()[0]).toContain('never fails');
  });

  it('nothing known before a lost connection is trusted after it', () => {
    const { handle, level, wait } = running();
    expect([
      handle({ type: 'disconnected' }),
      wait(MINUTE),
      handle({ type: 'connected' }),
      level(2.5),
    ]).toEqual([{}, {}, {}, {}]);
  });

  it('a refused subscription is named', () => {
    const { handle, controller } = rig(MACHINING);
    handle({ type: 'refused', topic: 'hedgeline/machining/stock/parts/level' });
    expect(controller.waitingFor()[0]).toBe(
      'the level of parts: the broker refuses a subscription to hedgeline/machining/stock/parts/level',
    );
  });

  it('a fallback is commanded once the state is lost, but not before it was ever known', () => {
    const { allUp, level, state, wait } = rig(
      policyOf(machiningWith('repair_rate: 0.1/h', 'repair_rate: 0.1/h, fallback: 0.5/h')),
    );
    allUp();
    expect(wait(MINUTE)).toEqual({});
    level(2.5);
    expect([state('support', '?'), wait(MINUTE), state('main', 'down')]).toEqual([
      { main: 0.5 },
      { main: 0.5 },
      { main: 0 },
    ]);
  });
});

describe("a sender's clock", () => {
  /** Sends each [level, how far its stamp is off] a second apart; returns the level believed after each. */
  function believed(readings: number[][]) {
    const { controller, level, wait, wall } = rig(MACHINING);
    return readings.map(([value, offsetMs]) => {
      wait(1000);
      level({ level: value, ts: wall() + offsetMs });
      return controller.telemetry.levels[0].value;
    });
  }

  it.each([
    ['an hour slow', [1, 2, 3, 4, 5].map((value) => [value, -HOUR]), [null, null, null, 4, 5]],
    ['in 1970', [1, 2, 3, 4, 5].map((value) => [value, -WALL_START_MS]), [null, null, null, 4, 5]],
    [
      'an hour fast, with one late message',
      [
        [1, HOUR],
        [2, HOUR],
        [3, HOUR - 5000],
        [4, HOUR],
      ],
      [1, 2, 2, 4],
    ],
    [
      'right, with late messages',
      [
        [1, 0],
        [2, -5000],
        [3, -5000],
        [4, 0],
      ],
      [1, 1, 1, 4],
    ],
    [
      'right, with an old backlog replayed',
      [
        [1, 0],
        [2, -HOUR],
        [3, -HOUR + MINUTE],
        [4, 0],
      ],
      [1, 1, 1, 4],
    ],
    [
      'once far in the future',
      [
        [1, 0],
        [2, 1000 * HOUR],
        [3, 0],
      ],
      [1, 2, 3],
    ],
    [
      'far in the future for a while, then right',
      [
        [1, HOUR],
        [2, HOUR],
        [3, HOUR],
        [4, 0],
      ],
      [1, 2, 3, 4],
    ],
    [
      'set back an hour',
      [
        [1, 0],
        [2, -HOUR],
        [3, -HOUR],
        [4, -HOUR],
        [5, -HOUR],
        [6, -HOUR],
      ],
      [1, 1, 1, 1, 5, 6],
    ],
    [
      'reset to 1970',
      [[1, 0], ...[2, 3, 4, 5].map((value) => [value, -WALL_START_MS])],
      [1, 1, 1, 1, 5],
    ],
    [
      'half a minute fast once',
      [
        [1, 0],
        [2, 30_000],
        [3, 0],
      ],
      [1, 2, 3],
    ],
  ])('%s', (_what, readings, levels) => {
    expect(believed(readings)).toEqual(levels);
  });

  it('a backlog that is replayed in a burst never wins', () => {
    const { level, wall } = running(20.5);
    level({ level: 20.5, ts: wall() });
    for (let second = 0; second < 30; second++) {
      expect(level({ level: 2.5, ts: wall() - HOUR + 1000 * second })).toEqual({});
    }
  });

  it('a late state is ignored and reported', () => {
    const { state, wall, wait, notices } = running();
    state('main', { state: 'down', ts: wall() });
    state('main', { state: 'up', ts: wall() - 5000 });
    expect(wait(5000).main).toBe(0);
    expect(notices.at(-1)).toContain('its time stamp is older');
  });

  it.each([
    ['up', 'down'],
    ['down', 'up'],
  ])(
    '%s, then %s from an hour before, leaves the state in doubt however often it comes',
    (known, old) => {
      const { state, wall, wait, controller } = running();
      const ts = wall();
      state('main', { state: known, ts });
      for (const spanMs of [0, 500, MINUTE]) {
        expect([state('main', { state: old, ts: ts - HOUR }), wait(spanMs)]).toEqual([{}, {}]);
      }
      expect(controller.waitingFor()[0]).toContain("check the sender's clock");
      expect(state('main', { state: 'up', ts: wall() }).main).toBe(1.2);
    },
  );

  it('a message that comes again does not make its reading younger', () => {
    const { controller, allUp, level, wait, wall } = rig(MACHINING);
    const reading = { level: 2, ts: wall() };
    allUp();
    for (const minutes of [9, 2, 0]) {
      level(reading);
      wait(minutes * MINUTE);
    }
    expect(controller.decider.state).toBeNull();
  });
});
