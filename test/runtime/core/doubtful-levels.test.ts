// Levels that freeze, fall silent, jump or come late.
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { lineOf, policyOf, SHOP } from '../../support/plants.js';
import { rig, running } from '../../support/rig.js';
import { randomOf } from '../../support/seeded.js';
import { LINE } from '../../support/site/floor.js';
import { ruleIn } from '../../support/studies.js';

const POLICY = policyOf(SHOP);
const TODAY = ruleOf(parsePlant(SHOP), 'today');
const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];

/** Sends a reading every `periodMs`, until `isDone` or for `spanMs`. Returns for how long it did. */
function feed(plant, periodMs: number, spanMs: number, levelAt, isDone = () => false) {
  let atMs = 0;
  for (; atMs < spanMs && !isDone(); atMs += periodMs) {
    plant.level(levelAt(atMs / HOUR));
    plant.wait(periodMs);
  }
  return atMs;
}
const hasAlarm = (plant) => () => plant.activeAlarms().length > 0;

describe('a level that stands still', () => {
  // The press gains 20 parts an hour on demand.
  const dueMs = ((3 * POLICY.axes[0].deadband) / 20) * HOUR;
  function frozen() {
    const plant = running(POLICY, 300.5);
    const afterMs = feed(plant, MINUTE, 9 * HOUR, () => 300.5, hasAlarm(plant));
    return { ...plant, afterMs };
  }

  it('while a machine should have moved it by three deadbands is not used until it moves', () => {
    const plant = frozen();
    expect(Math.abs(plant.afterMs - dueMs)).toBeLessThanOrEqual(MINUTE);
    expect([plant.level(300.5), plant.wait(MINUTE)]).toEqual([{}, {}]);
    expect(plant.activeAlarms()).toEqual(['frozen.parts', 'signal']);
    expect(plant.controller.waitingFor()).toEqual([
      expect.stringMatching(/has stayed at 300.5 while it should have risen by 8\d$/),
    ]);
    expect(plant.level(381)).toEqual({ press: 120 });
  });

  it('or until that is acknowledged, which lasts for as long again', () => {
    const plant = frozen();
    expect(plant.acknowledge('frozen.parts')).toEqual({ press: 120 });
    plant.wait(MINUTE);
    const isFrozen = () => plant.activeAlarms().includes('frozen.parts');
    const againMs = MINUTE + feed(plant, MINUTE, 9 * HOUR, () => 300.5, isFrozen);
    expect(Math.abs(againMs - dueMs)).toBeLessThanOrEqual(MINUTE);
  });

  it('and a restart does not forget that', () => {
    const plant = rig(POLICY, { live: true }, frozen().journal);
    plant.wait(MINUTE);
    plant.allUp();
    expect([plant.level(300.5), plant.wait(MINUTE)]).toEqual([{}, {}]);
    expect([plant.activeAlarms().includes('frozen.parts'), plant.level(310)]).toEqual([
      true,
      { press: 120 },
    ]);
  });

  it.each([
    ['an empty buffer, after a machine that is slower than it is told', 0, 'up', 'still.buffer'],
    ['an empty buffer that nothing draws on', 0, 'down', 'frozen.buffer'],
    ['a buffer that is half full', 10, 'up', 'frozen.buffer'],
  ])('is told apart from the truth for %s', (_what, level, packer, alarm) => {
    const plant = rig(LINE);
    plant.state('press', 'up');
    plant.state('packer', packer);
    for (let second = 0; second < 50; second++) {
      plant.send('stock/buffer/level', level);
      plant.level(0.4 * second - 30);
      plant.wait(SECOND);
    }
    expect(plant.activeAlarms().filter((id) => id !== 'signal')).toEqual([alarm]);
    expect(plant.controller.isReady).toBe(alarm.startsWith('still'));
  });

  it('while only demand should have moved it raises an alarm, and keeps its machine stopped', () => {
    const plant = running(POLICY, 700.5);
    feed(plant, MINUTE, 2 * HOUR, () => 700.5);
    expect([plant.activeAlarms(), plant.wait(5 * SECOND)]).toEqual([['still.parts'], { press: 0 }]);
  });

  it.each([
    [
      'is held at its hedging point',
      POLICY,
      { live: true },
      POLICY.tables[0].rates.lines[0].thresholds[0].level,
    ],
    ['nothing is sent, so that no rate is known', POLICY, {}, 300.5],
  ])('is no fault where it %s', (_what, policy, options, level) => {
    const plant = running(policy, level, options);
    feed(plant, MINUTE, 6 * HOUR, () => level);
    expect(plant.snapshot().alarms).toEqual([]);
  });

  it('is no fault between the steps of a stock that is counted in pallets', () => {
    const pallets = ruleIn(SHOP, 'run press { below: 9000 }');
    const plant = running(pallets, 0);
    for (const level of [200, 200, 400, 400]) plant.level(level);
    feed(plant, 5 * MINUTE, 12 * HOUR, (hours) => 400 + 200 * Math.floor(hours / 10));
    expect(plant.snapshot().alarms).toEqual([]);
  });
});

