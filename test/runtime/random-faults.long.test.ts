// Whole controllers under a simulated clock and broker, with seeded faults in what they are sent. A failure names its seed.
import { describe, expect, it } from 'vitest';
import { query } from '../../model/policy/query.js';
import { ruleOf } from '../../model/policy/rules/policy.js';
import { replaySteps } from '../../runtime/journal/replay.js';
import { PlantRunner } from '../../runtime/plant-runner.js';
import { edited, machiningWith, policyOf } from '../support/plants.js';
import { randomOf } from '../support/seeded.js';
import { MemoryJournal, SimulatedWorld, WALL_START_MS } from '../support/simulated-world.js';

const MAX_AGE_MS = 20_000;
const FALLBACK = 0.5;
const TEXT = `${machiningWith('repair_rate: 0.1/h', `repair_rate: 0.1/h, min_dwell: 7 s, fallback: ${FALLBACK}/h`)}
  read parts { max_age: 20 s }`;
const POLICY = policyOf(TEXT);
const TOPS = { main: 1.2, support: 0.65 };
const TOPICS = {
  parts: 'hedgeline/machining/stock/parts/level',
  main: 'hedgeline/machining/machine/main/state',
  support: 'hedgeline/machining/machine/support/state',
};
const GARBAGE = ['', 'NaN', '{"level":', '{}', '1e999', 'x'.repeat(20_000)];

/** A controller, and beside it a plain account of what it has been told, which owes nothing to its code. */
function startWatched(
  world: SimulatedWorld,
  name: string,
  { live = true, policy = POLICY, journal = new MemoryJournal() } = {},
) {
  const told = { levelAtMs: -Infinity, states: {}, overrides: {}, hasKnown: false };
  const faults: string[] = [];
  const hear = ({ topic, payload, retained }) => {
    const text = payload.toString();
    const { level, state, ts } = /^\{.+\}$/.test(text) ? JSON.parse(text) : {};
    const ageMs = retained ? world.clock.now().wallMs - ts : 0;
    if (topic === TOPICS.parts && Number.isFinite(level) && ageMs >= -2000)
      told.levelAtMs = Math.max(told.levelAtMs, world.nowMs - Math.max(0, ageMs));
    const machine = topic.split('/')[3];
    if (state === 'up' || state === 'down') told.states[machine] = true;
    if (text === 'JAMMED') told.states[machine] = false;
  };
  const isKnown = () =>
    world.nowMs - told.levelAtMs < MAX_AGE_MS && told.states.main && told.states.support;
  const judge = ({ topic, payload }) => {
    if (!topic.endsWith('setpoint')) return;
    const machine = topic.split('/')[3];
    const { rate, reason } = JSON.parse(payload);
    const override = told.overrides[machine];
    const isForced = override && world.nowMs < override.untilMs;
    const isAllowed = isForced
      ? override.rate !== null && (rate === override.rate || rate === 0)
      : reason.startsWith('fallback')
        ? machine === 'main' && told.hasKnown && (rate === FALLBACK || rate === 0)
        : isKnown();
    if (!live || !(rate >= 0 && rate <= TOPS[machine]) || !isAllowed)
      faults.push(`${world.nowMs}: ${machine} ${payload}`);
  };
  const runner = new PlantRunner(
    policy,
    { live },
    { name, clock: world.clock, log: world.log, journal },
  );
  let own;
  runner.start((options) => {
    if (options.topics.length === 0) return world.openLink(options);
    own = {
      ...options,
      onConnect: () => (Object.assign(told, { states: {} }), options.onConnect!()),
      onMessage: (message) => (
        hear(message),
        (told.hasKnown ||= isKnown()),
        options.onMessage(message)
      ),
    };
    const link = world.openLink(own);
    return { ...link, publish: (message) => (judge(message), link.publish(message)) };
  });
  const cut = world.cuts.at(-1)!;
  return {
    runner,
    told,
    faults,
    journal,
    cut,
    sent: () => world.sent.filter(({ from }) => from === own),
  };
}

