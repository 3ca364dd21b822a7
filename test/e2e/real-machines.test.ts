// The controller and the twin together, on plants with calendars, starts, crews and kinds of failure.
import { describe, expect, it } from 'vitest';
import { sum } from '../../model/support/numbers.js';
import { PlantRunner } from '../../runtime/plant-runner.js';
import { Scenario } from '../../twin/drivers/scenario.js';
import { Emulator } from '../../twin/emulator/emulator.js';
import { RandomStreams } from '../../twin/engine/random.js';
import { connectProbe, startMosquitto } from '../support/brokers.js';
import { edited, exampleText, policyOf } from '../support/plants.js';
import { folderWith, hedgeline, startService } from '../support/processes.js';
import { apiAt } from '../support/service.js';
import { MemoryJournal, SimulatedWorld } from '../support/simulated-world.js';
import { itWith } from '../support/tools.js';

const SEED = 5;
const WEEK = 168;

const solved = (name: string) => policyOf(exampleText(`machines/${name}`), {}, 0.03);

const isShift = (hour: number) => hour % WEEK < 120 && hour % 24 >= 6 && hour % 24 < 22;

/** In simulated time. `isHeard` says at which hours the plant's reports, other than its clock, reach the broker. */
function closedLoop(
  policy,
  hoursPerSecond: number,
  { inferFailures = false, isHeard = (hour: number) => hour >= 0 } = {},
) {
  const world = new SimulatedWorld();
  const journal = Object.assign(new MemoryJournal(), { hasRoom: false });
  const speed = 3600 * hoursPerSecond;
  const runner = new PlantRunner(
    policy,
    { live: true, twinClock: true, plantSpeed: speed },
    { ...world, name: 'a', journal },
  );
  runner.start(world.openLink);
  // The controller is in charge before the twin starts, so the twin's hours count from this moment.
  world.runFor(20_000);
  const startMs = world.nowMs;
  const hourAt = (atMs: number) => ((atMs - startMs) / 1000) * hoursPerSecond;
  const openLink = (options) => {
    const link = world.openLink(options);
    const publish = (message) =>
      (message.topic.endsWith('/clock') || isHeard(hourAt(world.nowMs))) && link.publish(message);
    return { ...link, publish };
  };
  const emulator = new Emulator(
    policy.plant,
    { ...world, openLink },
    { speed, seed: SEED, inferFailures },
  );
  const sentOn = (topic: string) =>
    world.sentOn(topic).map(({ atMs, json }) => ({ ...json, hour: hourAt(atMs) }));
  return {
    world,
    runner,
    emulator,
    sentOn,
    runUntil: (hour: number) =>
      world.runFor(((hour - hourAt(world.nowMs)) / hoursPerSecond) * 1000),
    alarms: () => runner.snapshot().alarms.map(({ message }) => message),
    /** The cost that the controller measured, as a share of the in-memory twin's on the same failures. */
    costShare(hours: number) {
      const run = new Scenario(policy, { closedLoop: true, inferFailures }).start(
        new RandomStreams(SEED),
      );
      const meter = run.meterCost();
      run.runUntil(hours);
      return runner.snapshot().totals!.cost_rate / (sum(meter.costs) / hours);
    },
  };
}

const expectNearOne = (share: number) => expect(Math.abs(share - 1)).toBeLessThan(0.03);

describe('shifts', () => {
  const policy = solved('shifts');

  it('runs only in its hours, builds up for the weekend, and costs what the twin in memory says', () => {
    const { runUntil, sentOn, alarms, costShare } = closedLoop(policy, 2);
    runUntil(8 * WEEK);
    const running = sentOn('/setpoint').filter(({ rate }) => rate > 0);
    expect(running.length).toBeGreaterThan(40);
    expect(running.filter(({ hour }) => !isShift(hour + 1e-3))).toEqual([]);
    const atClose = (day: number) =>
      sentOn('/level').filter(({ hour }) => Math.abs((hour % WEEK) - 24 * day - 22) < 1e-3);
    // The weekend takes 56 hours of demand at 40 an hour, and a night 8.
    expect(Math.max(...atClose(4).map(({ level }) => level))).toBeGreaterThan(2000);
    expect(Math.max(...atClose(0).map(({ level }) => level))).toBeLessThan(1500);
    expect(alarms()).toEqual([]);
    expectNearOne(costShare(8 * WEEK));
  });

  it('raises no alarm while it is closed and silent, and does when it is open and silent', () => {
    const text = `${exampleText('machines/shifts')} read parts { max_age: 2 s } read press { max_age: 2 s }`;
    const isHeard = (hour: number) => hour < 1 || (isShift(hour) && hour < WEEK + 12);
    const { runUntil, runner, alarms } = closedLoop(policyOf(text, {}, 0.03), 1, { isHeard });
    runUntil(6 * 24 + 12);
    expect(runner.snapshot()).toMatchObject({
      clock: { words: 'Sun 12:00' },
      machines: [{ closed: { opens: 'Mon 06:00' } }],
    });
    runUntil(WEEK + 12);
    expect(alarms()).toEqual([]);
    runUntil(WEEK + 21);
    expect(alarms()).toEqual([expect.stringContaining('parts')]);
  });

  it("keeps to the twin's clock through a pause and changes of speed", () => {
    const { world, emulator, runner } = closedLoop(policy, 1);
    const wordsAfter = (spanMs: number, change: object) => {
      emulator.setSpeed(change);
      world.runFor(spanMs);
      return runner.snapshot().clock!.words;
    };
    expect(wordsAfter(7250, {})).toBe('Mon 07:15');
    expect(wordsAfter(60_000, { isPaused: true })).toBe('Mon 07:15');
    expect(wordsAfter(1010, { isPaused: false, speed: 360_000 })).toBe('Fri 12:15');
    expect(wordsAfter(30_000, { speed: 60 })).toBe('Fri 12:45');
    expect(runner.snapshot().alarms).toEqual([]);
  });
});