describe('a level that falls silent', () => {
  const silenceUntilAlarm = (periodMs: number, levelAt, options: object = { live: true }) => {
    const plant = running(POLICY, levelAt(0), options);
    feed(plant, periodMs, 20 * periodMs, levelAt);
    let silentMs = periodMs;
    for (; silentMs < 9 * MINUTE && !hasAlarm(plant)(); silentMs += SECOND) plant.wait(SECOND);
    return [plant.activeAlarms(), Math.round(silentMs / (10 * SECOND)) * 10];
  };
  const rising = (hours: number) => 300 + 20 * hours;

  it('raises an alarm after ten of its periods, and at least 30 s, in shadow mode too', () => {
    expect([
      silenceUntilAlarm(500, rising),
      silenceUntilAlarm(500, rising, {}),
      silenceUntilAlarm(30 * SECOND, rising),
    ]).toEqual([30, 30, 300].map((seconds) => [['silent.parts'], seconds]));
  });

  it('at rest, does so only if its sender reports a stock at rest', () => {
    const { level } = POLICY.tables[0].rates.lines[0].thresholds[0];
    const arriving = (hours: number) => Math.min(level, level - 0.0501 + 19 * hours);
    expect([silenceUntilAlarm(500, () => level)[0], silenceUntilAlarm(500, arriving)[0]]).toEqual([
      ['silent.parts'],
      [],
    ]);
  });
});

