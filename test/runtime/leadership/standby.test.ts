// A leader and its standby, under a simulated clock.
import { describe, expect, it } from 'vitest';
import { randomOf } from '../../support/seeded.js';
import { SimulatedWorld } from '../../support/simulated-world.js';
import { Computer } from '../../support/site/computer.js';
import { Floor, topicOf } from '../../support/site/floor.js';

const SECOND = 1000;
const STOP = {
  type: 'override',
  request: { machine: 'press', rate: 0, minutes: 10, who: 'shift lead', why: 'a jam' },
};

function pair({ retainsStates = true } = {}) {
  const world = new SimulatedWorld();
  world.latency = world.uplinkLatency = () => 5;
  const floor = new Floor(world, retainsStates);
  const sent: { by: string; machine: string; rate: number }[] = [];
  const watcher = {
    heard: () => undefined,
    sent: ({ name }, machine, { rate }) => sent.push({ by: name, machine, rate }),
  };
  const [a, b] = ['a', 'b'].map((name) => {
    const computer = new Computer(world, name, watcher).start();
    world.runFor(2 * SECOND);
    return computer;
  });
  floor.reportStates();
  world.runFor(SECOND);
  /** What the press is told from now on, for a while. */
  const pressFor = (spanMs: number) => {
    const from = sent.length;
    world.runFor(spanMs);
    const told = sent.slice(from).filter(({ machine }) => machine === 'press');
    return [...new Set(told.map(({ by, rate }) => `${by}: ${rate}`))];
  };
  const alarmsOf = ({ runner }: Computer) => runner.snapshot().alarms.map(({ id }) => id);
  const restartBrokerEmpty = () => {
    for (const link of [...world.connections]) world.drop(link, false);
    world.retained.clear();
    floor.reportStates();
  };
  return { world, floor, a, b, pressFor, alarmsOf, restartBrokerEmpty };
}

const FAILURES = {
  'is killed': ({ host }) => host.kill(),
  'loses power': ({ host }) => host.kill(false),
  hangs: ({ host }) => (host.isPaused = true),
  'is cut off': ({ host }) => host.block({ up: true, down: true }),
  'goes deaf': ({ host }) => host.block({ up: false, down: true }),
  'is stopped': (computer) => computer.stop(),
};

describe.each(Object.entries(FAILURES))('when the leader %s', (_what, fail) => {
  it('no machine is without a setpoint for 10 s', () => {
    for (let seed = 1; seed <= 20; seed++) {
      const { world, floor, a, b } = pair();
      world.runFor(Math.round(20 * SECOND * randomOf(seed).next()));
      fail(a);
      world.runFor(30 * SECOND);
      const gaps = Object.values(floor.told).flatMap((told) =>
        told.map(({ atMs }, index) => (told[index + 1]?.atMs ?? world.nowMs) - atMs),
      );
      expect([seed, b.controller.isInCharge, gaps.filter((gap) => gap >= 10 * SECOND)]).toEqual([
        seed,
        true,
        [],
      ]);
    }
  });

  it('a stop, the wear and an acknowledgement pass to the standby, and the stop ends on time', () => {
    const { world, floor, a, b, pressFor } = pair();
    b.setClock(3600 * SECOND);
    for (let repair = 0; repair < 5; repair++)
      for (const state of ['down', 'up']) floor.setState('press', state);
    for (const junk of ['', 'x', '{']) world.deliver(topicOf('stock/parts/level'), junk);
    world.runFor(5 * SECOND);
    a.operate({ type: 'acknowledge', alarm: 'rejected', who: 'operator' });
    let onConfirming;
    a.operate(STOP, (isConfirmed) => (onConfirming = isConfirmed && b.runner.snapshot()));
    world.runFor(SECOND);
    expect(onConfirming.machines[0]).toMatchObject({ override: { rate: 0 }, wear: { level: 6 } });
    expect(onConfirming.alarms).toContainEqual(
      expect.objectContaining({ id: 'rejected', acknowledged: expect.anything() }),
    );
    fail(a);
    expect(pressFor(598 * SECOND).filter((told) => told !== 'a: 0')).toEqual(['b: 0']);
    expect([pressFor(2 * SECOND).at(-1), b.runner.snapshot().machines[0].wear]).toEqual([
      'b: 1.5',
      { level: 6, of: 50 },
    ]);
  });
});

it('a standby that started after the last repair takes the count of its leader', () => {
  const { world, floor, b } = pair();
  b.host.kill();
  for (const state of ['down', 'up', 'down', 'up']) floor.setState('press', state);
  world.runFor(SECOND);
  b.start();
  world.runFor(2 * SECOND);
  expect(b.runner.snapshot().machines[0].wear!.level).toBe(3);
});

it('a standby that has just started takes over with the levels of its leader', () => {
  const { world, floor, a, b, pressFor } = pair();
  b.host.kill();
  floor.sensors.buffer = floor.sensors.parts = 'silent';
  world.runFor(SECOND);
  b.loseJournal();
  b.start();
  world.runFor(2 * SECOND);
  a.host.kill();
  expect([pressFor(5 * SECOND), b.controller.isReady]).toEqual([['b: 1.5'], true]);
});

