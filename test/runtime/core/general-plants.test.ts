// The controller on plants with wear, regimes, two stocks and limits.
import { describe, expect, it } from 'vitest';
import { edited, exampleText, lineOf, policyOf, tinyPlant } from '../../support/plants.js';
import { rig } from '../../support/rig.js';

describe('a machine that wears', () => {
  const policy = policyOf(exampleText('wearing'));

  function after(states: unknown[], level = 2) {
    const plant = rig(policy);
    plant.level(level);
    for (const state of states) {
      if (state === 'cut') plant.handle({ type: 'connected' });
      else plant.state('press', state);
    }
    return { ...plant, wear: plant.snapshot().machines[0].wear!.level };
  }

  it.each([
    ['starts new', ['up'], 1],
    ['ages when a repair ends, not when it starts', ['up', 'down', 'up', 'down'], 2],
    ['counts a repeated state once', ['up', 'down', 'down', 'up', 'up'], 2],
    ['is new after maintenance', ['down', 'up', 'down', 'up', 'maintenance', 'up'], 1],
    ['counts a repair that ended while the link was cut', ['up', 'down', 'cut', 'up'], 2],
    ['counts one across a state that it cannot read', ['down', 'STARTING', 'up'], 2],
    [
      'does not count a failure that arrives late',
      [
        { state: 'up', ts: 2000 },
        { state: 'down', ts: 1000 },
        { state: 'up', ts: 3000 },
      ],
      1,
    ],
    ['stays at the last level', Array(30).fill(['down', 'up']).flat(), 20],
    ['takes a reported level, and counts on from it', [{ state: 'up', wear: 7 }, 'down', 'up'], 8],
    ['takes a reported level over its own count', ['down', { state: 'up', wear: '1' }], 1],
    ['takes a level past the last for the last', [{ state: 'up', wear: 99 }], 20],
  ])('%s', (_what, states, wear) => {
    expect(after(states).wear).toBe(wear);
  });

  it.each([0, 2.5, 'worn', [3]])('is unknown while it reports a wear of %j', (wear) => {
    const { controller } = after(['up', { state: 'up', wear }]);
    expect(controller.waitingFor()).toEqual([
      expect.stringContaining('is not a whole number from 1 up'),
    ]);
  });

  it.each([
    [
      ['up'],
      2,
      { rate: 0.27, maintenance: false, repair: null },
      'press up, wear 1: parts is below 5.94, so run full',
    ],
    [
      ['down', 'up'],
      2,
      { rate: 0.27, maintenance: true },
      /wear 2: .*; ask for maintenance while parts is above 0.8/,
    ],
    [
      ['down'],
      2,
      { rate: 0, maintenance: false, repair: 'rush' },
      'press is down; use the rush repair while parts is below 7.8',
    ],
    [['down'], 9, { repair: 'standard' }, 'use the standard repair while parts is above 7.8'],
    [['maintenance'], 5, { rate: 0, maintenance: false, repair: null }, 'press is in maintenance'],
  ])('after %j at level %d is told %j', (states, level, command, reason) => {
    const setpoint = after(states, level).published.at(-1)!;
    expect(setpoint).toMatchObject(command);
    expect(setpoint.reason).toMatch(reason);
  });

  it('does not chatter round a threshold of maintenance', () => {
    const { level, published } = after(['up'], 4.5);
    for (let reading = 0; reading < 50; reading++) level(reading % 2 ? 4.65 : 4.85);
    expect(published.map(({ maintenance }) => maintenance)).toEqual([false, true]);
  });
});

it('waits for the regime, follows it, and stops on one that it does not know', () => {
  const { allUp, level, send, controller } = rig(policyOf(exampleText('seasonal')));
  allUp();
  expect(level(100.5)).toEqual({});
  expect(controller.waitingFor()).toEqual([expect.stringContaining('the regime of parts')]);
  expect(send('stock/parts/regime', 'calm')).toEqual({ old: 0, new: 0 });
  expect(send('stock/parts/regime', { regime: 'PEAK' })).toEqual({ old: 6, new: 9 });
  send('stock/parts/regime', 'rush');
  expect(controller.waitingFor()).toEqual(['the regime of parts: "rush" is not calm or peak']);
});

describe('two machines in a row', () => {
  const text = edited(
    lineOf(2, '', 'capacity: 1.5, deadband: 0.2'),
    'm0 {',
    'm0 { min_dwell: 1 min,',
  );
  const policy = policyOf(edited(text, 'm1 {', 'm1 { min_dwell: 5 min,'), {}, 0.03);

  function line(parts: number, buffer: number, states = {}) {
    const plant = rig(policy);
    const feed = (level: number) => plant.send('stock/b0/level', level);
    for (const name of ['m0', 'm1']) plant.state(name, states[name] ?? 'up');
    plant.level(parts);
    return { ...plant, feed, first: feed(buffer) };
  }

  it('stops a starved machine at once, within the deadband and the dwell too', () => {
    const { first, feed, published } = line(-5.5, 0.1, { m0: 'down' });
    expect(first).toEqual({ m0: 0, m1: 2 });
    expect(feed(-0.01)).toEqual({ m1: 0 });
    expect(published.at(-1)!.reason).toBe('m0 down: b0 is empty, so take no more than comes in');
  });

  it('stops a blocked machine', () => {
    const { first, feed, published } = line(-5.5, 1.4, { m1: 'down' });
    expect(first).toEqual({ m0: 2, m1: 0 });
    expect(feed(1.5)).toEqual({ m0: 0 });
    expect(published.at(-1)!.reason).toBe('m1 down: b0 is full, so make no more than leaves it');
  });

  it('does not start a machine before its feeder, which waits for its own dwell', () => {
    const late = line(-5.5, 0, { m0: 'down', m1: 'down' });
    late.wait(5 * 60_000);

    late.state('m0', 'up');
    late.state('m0', 'down');
    late.state('m0', 'up');
    late.state('m1', 'up');
    expect(late.controller.dispatcher.outputs.map(({ order }) => order!.command.rate)).toEqual([
      0, 0,
    ]);
    late.wait(61_000);
    expect(late.controller.dispatcher.outputs.map(({ order }) => order!.command.rate)).toEqual([
      2, 2,
    ]);
  });

  it('raises no alarm for noise at an empty stock, but does for a level that cannot be', () => {
    const { feed, snapshot } = line(0.5, -0.05);
    const alarms = () => snapshot().alarms.map(({ message }) => message);
    expect(alarms()).toEqual([]);
    feed(-30.5);
    expect(alarms()).toEqual([expect.stringContaining('the level of b0')]);
  });
});

it('feeds a machine from returns in bursts of one deadband, where idling spares it', () => {
  const machine =
    'takes: cores, mttr: 1 h, speed idle { up_to: 0/h, failure_rate: 0 } speed on { up_to: 4/h, mtbf: 5 h }';
  const top =
    'stock cores { inflow: 0.5/h, holding_cost: 0.2/h, deadband: 0.2 } machine new { makes: parts, max_rate: 1/h, mtbf: 50 h, mttr: 1 h }';
  const { allUp, level, send } = rig(policyOf(tinyPlant({ top, machine }), {}, 0.03));
  allUp();
  level(-9.5);
  const rates = [0, 0.05, 0.11, 0.25, 0.05, 0].map(
    (cores) => send('stock/cores/level', cores).press,
  );
  expect(rates.filter((rate) => rate !== undefined)).toEqual([0, 4, 0]);
  expect(rates.slice(0, 2)).toEqual([0, undefined]);
});