describe('one wild reading', () => {
  it.each([0, 65_535, 1e9])('of %d steers at once, and does not latch a min/max rule', (wild) => {
    const plant = running(TODAY, wild > 0 ? 590 : 1200);
    const usual = wild > 0 ? 120 : 0;
    for (const level of [900, 900]) plant.level(level);
    expect([plant.level(wild), plant.level(901)]).toEqual([
      { press: 120 - usual },
      { press: usual },
    ]);
  });

  it('does latch if the next reading bears it out, and does not if it is the very first', () => {
    const real = running(TODAY, 900);
    expect([1500, 1500, 900].map((level) => real.level(level).press)).toEqual([
      0,
      undefined,
      undefined,
    ]);
    expect(running(TODAY, 65_535).level(900)).toEqual({ press: 120 });
  });

  it('does not latch just after a real step either', () => {
    const plant = running(TODAY, 1200);
    expect([700, 0, 700].map((level) => plant.level(level).press)).toEqual([undefined, 120, 0]);
  });

  it('raises the range alarm under a rule too', () => {
    const alarmsAt = (level: number) => running(TODAY, level).activeAlarms();
    expect([-32_768, -3000, 5000, 65_535].map(alarmsAt)).toEqual([
      ['range.parts'],
      [],
      [],
      ['range.parts'],
    ]);
  });

  it('leaves memory, totals and every later command as they would have been, in every stock at once', () => {
    const line = ruleIn(
      lineOf(2, '', 'capacity: 30'),
      'run m0 { below: 20, restart_below: 8 } run m1 { below: 20, restart_below: 8 }',
    );
    for (let seed = 1; seed <= 60; seed++) {
      const { next, pick } = randomOf(seed);
      const [strategy, size] = pick([
        [POLICY, 400],
        [TODAY, 600],
        [line, 10],
      ]);
      const stocks = strategy.plant.stocks.map(({ name }) => `stock/${name}/level`);
      const [clean, spiked] = [rig(strategy), rig(strategy)];
      const phase = 6 * next();
      const levelAt = (step: number, stock: number) =>
        size * (1.5 + Math.sin(phase + stock + step / 40));
      for (const { allUp } of [clean, spiked]) allUp();
      for (let step = 0; step < 300; step++) {
        const wilds = stocks.map(() => pick([0, 65_535, 1e9, 1e300]));
        for (const plant of [clean, spiked]) {
          stocks.forEach((topic, stock) => plant.send(topic, levelAt(step, stock)));
          plant.wait(500);
          if (plant === spiked && step % 7 === 3)
            stocks.forEach((topic, stock) => plant.send(topic, wilds[stock]));
          plant.wait(500);
        }
        if (step % 7 === 3) continue;
        const [wanted, got] = [clean, spiked].map(({ controller: { decider } }) =>
          decider.orders.map((order) => order!.command),
        );
        expect([seed, step, got]).toEqual([seed, step, wanted]);
      }
      const [wanted, got] = [clean, spiked].map(({ snapshot }) => snapshot().totals!);
      expect([got.cost_rate / wanted.cost_rate, got.fill_rate]).toEqual([
        expect.closeTo(1, 9),
        expect.closeTo(wanted.fill_rate!, 9),
      ]);
      expect(replaySteps(strategy, spiked.journal.steps).identical).toBe(true);
    }
  });
});

describe('readings that were stamped an hour ago', () => {
  it('do not steer when a gateway empties its buffer, whatever came before', () => {
    for (const before of [[], [700], [{ level: 700, ts: rig(POLICY).wall() - 2 * HOUR }]]) {
      const plant = rig(POLICY);
      plant.allUp();
      for (const payload of before) plant.level(payload);
      for (let second = 0; second < 600; second++) {
        plant.level({ level: 100, ts: plant.wall() - HOUR + second * SECOND });
        plant.wait(20);
      }
      expect(plant.published.filter(({ rate }) => rate > 0)).toEqual([]);
      expect(plant.level({ level: 100, ts: plant.wall() })).toEqual({ press: 120 });
    }
  });

  it('steer from the second of a seldom and unpunctual sender whose clock is slow', () => {
    const plant = rig(POLICY);
    plant.allUp();
    expect(plant.level({ level: 100, ts: plant.wall() - HOUR })).toEqual({});
    expect(plant.controller.waitingFor()[0]).toContain('its time stamp is 1 hour old');
    plant.wait(MINUTE);
    expect(plant.level({ level: 100, ts: plant.wall() - HOUR - 4 * SECOND })).toEqual({
      press: 120,
    });
  });
});

it('a reading has only the rest of its max_age, by its stamp or by how long the controller was frozen', () => {
  const [stamped, woken] = [rig(POLICY), running(POLICY, 100)];
  stamped.allUp();
  stamped.level({ level: 100, ts: stamped.wall() - 9 * MINUTE });
  woken.freeze(9 * MINUTE);
  woken.level(101);
  for (const { wait, controller } of [stamped, woken]) {
    const isReadyAfter = (spanMs: number) => (wait(spanMs), controller.isReady);
    expect([isReadyAfter(MINUTE - 1), isReadyAfter(1)]).toEqual([true, false]);
  }
});
