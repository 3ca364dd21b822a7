// Which readings from before or during a closure are still acted on.
import { describe, expect, it } from 'vitest';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { MINUTE, rigAt } from '../../support/press-shop.js';
import { LUNCH, SHADOW, shop } from './shifts.js';

/** Closed for 5 minutes from 11:00 UTC, which is less than any `max_age`. */
const TEA = 'open: ["06:00-12:00", "12:05-22:00"]';
const TEN_TO = '2027-01-15T10:50:00Z';
const rateOf = (plant, machine = 0) => plant.snapshot().machines[machine].setpoint?.rate ?? null;

/** Calls `send` each 10 s, with a number that grows. */
function every10s(plant, minutes: number, send: (step: number) => unknown = () => undefined) {
  for (let step = 0; step < 6 * minutes; step++) {
    send(Math.round(plant.wall() / 10_000) % 1000);
    plant.wait(10_000);
  }
}

describe('after a short break, a counted level', () => {
  const counted = (stock?: string) => {
    const top = 'read parts { signal made { topic: "made" } signal shipped { topic: "shipped" } }';
    const plant = rigAt(shop(TEA, { top, stock }), TEN_TO, SHADOW);
    plant.allUp();
    return plant;
  };

  it.each([
    ['made', 'shipped'],
    ['shipped', 'made'],
  ])('is unknown if %s used to be repeated, and fell silent', (silent, other) => {
    const plant = counted();
    every10s(plant, 10, () => [silent, other].forEach((topic) => plant.deliver(topic, 7)));
    every10s(plant, 6, () => plant.deliver(other, 7));
    expect([rateOf(plant), plant.snapshot().waiting_for]).toEqual([
      0,
      [expect.stringContaining(`the count ${silent} of parts: it fell silent`)],
    ]);
    plant.deliver(silent, 7);
    expect(rateOf(plant)).toBe(120);
  });

  it.each([
    ['only the count of the closed machine', 120, undefined, true],
    ['the count that demand moves', 0, undefined, false],
    ['a count that nothing moves', 120, 'backlog_cost: 1/h, during shifts { demand: 9/h }', false],
  ])('with counts that come as they change, and %s silent, gives %i', (_, rate, stock, ships) => {
    const plant = counted(stock);
    every10s(plant, 10, (step) => ['made', 'shipped'].map((topic) => plant.deliver(topic, step)));
    every10s(plant, 5.5, (step) => ships && plant.deliver('shipped', step));
    expect(rateOf(plant)).toBe(rate);
  });
});

describe('a silence in a short break is noticed', () => {
  const SENDERS = {
    level: (plant, step: number) => plant.level(100 + (step % 9)),
    state: (plant) => plant.allUp(),
  };
  /** Two minutes without a message, which end a minute before the break. */
  const OUTAGES = {
    'the senders were away': (plant) => every10s(plant, 2),
    'the broker was away': (plant) => {
      plant.handle({ type: 'disconnected' });
      plant.wait(10_000);
      plant.handle({ type: 'connected' });
      plant.state('press', 'up', true);
      plant.level({ level: 100, ts: plant.wall() - 20_000 }, true);
      plant.wait(110_000);
    },
  };
  const started = (minutes: number) => {
    const plant = rigAt(shop(TEA), TEN_TO, SHADOW);
    const both = (step: number) => Object.values(SENDERS).map((send) => send(plant, step));
    every10s(plant, minutes, both);
    return { plant, both };
  };

  describe.each(Object.keys(OUTAGES))('though %s just before', (outage) => {
    it.each(Object.keys(SENDERS))('and the %s still comes', (other) => {
      const { plant, both } = started(7);
      OUTAGES[outage](plant);
      every10s(plant, 1, both);
      every10s(plant, 5.5, (step) => SENDERS[other](plant, step));
      expect(rateOf(plant)).toBe(0);
      both(0);
      expect(rateOf(plant)).toBe(120);
    });
  });

  it('in a level that was taken up again after an outage', () => {
    const { plant } = started(10);
    for (const type of ['disconnected', 'connected']) plant.handle({ type });
    every10s(plant, 5.5, plant.allUp);
    expect(rateOf(plant)).toBe(0);
  });

  it('but not in a sender whose long gaps recur', () => {
    const plant = rigAt(shop(TEA), TEN_TO, SHADOW);
    const level = (step: number) => SENDERS.level(plant, step);
    for (const minutes of [2, 3]) {
      every10s(plant, 2.5, (step) => [plant.allUp(), level(step)]);
      every10s(plant, minutes, level);
    }
    plant.allUp();
    every10s(plant, 5.5, level);
    expect(rateOf(plant)).toBe(120);
  });
});