it('a standby that returns long after a stop was ended takes the word of the broker over its own clock', () => {
  const { world, a, b, pressFor, alarmsOf } = pair();
  a.operate(STOP);
  world.runFor(SECOND);
  b.host.kill();
  a.operate({ type: 'resume', machine: 'press', who: 'fitter' });
  world.runFor(SECOND);
  a.stop();
  b.setClock(3600 * SECOND);
  b.start();
  expect([pressFor(10 * SECOND).length > 0, alarmsOf(b).includes('lost')]).toEqual([true, false]);
});

it.each([
  ['overrides', { overrides: [{ ...STOP.request, since: 1e300, until: 1e300 }] }],
  ['a revision', { revision: Number.MAX_SAFE_INTEGER }],
])('a handover with %s that no clock could give is refused, and does no harm', (_what, wrong) => {
  const { world, a, b } = pair();
  const sound = JSON.parse(world.retained.get(topicOf('handover'))!);
  world.deliver(topicOf('handover'), JSON.stringify({ ...sound, controller: 'x', ...wrong }));
  world.runFor(SECOND);
  let overrideOnConfirming;
  a.operate(
    STOP,
    (isConfirmed) => (overrideOnConfirming = isConfirmed && b.controller.overrides.inForce[0]),
  );
  world.runFor(SECOND);
  expect(overrideOnConfirming).toMatchObject({ why: 'a jam' });
  expect(world.logs).toContainEqual(expect.stringContaining('it is no handover'));
});

it('a leader whose handovers the broker drops raises an alarm, and confirms only if it knows of no other', () => {
  const outcomeWith = (status: string) => {
    const world = new SimulatedWorld();
    const route = world.route.bind(world);
    world.route = (topic, ...rest) => void (topic.endsWith('handover') || route(topic, ...rest));
    new Floor(world);
    world.retain(topicOf('status'), status);
    const only = new Computer(world, 'a').start();
    world.runFor(6 * SECOND);
    const answers = [];
    only.operate(STOP, (isConfirmed) => answers.push(isConfirmed));
    world.runFor(7 * SECOND);
    return [answers, only.controller.alarms.list.some(({ id }) => id === 'handover')];
  };
  expect(
    ['{"online":false}', '{"online":true,"controller":"b","since":1,"term":1}'].map(outcomeWith),
  ).toEqual([
    [[true], true],
    [[false], true],
  ]);
});

it('a controller that has just connected gives way to a claim that it cannot judge', () => {
  const { world, a, b } = pair();
  b.host.kill();
  a.host.kill();
  a.start();
  world.runFor(3 * SECOND);
  const claim = {
    online: true,
    controller: 'c',
    since: null,
    term: 2,
    id: 'c/1',
    after: 'earlier',
  };
  world.retain(topicOf('status'), JSON.stringify(claim));
  world.runFor(3500);
  expect(a.runner.snapshot().control).toBe('standby');
});

it('a standby keeps the signals that it knew, and leaves a will once it leads', () => {
  const { world, floor, a, b, pressFor } = pair({ retainsStates: false });
  floor.setState('press', 'maintenance');
  a.host.kill();
  expect([pressFor(20 * SECOND), b.controller.isReady]).toEqual([['b: 0'], true]);
  b.host.kill();
  expect(world.retained.get(topicOf('status'))).toBe('{"online":false}');
});

it('a standby refuses what it could not send, and names who is in charge', () => {
  const { b } = pair();
  expect(() => b.runner.operate(STOP)).toThrow(/nothing was done: ask a1, which is in charge/);
  expect(b.runner.snapshot().machines[0].override).toBeNull();
  expect(b.operate({ type: 'acknowledge', alarm: 'rival', who: 'operator' })).toBe(true);
});

it('a stop is not confirmed until a slow standby has it, or has been given up', () => {
  const confirmedWithin = (pauseMs: number) => {
    const { world, a, b } = pair();
    const startMs = world.nowMs;
    let afterMs;
    b.host.isPaused = true;
    world.after(pauseMs, () => b.host.resume());
    a.operate(STOP, (isConfirmed) => (afterMs = isConfirmed && world.nowMs - startMs));
    world.runFor(10 * SECOND);
    return Math.floor(afterMs / SECOND);
  };
  expect([0, 2 * SECOND].map(confirmedWithin)).toEqual([0, 2]);
  expect([3, 4]).toContain(confirmedWithin(60 * SECOND));
});

it('a leader that wakes sends nothing, stays a standby, and passes on a stop that it had not confirmed', () => {
  const { world, a, b, pressFor } = pair();
  a.host.isPaused = true;
  world.runFor(22 * SECOND);
  const answers = [];
  a.operate(STOP, (isConfirmed) => answers.push(isConfirmed));
  a.host.resume();
  // The leader repeats its setpoints on hearing the other, and only then gets the stop.
  expect([pressFor(60 * SECOND), answers]).toEqual([['b: 1.5', 'b: 0'], [false]]);
  expect([a, b].map(({ runner }) => runner.snapshot().control)).toEqual(['standby', 'live']);
});

