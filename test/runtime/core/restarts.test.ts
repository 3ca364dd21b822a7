// What a controller takes up from its journal.
import { describe, expect, it } from 'vitest';
import { lossRow } from '../../../runtime/journal/persisted-state.js';
import { edited, policyOf, SHOP } from '../../support/plants.js';
import { rig, running } from '../../support/rig.js';
import { MemoryJournal } from '../../support/simulated-world.js';

const POLICY = policyOf(SHOP);
const [SECOND, MINUTE, HOUR, YEAR] = [1000, 60_000, 3_600_000, 365 * 86_400_000];
const [LIVE, SHADOW] = [{ live: true }, {}];

const restarted = ({ journal }, laterMs = 0, options: object = LIVE, policy = POLICY) =>
  running(policy, 300, options, journal, laterMs);
const rates = ({ published }) => [...new Set(published.map(({ rate }) => rate))];

function overridden(rate: number | null, minutes = 60, options: object = LIVE) {
  const plant = running(POLICY, 300, options);
  plant.override('press', rate, minutes);
  return plant;
}

describe('an override', () => {
  it('that was tried in shadow mode stays there', () => {
    const tried = overridden(30, 60, SHADOW);
    const live = restarted(tried);
    expect([rates(live), live.notices[0]]).toEqual([[120], expect.stringContaining('shadow mode')]);
    expect(restarted(tried, 0, SHADOW).snapshot().machines[0].override!.rate).toBe(30);
  });

  it('that was given live is not replaced by a trial, and is really ended if it is ended in shadow mode', () => {
    const [tried, ended] = [0, 1].map(() => restarted(overridden(0), 0, SHADOW));
    tried.override('press', 30);
    ended.handle({ type: 'resume', machine: 'press', who: 'fitter' });
    expect([tried, ended].map((shadow) => rates(restarted(shadow)))).toEqual([[0], [120]]);
  });

  it('that sets a rate waits, after a restart, until its machine has been heard of', () => {
    const plant = rig(POLICY, LIVE, overridden(30).journal);
    expect([plant.wait(MINUTE), plant.state('press', 'maintenance')]).toEqual([{}, { press: 0 }]);
    expect(plant.state('press', 'up')).toEqual({ press: 30 });
  });

  it('keeps its rate when the time unit changes', () => {
    const perMinute = policyOf(edited(SHOP, 'time_unit: h', 'time_unit: min'));
    expect(rates(restarted(overridden(1.5), 0, LIVE, perMinute))).toEqual([0.025]);
  });

  it('counts the time that the controller was off, and is gone if it ran out during a short break', () => {
    const after = restarted(overridden(0), 45 * MINUTE);
    after.wait(9 * MINUTE);
    after.level(300);
    expect([after.wait(6 * MINUTE - 1).press, after.wait(1).press]).toEqual([0, 120]);
    const late = restarted(overridden(0, 2), 5 * MINUTE);
    expect([rates(late), late.activeAlarms()]).toEqual([[120], []]);
  });

  it('is not cut short by a clock that was ahead at the start, and is put right', () => {
    const after = restarted(overridden(0), 55 * MINUTE);
    after.wait(2 * MINUTE);
    after.stepClock(-55 * MINUTE);
    after.wait(58 * MINUTE - 1);
    expect(after.snapshot().machines[0].override).not.toBeNull();
    after.wait(1);
    expect(after.snapshot().machines[0].override).toBeNull();
  });

  it.each([2 * HOUR, YEAR])('that stops a machine outlives a clock %d ms ahead', (aheadMs) => {
    const wrong = restarted(overridden(0), aheadMs);
    wrong.wait(MINUTE);
    expect([rates(wrong), wrong.activeAlarms()]).toEqual([[0], ['lost']]);
    const right = restarted(wrong, 2 * MINUTE);
    right.acknowledge('lost');
    expect([right.wait(5 * SECOND), rates(right)]).toEqual([{ press: 0 }, [0]]);
  });

  it('that sets a rate does not, and nothing is commanded in its place unasked', () => {
    const wrong = restarted(overridden(30), YEAR);
    expect([rates(wrong), wrong.acknowledge('lost')]).toEqual([[], { press: 120 }]);
  });
});

describe.each([
  ['a lost journal', lossRow('journal.sqlite was empty'), 'journal.sqlite was empty'],
  ['a damaged override', ['shop', 'override', 'press', '{}'], 'override of press is damaged'],
])('after %s', (_what, row, words) => {
  const start = () => {
    const journal = new MemoryJournal();
    journal.persisted.load([row]);
    return restarted({ journal });
  };

  it('nothing is commanded, through restarts too, until somebody acknowledges that', () => {
    const again = restarted(start());
    expect([again.wait(MINUTE), rates(again), again.controller.isReady]).toEqual([{}, [], false]);
    expect(again.snapshot()).toMatchObject({
      alarms: [{ id: 'lost', cleared_at: null, message: expect.stringContaining(words) }],
      machines: [{ sent: false }],
    });
    expect(again.acknowledge('lost')).toEqual({ press: 120 });
    expect(rates(restarted(again))).toEqual([120]);
  });

  it('a stop that is given anew is sent, but no other rate', () => {
    const plant = start();
    expect([plant.override('press', 0), plant.override('press', 30)]).toEqual([{ press: 0 }, {}]);
  });
});

it('a stop that could not be read at the start is taken up once it can', () => {
  const plant = running(POLICY, 300);
  const persisted = overridden(0).journal.persistedStateOf('shop');
  expect(plant.handle({ type: 'persisted', persisted })).toEqual({ press: 0 });
});

describe('a level that comes every 30 s', () => {
  function lastRun(...more) {
    const plant = running(POLICY, 300);
    for (let reading = 1; reading <= 10; reading++) {
      plant.wait(30 * SECOND);
      plant.level(300 + reading);
    }
    for (const payload of more) plant.level(payload);
    return plant;
  }
  function after(before, offMs: number) {
    const plant = rig(POLICY, LIVE, before.journal, 300 * SECOND + offMs);
    plant.allUp();
    return plant;
  }

  it('is taken up after a restart, for what is left of its max_age', () => {
    const plant = after(lastRun(), 2 * MINUTE);
    expect([plant.wait(SECOND), plant.snapshot().stocks[0].level]).toEqual([{ press: 120 }, 310]);
    plant.wait(8 * MINUTE - SECOND - 1);
    expect([plant.controller.isReady, plant.wait(1), plant.controller.isReady]).toEqual([
      true,
      {},
      false,
    ]);
  });

  it('and after a lost connection', () => {
    const plant = lastRun();
    plant.handle({ type: 'connected' });
    plant.allUp();
    expect(plant.wait(SECOND)).toEqual({ press: 120 });
  });

  it.each([
    ['it is long overdue', 6 * MINUTE, []],
    ['it is from the future', -MINUTE, []],
    ['its sender had disowned it', 0, ['null']],
  ])('is not, if %s', (_what, offMs, more) => {
    expect(after(lastRun(...more), offMs).wait(MINUTE)).toEqual({});
  });

  it('is not, if the broker retains another', () => {
    const plant = after(lastRun(), 0);
    plant.level(900, true);
    expect(plant.wait(MINUTE)).toEqual({});
  });
});