describe('a retained message from a sender that fell silent in a break', () => {
  const REGIMES = `backlog_cost: 1/h
    regime calm { demand: 20/h, lasts: 9 h }
    regime peak { demand: 40/h, lasts: 9 h }`;
  const COUNTS = `read parts { signal made { topic: "made", path: "n", timestamp: "ts" }
    signal shipped { topic: "shipped", path: "n", timestamp: "ts" } }`;
  const SENDERS = {
    state: (plant, ts, kept) => plant.state('press', { state: 'up', ts }, kept),
    'state with no stamp': (plant, _, kept) => plant.state('press', 'up', kept),
    regime: (plant, ts, kept) => plant.send('stock/parts/regime', { regime: 'calm', ts }, kept),
    level: (plant, ts, kept) => plant.level({ level: 100 + (ts % 7), ts }, kept),
    count: (plant, ts, kept) => plant.deliver('shipped', { n: 7, ts }, kept),
  };

  /** The sender's last message is 10 s before the break. Times are in minutes from the start of the break. */
  function reconnected(name: string, lostAt: number, backAt: number) {
    const top = name === 'count' ? COUNTS : '';
    const plant = rigAt(shop(TEA, { top, stock: REGIMES }), '2027-01-15T10:58Z', SHADOW);
    const others = ['state', 'regime', top ? 'made' : 'level'].filter((own) => !name.includes(own));
    const report = (own: string) =>
      own === 'made'
        ? plant.deliver(own, { n: 7, ts: plant.wall() })
        : SENDERS[own](plant, plant.wall(), false);
    every10s(plant, 2, () => [...others, name].forEach(report));
    const lastTs = plant.wall() - 10_000;
    every10s(plant, lostAt, () => others.forEach(report));
    plant.handle({ type: 'disconnected' });
    plant.wait((backAt - lostAt) * MINUTE);
    plant.handle({ type: 'connected' });
    const rateAfter = (ts: number, isRetained: boolean) => {
      SENDERS[name](plant, ts, isRetained);
      const minutes = (Date.parse('2027-01-15T11:05:10Z') - plant.wall()) / MINUTE;
      every10s(plant, Math.max(0.1, minutes), () => others.forEach(report));
      return rateOf(plant);
    };
    return { plant, lastTs, rateAfter };
  }

  describe.each(Object.keys(SENDERS))('does not revive its %s', (name) => {
    it.each([
      [4.8, 4.8],
      [6, 6],
      [0, 4.8],
      [0, 6],
    ])('if the connection is lost at minute %d and back at %d', (lostAt, backAt) => {
      const { plant, lastTs, rateAfter } = reconnected(name, lostAt, backAt);
      expect(rateAfter(lastTs, true)).toBe(0);
      expect(plant.snapshot().waiting_for).toEqual([expect.stringContaining('fell silent')]);
      expect(rateAfter(plant.wall(), false)).toBe(120);
    });
  });

  it.each(['state', 'level'])('gives the %s only with a stamp that is new and recent', (name) => {
    const { plant, lastTs, rateAfter } = reconnected(name, 0, 6);
    expect(rateAfter(lastTs + MINUTE, true)).toBe(0);
    expect(rateAfter(plant.wall() - 5000, true)).toBe(120);
  });

  it('does not put off the moment at which a slow sender is overdue', () => {
    const plant = rigAt(shop(TEA), '2027-01-15T10:52Z', SHADOW);
    every10s(plant, 8, (step) => [step % 6 || plant.allUp(), plant.level(100 + (step % 9))]);
    for (let minute = 0; minute < 5; minute++) {
      for (const type of ['disconnected', 'connected']) plant.handle({ type });
      plant.state('press', 'up', true);
      every10s(plant, 1, (step) => plant.level(100 + (step % 9)));
    }
    expect(rateOf(plant)).toBe(0);
  });

  it('still keeps the fallback from a machine that it calls down', () => {
    const plant = rigAt(shop(TEA, { press: 'fallback: 60/h' }), '2027-01-15T10:58Z', SHADOW);
    plant.level(100);
    every10s(plant, 2, plant.allUp);
    plant.handle({ type: 'disconnected' });
    plant.wait(11 * MINUTE);
    plant.handle({ type: 'connected' });
    plant.wait(2000);
    expect(rateOf(plant)).toBe(60);
    plant.state('press', 'down', true);
    expect([plant.believed()['press.state'], rateOf(plant)]).toEqual([null, 0]);
  });
});