it('a leader whose heartbeats do not come back stops by itself, and confirms nothing', () => {
  const { world, a, b, pressFor } = pair();
  b.host.kill();
  a.host.block({ up: false, down: true });
  world.runFor(3500);
  const answers = [];
  a.operate(STOP, (isConfirmed) => answers.push(isConfirmed));
  expect([pressFor(7 * SECOND), answers]).toEqual([[], [false]]);
  a.host.block({ up: false, down: false });
  expect(pressFor(2 * SECOND)).toEqual(['a: 0']);
});

it("of two leaders whose brokers are joined, one stays, with the other's stop", () => {
  const { world, a, b, pressFor } = pair();
  a.host.side = 1;
  world.runFor(10 * SECOND);
  a.operate(STOP);
  expect([a, b].map(({ controller }) => controller.isInCharge)).toEqual([true, true]);
  a.host.side = 0;
  world.runFor(3 * SECOND);
  expect(pressFor(20 * SECOND)).toEqual(['b: 0']);
});

it('a controller that starts only after the leader has died finds the stop on the broker', () => {
  const { world, a, b, pressFor } = pair();
  b.host.kill();
  a.operate(STOP);
  world.runFor(10 * SECOND);
  a.host.kill();
  b.start();
  expect(pressFor(20 * SECOND)).toEqual(['b: 0']);
});

describe('after the broker has come back empty', () => {
  it('a pair goes on by itself', () => {
    const { world, a, b, pressFor, alarmsOf, restartBrokerEmpty } = pair();
    a.operate(STOP);
    world.runFor(SECOND);
    restartBrokerEmpty();
    expect(pressFor(20 * SECOND)).toEqual([expect.stringMatching(/^.: 0$/)]);
    expect([a, b].flatMap(alarmsOf)).not.toContain('lost');
  });

  it('a standby that was away, and finds nobody to ask, commands nothing until that is acknowledged', () => {
    const { world, a, b, pressFor, alarmsOf, restartBrokerEmpty } = pair();
    b.host.kill();
    a.operate(STOP);
    world.runFor(10 * SECOND);
    a.host.kill();
    restartBrokerEmpty();
    b.start();
    expect([pressFor(30 * SECOND), alarmsOf(b)]).toEqual([[], expect.arrayContaining(['lost'])]);
    b.operate({ type: 'acknowledge', alarm: 'lost', who: 'operator' });
    expect(pressFor(6 * SECOND)).not.toEqual([]);
  });
});

it("an old leader's late handover does not pass for the newest", () => {
  const { world, a, b, floor, pressFor, alarmsOf } = pair();
  a.host.block({ up: true, down: true });
  a.operate({ ...STOP, request: { ...STOP.request, machine: 'packer' } });
  world.runFor(6 * SECOND);
  b.operate(STOP);
  world.runFor(6 * SECOND);
  b.host.kill();
  for (const link of a.host.connections) link.lose(SECOND);
  a.host.block({ up: false, down: false });
  floor.reportStates();
  expect([pressFor(20 * SECOND), alarmsOf(a)]).toEqual([[], expect.arrayContaining(['lost'])]);
});

it.each([
  ['runs', 3],
  ['hangs', 0],
])(
  'a standby of a first release that %s says that it has no overrides, and holds back',
  (_what, beats) => {
    const world = new SimulatedWorld();
    const floor = new Floor(world);
    const beat = () => {
      const status = {
        online: true,
        controller: 'old',
        since: beats > 0 ? 1 : null,
        ts: world.clock.now().wallMs,
      };
      world.retain(topicOf('status'), JSON.stringify(status));
    };
    beat();
    const only = new Computer(world, 'b').start();
    for (let count = 0; count <= beats; count++) {
      if (count > 0) beat();
      world.runFor(5 * SECOND);
    }
    expect(only.runner.summary().headline).toContain('could not take over its overrides');
    world.runFor(20 * SECOND);
    const { isInCharge, isHolding } = only.controller;
    expect([isInCharge, isHolding, floor.told.press]).toEqual([true, true, []]);
  },
);

it("a stop that another controller's override displaces before either leads is not confirmed", () => {
  const { world, a, b } = pair();
  for (const { host } of [a, b]) host.kill();
  a.setClock(60 * SECOND);
  world.runFor(SECOND);
  const answers = [];
  a.start().operate({ ...STOP, request: { ...STOP.request, rate: 1 } });
  b.start().operate(STOP, (isConfirmed) => answers.push(isConfirmed));
  world.runFor(2 * SECOND);
  a.host.kill();
  world.runFor(10 * SECOND);
  expect([answers, b.controller.isInCharge]).toEqual([[false], true]);
});