it('gives an on/off machine only 0 or its rate, and starts it seldom', () => {
  const { runUntil, sentOn, alarms, costShare } = closedLoop(solved('on-off'), 2);
  runUntil(2000);
  const rates = sentOn('/setpoint').map(({ rate }) => rate);
  expect(new Set(rates)).toEqual(new Set([0, 200]));
  const starts = rates.filter((rate, index) => rate > 0 && !rates[index - 1]).length;
  // The economic lot is some 1,700 items, or 17 hours of demand, and 25 failures each add a start at most.
  expect(starts).toBeGreaterThan(80);
  expect(starts).toBeLessThan(170);
  expect(alarms()).toEqual([]);
  expectNearOne(costShare(2000));
});

it('repairs only the machine that the one fitter is sent to', () => {
  // In this order, a crew that ignored the controller would start with the least important machine.
  const [head, ...machines] = exampleText('machines/one-fitter').split(/(?=^machine )/m);
  const policy = policyOf(head + machines.reverse().join('\n'), {}, 0.03);
  // A repaired machine waits up to 50 ms for its setpoint, which at a higher speed is a real loss to this tight plant.
  const { world, runUntil, alarms, costShare } = closedLoop(policy, 0.5);
  runUntil(1000);
  const down = new Set<string>();
  const choices: string[] = [];
  let [serve, toldAtMs] = [[], 0];
  for (const { topic, json, atMs } of world.sent) {
    const machine = topic.split('/')[3];
    if (json.serve && json.serve.join() !== serve.join()) [serve, toldAtMs] = [json.serve, atMs];
    if (json.state === 'down') down.add(machine);
    if (json.state !== 'up' || !down.has(machine)) continue;
    // Two events in one report of the twin leave the controller no time to answer the first.
    if (down.size > 1 && atMs > toldAtMs) choices.push(`${machine} for ${serve.join()}`);
    down.delete(machine);
  }
  expect(choices.length).toBeGreaterThan(20);
  expect(choices.filter((choice) => !/^(.) for \1$/.test(choice))).toEqual([]);
  expect(choices).toContain('a for a');
  expect(alarms()).toEqual([]);
  expectNearOne(costShare(1000));
});

describe('jams', () => {
  const policy = solved('jams');

  it.each([false, true])('costs what the twin in memory says (inferred: %s)', (inferFailures) => {
    const { runUntil, alarms, costShare } = closedLoop(policy, 0.25, { inferFailures });
    runUntil(300);
    expect(alarms()).toEqual([]);
    expectNearOne(costShare(300));
  });

  it.each([
    [false, 'breakdown'],
    [true, 'jam'],
  ])('knows a breakdown at once, or by its length (inferred: %s)', (inferred, atFirst) => {
    const text = edited(exampleText('machines/jams'), 'mttr: 6 h', 'mttr: 6 h, repair_spread: 0%');
    const { runUntil, emulator, runner } = closedLoop(policyOf(text, {}, 0.03), 1, {
      inferFailures: inferred,
    });
    runUntil(0.01);
    emulator.force(0, 'down', 'breakdown');
    runUntil(0.2);
    expect(runner.snapshot().machines[0].failure).toEqual({ kind: atFirst, inferred });
    runUntil(5.5);
    expect(runner.snapshot().machines[0].failure).toEqual({ kind: 'breakdown', inferred });
  });
});

itWith('Mosquitto')(
  '`run` and `twin` take an on/off press through a weekend, on Mosquitto',
  async () => {
    const broker = await startMosquitto();
    const probe = await connectProbe(broker.url, 'shifts');
    const text = edited(
      exampleText('machines/shifts'),
      'max_rate: 120/h',
      'max_rate: 120/h, min_rate: 120/h',
    );
    const cwd = folderWith({ 'a.plant': text });
    const run = await startService(
      ['run', 'a.plant', '--live', '--twin-clock', '--broker', broker.url],
      { cwd },
    );
    await probe.next('status', ({ online }) => online, 0);
    const twin = hedgeline(['twin', 'a.plant', '--broker', broker.url, '--speed', '72000'], {
      cwd,
    });
    await twin.prints(/give `run` --twin-clock/);
    await probe.next('machine/press/setpoint', ({ rate }) => rate > 0, 0);
    await probe.next('clock', ({ time }) => time % WEEK > 120);
    await probe.next('machine/press/setpoint', ({ rate }) => rate > 0);
    const { body } = await apiAt(run.dashboard)('api/plants/shifts');
    expect(body.clock.source).toBe('twin');
    expect(body.alarms.filter(({ kind }) => kind === 'signal')).toEqual([]);
    const setpoints = probe.heard.items.filter(({ topic }) => topic.endsWith('/setpoint'));
    expect(new Set(setpoints.map(({ text }) => JSON.parse(text).rate))).toEqual(new Set([0, 120]));
  },
);