function runWithFaults(seed: number) {
  const { next, pick } = randomOf(seed);
  const world = new SimulatedWorld();
  const live = seed % 5 > 0;
  const policy = seed % 4 === 0 ? ruleOf(POLICY.plant, 'published') : POLICY;
  const watched = startWatched(world, 'a', { live, policy });
  const earlier: [string, string][] = [];
  let skewMs = 0;
  const report = (what: string, fields: object) => {
    const text = JSON.stringify({ ...fields, ts: WALL_START_MS + world.nowMs + skewMs });
    earlier.push([TOPICS[what], text]);
    if (next() < 0.3) world.retain(TOPICS[what], text);
    else world.deliver(TOPICS[what], text);
  };
  const machine = () => pick(['main', 'support']);
  const usual = [
    () => report('parts', { level: -3 + 20 * next() }),
    () => report('parts', { level: Math.round(12 * next()) }),
    () => report(machine(), { state: pick(['up', 'up', 'down']) }),
    () => ['main', 'support'].forEach((name) => report(name, { state: 'up' })),
  ];
  const faults = [
    () => watched.cut(Math.round(20_000 * next())),
    () => (world.retained.clear(), watched.cut(1000, false)),
    () => world.runFor(Math.round(30_000 * next())),
    () => world.deliver(TOPICS.parts, pick(GARBAGE)),
    () => world.deliver(TOPICS[machine()], 'JAMMED'),
    () => earlier.length > 0 && world.deliver(...pick(earlier)),
    () => report('parts', { level: pick([-1e12, 1e12]) }),
    () => (skewMs = pick([0, 3_600_000, -3_600_000, -WALL_START_MS, 30_000])),
    () => (world.wallStepMs += pick([-3_600_000, 3_600_000, -5000])),
    () => (world.latency = pick([() => 0, () => Math.round(3000 * next())])),
    () => (watched.journal.hasRoom = next() < 0.6),
    () => {
      const name = machine();
      const request = {
        machine: name,
        rate: pick([0, null, TOPS[name] * next()]),
        minutes: 0.25,
        who: 'a',
        why: 'b',
      };
      watched.told.overrides[name] = { rate: request.rate, untilMs: world.nowMs + 15_000 };
      watched.runner.operate({ type: 'override', request });
    },
  ];
  for (let step = 0; step < 50; step++) {
    pick(next() < 0.3 ? faults : usual)();
    world.runFor(Math.round(1500 * next()));
  }

  [skewMs, world.wallStepMs, world.latency, watched.journal.hasRoom] = [0, 0, () => 0, true];
  const truth = {
    stocks: { parts: pick([-1.5, 2.5, 25.5]) },
    machines: { main: pick(['up', 'down']), support: pick(['up', 'down']) },
  };
  // A sender whose clock was 30 s fast is followed again once real time has caught up.
  for (let round = 0; round < 9; round++) {
    world.runFor(5000);
    report('parts', { level: truth.stocks.parts });
    for (const [name, state] of Object.entries(truth.machines)) report(name, { state });
  }
  world.runFor(8000);
  return { ...watched, world, live, policy, truth };
}

it('never commands out of range, in shadow mode or from doubtful data, and is right once the faults stop', () => {
  const seen = { fallback: 0, manual: 0, both: 0, decisions: 0 };
  for (let seed = 1; seed <= 2000; seed++) {
    const { faults, sent, live, policy, truth, runner, journal, world } = runWithFaults(seed);
    const wanted = query(POLICY, truth).machines;
    const setpoints = sent().filter(({ topic }) => topic.endsWith('setpoint'));
    const lastOf = (name: string) =>
      setpoints.findLast(({ topic }) => topic.includes(name))?.json.rate;
    const replayed = replaySteps(policy, journal.steps);
    expect({
      seed,
      faults,
      failures: world.logs.filter((line) => line.includes('controller failed')),
      decided: runner.controller.decider.orders.map((order) => order?.command.rate),
      sent: live ? [lastOf('main'), lastOf('support')] : sent(),
      isReproduced: replayed.identical,
    }).toEqual({
      seed,
      faults: [],
      failures: [],
      decided: [wanted.main.rate, wanted.support.rate],
      sent: live ? [wanted.main.rate, wanted.support.rate] : [],
      isReproduced: true,
    });
    seen.decisions += replayed.machines.main.reproduced;
    for (const { json } of setpoints) seen[json.reason.split(/\W/)[0]]++;
  }
  // The faults must have reached each kind of command.
  for (const kind of ['fallback', 'manual', 'both', 'decisions'])
    expect(seen[kind]).toBeGreaterThan(2000);
});

