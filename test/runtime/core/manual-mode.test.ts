// A machine in manual mode is sent nothing.
import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { breachOf } from '../../../runtime/core/gate.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { summaryOf } from '../../../runtime/views/summary.js';
import { edited, exampleText } from '../../support/plants.js';
import { recipe, wired } from '../../support/recipes.js';
import { rig, running } from '../../support/rig.js';

const withFallback = (wiring: string) => ({
  ...wired(''),
  plant: parsePlant(
    edited(exampleText('single'), 'machine press {', 'machine press { fallback: 60/h,') + wiring,
  ),
});
const POLICY = withFallback('read press { signal manual { topic: "hand" } }');

function byHand() {
  const plant = running(POLICY);
  expect([plant.deliver('hand', 0), plant.deliver('hand', 1)]).toEqual([{ press: 120 }, {}]);
  return plant;
}

it('no setpoint goes out until the machine is back in automatic mode, and the journal replays that', () => {
  const plant = byHand();
  expect([
    plant.wait(60_000),
    plant.state('press', 'down'),
    plant.state('press', 'up'),
    plant.activeAlarms(),
  ]).toEqual([{}, {}, {}, []]);
  expect(plant.snapshot().machines[0]).toMatchObject({
    status: 'up',
    manual: true,
    setpoint: null,
    sent: false,
    reason: expect.stringContaining('manual mode'),
  });
  expect(summaryOf(plant.controller).headline).toBe('press is in manual mode');
  expect(plant.deliver('hand', 0)).toEqual({ press: 120 });
  expect(replaySteps(POLICY, plant.journal.steps).identical).toBe(true);
});

it('nor does a fallback, even once the mode is unknown', () => {
  const plant = byHand();
  expect([
    plant.level(''),
    plant.deliver('hand', ''),
    plant.handle({ type: 'connected' }),
    plant.wait(60_000),
  ]).toEqual([{}, {}, {}, {}]);
  expect(plant.deliver('hand', 0)).toEqual({ press: 60 });
});

it.each([0, 30])('an override of %d waits', (rate) => {
  const plant = byHand();
  expect([plant.override('press', rate), plant.wait(20_000), plant.deliver('hand', 0)]).toEqual([
    {},
    {},
    { press: rate },
  ]);
});

it('after a restart, an override of a rate waits until the mode is heard', () => {
  const before = byHand();
  before.override('press', 30);
  const plant = running(POLICY, 2.5, { live: true }, before.journal);
  expect([plant.wait(20_000), [...plant.published], plant.deliver('hand', 0)]).toEqual([
    {},
    [],
    { press: 30 },
  ]);
});

it('the gate refuses whatever the decision is', () => {
  const { inputs } = byHand().controller.decider;
  expect(breachOf(POLICY.plant, inputs, [0], 0)).toBe('the machine is in manual mode');
});

it('the state itself may tell the mode', () => {
  const plant = rig(recipe('Manual mode'));
  plant.level(42);
  expect(
    ['AUTO', 'HAND', 'SETUP', 'FAULT', 'JOG', 'AUTO'].map(
      (state) => (plant.deliver('press/state', state), plant.wait(5000).press),
    ),
  ).toEqual([120, undefined, undefined, 0, undefined, 120]);
});

it.each([
  ['hand', 1, undefined],
  ['p', 'down', 0],
])('%s saying %s ends the fallback, though its sender is doubted', (topic, payload, rate) => {
  const wiring =
    'sender gw { topic: "gw" } read press { topic: "p", sender: gw, signal manual { topic: "hand" } }';
  const plant = running(withFallback(wiring));
  for (const message of [
    ['gw', 'online'],
    ['p', 'up'],
    ['hand', 0],
  ])
    plant.deliver(...message);
  expect(plant.deliver('gw', 'offline')).toEqual({ press: 60 });
  plant.deliver(topic, payload);
  expect([plant.wait(20_000).press, plant.believed()['press.state']]).toEqual([rate, null]);
});