it.each([
  ['a long row of even gaps', 0, [...Array(60).fill(10), 2400]],
  ['a slow rhythm, and a report out of turn', 0, [...Array(32).fill(1300), 100, 1250, 1500]],
  ['a short row', 120, [...Array(10).fill(10), 2400]],
  ['a long row of uneven gaps', 120, [...Array(30).fill([10, 25]).flat(), 2400]],
  ['a long row, and an earlier long gap', 120, [...Array(60).fill(10), 1500, 10, 2400]],
])('a long gap in a state after %s gives %i after a closure', (_, rate, gaps: number[]) => {
  const spanMs = 1000 * gaps.reduce((sum, gap) => sum + gap);
  const start = new Date(Date.parse('2027-01-15T20:59Z') - spanMs).toISOString();
  const plant = rigAt(shop('open: "01:00-22:00"'), start, SHADOW);
  for (const seconds of [...gaps, 3 * 3600 + 70]) {
    plant.allUp();
    plant.wait(seconds * 1000);
  }
  plant.level(100);
  expect(rateOf(plant)).toBe(rate);
});

describe('the silent stock of a closed machine', () => {
  const policy = shop(LUNCH, {
    top: `stock blanks { holding_cost: 0.01/h }
      machine saw { makes: blanks, max_rate: 150/h, failure_rate: 0, calendar: shifts }
      machine spare { makes: parts, max_rate: 50/h, mtbf: 9 h, mttr: 1 h, fallback: 7/h }
      read saw { signal manual { topic: "saw/manual" } }`,
    press: 'takes: blanks',
    rule: 'run spare { below: 500 }\nrun saw { below: 50 }',
  });

  it.each([
    ['stands still', 50, () => undefined],
    ['is in manual mode', 7, (plant) => plant.deliver('saw/manual', true)],
    ['is released to local control', 7, (plant) => plant.override('saw', null, 1)],
    ['runs though it is told not to', 7, (plant) => plant.state('saw', { state: 'up', rate: 90 })],
  ])('that %s for a while leaves an open machine at %i', (_, rate, meddle) => {
    const plant = rigAt(policy, '2027-01-15T10:59Z');
    const level = (step: number) => plant.level(100 + (step % 9));
    plant.allUp();
    plant.deliver('saw/manual', false);
    plant.send('stock/blanks/level', 30);
    every10s(plant, 12, level);
    every10s(plant, 1, (step) => [meddle(plant), level(step)]);
    plant.deliver('saw/manual', false);
    plant.state('saw', { state: 'up', rate: 0 });
    every10s(plant, 2, level);
    expect(rateOf(plant, 2)).toBe(rate);
    plant.send('stock/blanks/level', 31);
    expect(rateOf(plant, 2)).toBe(50);
    expect(replaySteps(policy, plant.journal.steps).identical).toBe(true);
  });
});