describe('two live controllers', () => {
  function feed(world: SimulatedWorld, seconds: number) {
    for (let second = 0; second < seconds; second++) {
      for (const name of ['main', 'support']) world.deliver(TOPICS[name], '{"state":"up"}');
      world.deliver(TOPICS.parts, '{"level":2.5}');
      world.runFor(1000);
    }
  }
  const inCharge = (...all) => all.map(({ runner }) => runner.controller.isInCharge);

  it('are never both in charge, however they start and lose their links, and one is in the end', () => {
    for (let seed = 1; seed <= 200; seed++) {
      const { next, pick } = randomOf(seed);
      const world = new SimulatedWorld();
      world.latency = () => Math.round(200 * next());
      const all = ['a', 'b', 'c'].map(
        (name) => (world.runFor(pick([0, 0, 100])), startWatched(world, name)),
      );
      for (let step = 0; step < 150; step++) {
        if (next() < 0.04) pick(all).cut(Math.round(12_000 * next()), next() < 0.7);
        world.runFor(Math.round(400 * next()));
        expect([seed, inCharge(...all).filter(Boolean).length < 2]).toEqual([seed, true]);
      }
      world.runFor(60_000);
      expect([seed, inCharge(...all).filter(Boolean).length]).toEqual([seed, 1]);
    }
  });

  it("the newcomer commands nothing, says why, and leaves the other's status alone", async () => {
    const world = new SimulatedWorld();
    const first = startWatched(world, 'a');
    feed(world, 2);
    const second = startWatched(world, 'b');
    feed(world, 120);
    expect(second.runner.snapshot()).toMatchObject({
      control: 'standby',
      alarms: [{ id: 'rival', message: expect.stringContaining('controller, a,') }],
    });
    second.cut(1000);
    feed(world, 2);
    await second.runner.stop();
    const topics = new Set(second.sent().map(({ topic }) => topic));
    expect([[...topics], inCharge(first)]).toEqual([['hedgeline/machining/handover'], [true]]);
  });

  it('the word of one that died unseen holds for 20 s', () => {
    const world = new SimulatedWorld();
    world.retain('hedgeline/machining/status', '{"online":true,"controller":"gone","since":1}');
    const only = startWatched(world, 'a');
    expect([19, 2].map((seconds) => (feed(world, seconds), inCharge(only)[0]))).toEqual([
      false,
      true,
    ]);
  });
});

it("a fault in one plant's controller stops only that plant, and only for a while", () => {
  const world = new SimulatedWorld();
  const start = (policy) => {
    const runner = new PlantRunner(
      policy,
      { live: true },
      { name: 'a', clock: world.clock, log: world.log, journal: new MemoryJournal() },
    );
    runner.start(world.openLink);
    return runner;
  };
  const { tables } = POLICY;
  const runners = [
    { ...POLICY, tables: tables.with(1, { ...tables[1], actions: [] }) },
    policyOf(edited(TEXT, 'plant machining', 'plant other')),
  ].map(start);
  const report = (state: string) => {
    world.runFor(1);
    for (const plant of ['machining', 'other']) {
      for (const [what, topic] of Object.entries(TOPICS))
        world.deliver(
          topic.replace('machining', plant),
          { parts: '2.5', main: state, support: 'up' }[what],
        );
    }
    world.runFor(1);
    return runners.map(({ controller }) => controller.isReady);
  };
  expect([report('up'), report('down')]).toEqual([
    [true, true],
    [false, true],
  ]);
  expect(runners[0].summary()).toMatchObject({
    concern: 'alarm',
    headline: expect.stringContaining('its controller failed'),
  });
  world.runFor(5000);
  expect(report('up')).toEqual([true, true]);
});
