import { describe, expect, it } from 'vitest';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { policyChecksum } from '../../../model/policy/policy-file.js';
import { summaryOf } from '../../../runtime/views/summary.js';
import { policyOf } from '../../support/plants.js';
import {
  alarmsEverOf,
  HOUR,
  MINUTE,
  pressShop,
  rateChangesOf,
  restarted,
  rigAt,
} from '../../support/press-shop.js';

const shop = (calendar: string, { zone = 'Europe/Berlin', top = '', press = '', ...rest } = {}) =>
  pressShop({
    plant: `timezone: "${zone}"`,
    top: `calendar shifts { ${calendar} }\n${top}`,
    press: `mtbf: 40 h, mttr: 3 h, calendar: shifts\n${press}`,
    ...rest,
  });
const WEEKDAYS = 'open: "Mon-Fri 06:00-22:00"';
/** Closed for 20 minutes from 11:00 UTC, in winter. */
const LUNCH = 'open: ["06:00-12:00", "12:20-22:00"]';
const BEFORE_LUNCH = '2027-01-15T10:58:00Z';
const SHADOW = { repeatMs: HOUR };

/** The rates that a shadow controller decides on, with no message after the first two. */
function timetable(calendar: string, zone: string, from: string, hours: number) {
  const policy = shop(calendar, { zone, top: 'read parts { max_age: 1 year }' });
  const plant = rigAt(policy, from, SHADOW);
  plant.allUp();
  plant.level(100);
  plant.wait(hours * HOUR);
  expect(replaySteps(policy, plant.journal.steps).identical).toBe(true);
  return rateChangesOf(plant, 'press').map(
    ([at, rate]) => `${at.slice(5).replace(':00.000Z', '')} ${rate}`,
  );
}

describe('a calendar follows the zone', () => {
  it('into summer time, on the minute', () => {
    expect(timetable('open: "06:00-22:00"', 'Europe/Berlin', '2027-03-27T12:00Z', 34)).toEqual([
      '03-27T12:00 120',
      '03-27T21:00 0',
      '03-28T04:00 120',
      '03-28T20:00 0',
    ]);
  });

  it('and out of it', () => {
    expect(timetable('open: "06:00-22:00"', 'Europe/Berlin', '2027-10-30T12:00Z', 34)).toEqual([
      '10-30T12:00 120',
      '10-30T20:00 0',
      '10-31T05:00 120',
      '10-31T21:00 0',
    ]);
  });

  it('opening at once if its time is skipped', () => {
    expect(timetable('open: "02:30-04:00"', 'Europe/Berlin', '2027-03-28T00:00Z', 4)).toEqual([
      '03-28T00:00 0',
      '03-28T01:00 120',
      '03-28T02:00 0',
    ]);
  });

  it('opening only once in the repeated hour, also for a controller that starts in it', () => {
    const shifts = 'open: ["02:10-02:40", "03:00-03:30"]';
    expect(timetable(shifts, 'Europe/Berlin', '2027-10-31T00:00Z', 4)).toEqual([
      '10-31T00:00 0',
      '10-31T00:10 120',
      '10-31T00:40 0',
      '10-31T02:00 120',
      '10-31T02:30 0',
    ]);
    expect(timetable(shifts, 'Europe/Berlin', '2027-10-31T01:20Z', 1)).toEqual([
      '10-31T01:20 0',
      '10-31T02:00 120',
    ]);
  });

  it('with half an hour of offset, and half an hour of summer time', () => {
    expect(timetable(WEEKDAYS, 'Asia/Kolkata', '2027-01-18T00:00Z', 2)).toEqual([
      '01-18T00:00 0',
      '01-18T00:30 120',
    ]);
    expect(
      timetable('open: "06:00-22:00"', 'Australia/Lord_Howe', '2027-10-02T11:00Z', 10),
    ).toEqual(['10-02T11:00 120', '10-02T11:30 0', '10-02T19:00 120']);
  });

  it('when the wall clock is set', () => {
    const plant = rigAt(shop(WEEKDAYS), BEFORE_LUNCH);
    plant.allUp();
    plant.level(100);
    plant.stepClock(11 * HOUR);
    expect(plant.wait(1000)).toEqual({ press: 0 });
  });
});

describe('a closed date', () => {
  it('cancels the shift that starts on it, and not the one that ends on it', () => {
    expect(
      timetable('open: "22:00-06:00", closed: "2027-01-19"', 'UTC', '2027-01-18T21:00Z', 50),
    ).toEqual(['01-18T21:00 0', '01-18T22:00 120', '01-19T06:00 0', '01-20T22:00 120']);
  });

  it('closes a plant that is otherwise always open', () => {
    expect(
      timetable('open: "Mon-Sun", closed: "2027-01-19"', 'UTC', '2027-01-18T23:00Z', 26),
    ).toEqual(['01-18T23:00 120', '01-19T00:00 0', '01-20T00:00 120']);
  });

  it('is shown, with the next opening', () => {
    const plant = rigAt(shop(`${WEEKDAYS}, closed: "2027-03-18..2027-03-29"`), '2027-03-19T09:00Z');
    const { clock, machines } = plant.snapshot();
    expect(clock).toEqual({
      source: 'wall',
      timezone: 'Europe/Berlin',
      time: 106,
      words: 'Fri 10:00',
      holidays: ['shifts'],
    });
    expect(machines[0]).toMatchObject({
      // Summer time takes an hour off.
      closed: { holiday: true, opens: 'Tue 06:00 (2027-03-30)', opens_in: 11 * 24 - 5 },
      setpoint: { rate: 0 },
      reason: 'press is closed for a holiday',
    });
  });
});

/** Reports everything each 10 s for two minutes, up to the break. */
function untilLunch(policy, state: object = { state: 'up', rate: 120 }) {
  const plant = rigAt(policy, BEFORE_LUNCH);
  for (let step = 0; step < 12; step++) {
    plant.allUp();
    plant.state('press', state);
    plant.level(100 + step);
    plant.wait(10_000);
  }
  return plant;
}

describe('a closed plant', () => {
  it('raises no alarm for its silence, and trusts no old reading when it opens', () => {
    const policy = shop(LUNCH, { press: 'fallback: 60/h' });
    const plant = untilLunch(policy);
    plant.wait(19 * MINUTE);
    expect(summaryOf(plant.controller)).toMatchObject({
      concern: 'none',
      headline: 'closed',
      closed: [true],
    });
    expect(plant.controller.isReady).toBe(true);
    expect(plant.wait(4 * MINUTE)).toEqual({ press: 0 });
    expect(plant.level(90)).toEqual({});
    expect(plant.snapshot().waiting_for).toEqual([expect.stringContaining('the state of press')]);
    expect(plant.state('press', 'up')).toEqual({ press: 120 });
    expect(alarmsEverOf(plant)).toEqual([]);
    expect(replaySteps(policy, plant.journal.steps).identical).toBe(true);
  });

  it('distrusts a level that fell silent in a break shorter than its max_age', () => {
    const plant = untilLunch(shop('open: ["06:00-12:00", "12:05-22:00"]'));
    for (let step = 0; step < 36; step++) {
      plant.state('press', { state: 'up', rate: 0 });
      expect(plant.wait(10_000)).toEqual({ press: 0 });
    }
    expect(plant.level(105)).toEqual({ press: 120 });
  });

  it('raises the alarm five minutes after opening', () => {
    const plant = untilLunch(shop(LUNCH));
    plant.wait(25 * MINUTE);
    expect(plant.activeAlarms()).toEqual([]);
    plant.wait(3000);
    expect(plant.activeAlarms()).toEqual(['signal']);
  });

  it('does not keep an operator waiting for its signals', () => {
    const plant = untilLunch(shop('open: ["06:00-12:00", "12:02-22:00"]'));
    expect(plant.wait(3 * MINUTE)).toEqual({ press: 0 });
    expect(plant.override('press', 70)).toEqual({ press: 70 });
  });

  it('still trusts a state that is sent only when it changes', () => {
    const plant = rigAt(shop(LUNCH), BEFORE_LUNCH);
    plant.allUp();
    plant.wait(21.5 * MINUTE);
    plant.level(100);
    expect(plant.wait(MINUTE)).toEqual({ press: 120 });
  });

  it('gives no fallback to a machine that has never reported', () => {
    const policy = shop(LUNCH, { press: 'fallback: 60/h' });
    const plant = rigAt(policy, '2027-01-15T11:18Z', SHADOW);
    for (let minute = 0; minute < 9; minute++) {
      plant.level(100 - minute);
      plant.wait(MINUTE);
    }
    expect(plant.notices).toContain('every signal but those of closed machines is known');
    plant.allUp();
    plant.level('junk');
    expect(rateChangesOf(plant, 'press').map(([, rate]) => rate)).toEqual([0, null, 120, 60]);
    const { steps } = plant.journal;
    const late = steps.findIndex(({ data }) => data.cause === 'period');
    for (const from of [0, late])
      expect(replaySteps(policy, steps.slice(from)).identical).toBe(true);
  });

  /** Reports a level each 10 s and, with `others`, whatever else is wanted. */
  function report(plant, minutes: number, others = () => undefined) {
    for (let step = 0; step < 6 * minutes; step++) {
      others();
      plant.level(100 + (step % 9));
      plant.wait(10_000);
    }
  }

  it.each([10, 30])(
    'distrusts a silent state, though its sender was once away for %i min',
    (away) => {
      const plant = rigAt(
        shop('open: ["06:00-12:00", "12:20-22:00"]'),
        '2027-01-15T07:00Z',
        SHADOW,
      );
      report(plant, 2, plant.allUp);
      report(plant, away);
      report(plant, 238 - away, plant.allUp);
      report(plant, 22);
      expect(rateChangesOf(plant, 'press').map(([, rate]) => rate)).toEqual([120, 0]);
    },
  );

  it('learns that a sender only slows down while its machine stands still', () => {
    const plant = rigAt(shop('open: ["06:00-12:00", "12:40-22:00"]'), BEFORE_LUNCH, SHADOW);
    report(plant, 2, plant.allUp);
    for (let turn = 0; turn < 3; turn++) {
      report(plant, 12);
      plant.allUp();
    }
    report(plant, 5);
    expect(plant.snapshot().machines[0].setpoint.rate).toBe(120);
  });

  it('distrusts a regime that fell silent', () => {
    const stock = `backlog_cost: 1/h
      regime calm { demand: 20/h, lasts: 9 h }
      regime peak { demand: 40/h, lasts: 9 h }`;
    const plant = rigAt(shop(LUNCH, { stock }), BEFORE_LUNCH, SHADOW);
    plant.allUp();
    report(plant, 2, () => plant.send('stock/parts/regime', 'calm'));
    report(plant, 22);
    expect(plant.snapshot().waiting_for).toEqual([expect.stringContaining('the regime of parts')]);
  });

  it.each([
    [[1, 2, 1.5, 3, 1, 2, 2.5], 120],
    [[1, 2, 2, 2, 2, 2, 2], 0],
  ])('tells a state that comes with changes of rate from a slow rhythm: %j', (gaps, rate) => {
    const policy = shop(WEEKDAYS, { top: 'read parts { max_age: 1 year }' });
    const plant = rigAt(policy, '2027-01-15T08:00Z', SHADOW);
    plant.level(100);
    for (const hours of [...gaps, 56.01]) {
      plant.state('press', { state: 'up', rate: 0 });
      plant.wait(hours * HOUR);
    }
    expect(plant.snapshot().machines[0].setpoint.rate).toBe(rate);
  });

  it('raises no alarm for the bad quality of a PLC that is switched off, until it is needed', () => {
    const policy = shop(LUNCH, {
      top: `read press { topic: "plc", path: "v", quality: "q", good: ["GOOD"], up: [1], down: [2] }
        machine spare { makes: parts, max_rate: 50/h, mtbf: 9 h, mttr: 1 h }`,
      rule: 'run spare { below: 500 }',
    });
    const switchedOff = () => {
      const plant = rigAt(policy, '2027-01-15T11:01Z', SHADOW);
      plant.state('spare', 'up');
      const badly = () => plant.deliver('plc', { v: 0, q: 'BAD' });
      report(plant, 2, badly);
      return [plant, badly];
    };
    const [plant, badly] = switchedOff();
    report(plant, 21, badly);
    expect(alarmsEverOf(plant)).toEqual([]);
    report(plant, 2, badly);
    expect(plant.activeAlarms()).toContain('rejected');

    const [other] = switchedOff();
    report(other, 1, () => other.state('spare', 'junk'));
    expect(other.activeAlarms()).toContain('rejected');
  });

  it.each([
    ['online', ['ignored.press']],
    ['offline', []],
  ])('believes an unchanged read-back only of a sender that is %s', (status, alarms) => {
    const top = `sender gateway { topic: "gateway" }
      read press { topic: "plc", path: "v", up: [1], down: [2], sender: gateway
        signal rate { path: "r" } }`;
    const plant = rigAt(shop(LUNCH, { top }), BEFORE_LUNCH);
    plant.deliver('gateway', 'online');
    plant.deliver('plc', { v: 1, r: 120 });
    report(plant, 4);
    plant.deliver('gateway', status);
    report(plant, 4);
    expect(alarmsEverOf(plant)).toEqual(alarms);
  });

  it('counts wear again for a machine that a new policy takes off its calendar', () => {
    const policyWith = (calendar: string) =>
      pressShop({
        plant: 'timezone: "Europe/Berlin"',
        top: `calendar shifts { ${LUNCH} }`,
        stock: 'demand: 40/h, backlog_cost: 1/h, during shifts { demand: 50/h }',
        press: `${calendar} mttr: 1 h, wear { shape: 3, scale: 90 h, repair_efficiency: 0.2, levels: 4 }`,
      });
    const plant = rigAt(policyWith('calendar: shifts,'), '2027-01-15T11:01Z', SHADOW);
    for (const state of ['down', 'up']) plant.state('press', state);
    const strategy = policyWith('');
    plant.handle({ type: 'swap', strategy, checksum: policyChecksum(strategy), who: 'planner' });
    for (const state of ['down', 'up']) plant.state('press', state);
    expect(plant.controller.telemetry.wears[0].level).toBe(2);
  });

  it('does raise an alarm for a machine that keeps running', () => {
    const plant = untilLunch(shop(LUNCH));
    for (let step = 0; step < 8; step++) {
      plant.state('press', { state: 'up', rate: 120 });
      plant.wait(10_000);
    }
    expect(plant.activeAlarms()).toEqual(['ignored.press']);
  });

  it('counts no failure, wear or repair for a machine that is switched off', () => {
    const policy = pressShop({
      plant: 'timezone: "Europe/Berlin"',
      top: `calendar shifts { ${LUNCH} }`,
      press: `calendar: shifts, wear { shape: 3, scale: 90 h, repair_efficiency: 0.2, levels: 4 }
        repair plain { mttr: 1 min, cost: 1000 }`,
    });
    const plant = untilLunch(policy, { state: 'up' });
    const before = structuredClone(plant.controller.meter.plausibility[0].charts);
    plant.state('press', 'down');
    plant.wait(21 * MINUTE);
    plant.level(100);
    plant.state('press', 'up');
    expect(plant.snapshot().machines[0].wear.level).toBe(1);
    expect(plant.controller.meter.plausibility[0].charts).toEqual(before);
    expect(plant.controller.meter.totals.cost).toBeLessThan(10);
    for (const state of ['down', 'up']) plant.state('press', state);
    expect(plant.snapshot().machines[0].wear.level).toBe(2);
  });
});

it("a closed machine's silence, and that of its own stock, leave the others to the policy", () => {
  const plant = rigAt(
    shop(LUNCH, {
      press: 'takes: blanks',
      top: `stock blanks { holding_cost: 0.01/h }
        machine saw { makes: blanks, max_rate: 150/h, failure_rate: 0, calendar: shifts }
        machine spare { makes: parts, max_rate: 50/h, mtbf: 9 h, mttr: 1 h, fallback: 7/h }
        read press { max_age: 3 min }`,
      rule: 'run spare { below: 500 }\nrun saw { below: 50 }',
    }),
    BEFORE_LUNCH,
  );
  plant.allUp();
  plant.send('stock/blanks/level', 30);
  for (let minute = 0; minute < 26; minute++) {
    plant.level(100 + minute);
    plant.wait(MINUTE);
  }
  expect(rateChangesOf(plant, 'spare').map(([, rate]) => rate)).toEqual([50]);
  expect(rateChangesOf(plant, 'press').map(([, rate]) => rate)).toEqual([120, 0]);
  expect(alarmsEverOf(plant)).toEqual([]);
  plant.wait(2 * MINUTE);
  expect(plant.activeAlarms()).toEqual(['signal']);
});

describe('an override', () => {
  it('from opening hours gives way to the closing, and comes back', () => {
    const plant = untilLunch(shop('open: ["06:00-12:01", "12:02-22:00"]'), { state: 'up' });
    expect(plant.override('press', 70)).toEqual({ press: 70 });
    plant.wait(MINUTE);
    plant.allUp();
    plant.level(100);
    plant.wait(20_000);
    plant.allUp();
    plant.level(99);
    plant.wait(20_000);
    plant.allUp();
    plant.level(98);
    plant.wait(21_000);
    expect(rateChangesOf(plant, 'press').map(([, rate]) => rate)).toEqual([120, 70, 0, 70]);
  });

  it('that is given while the machine is closed is overtime', () => {
    const policy = shop(LUNCH);
    const plant = untilLunch(policy, { state: 'up' });
    expect(plant.override('press', 70, 1)).toEqual({ press: 70 });
    expect(plant.snapshot().machines[0]).toMatchObject({
      closed: null,
      override: { overtime: true },
    });
    expect(plant.wait(MINUTE)).toEqual({ press: 0 });
    expect(replaySteps(policy, plant.journal.steps).identical).toBe(true);
  });

  it('is overtime only for the closure in which it was given, also across a restart', () => {
    const policy = shop(LUNCH, { top: 'read parts { max_age: 1 year }' });
    const inBreak = () => {
      const plant = rigAt(policy, '2027-01-15T11:10Z', SHADOW);
      plant.allUp();
      plant.level(100);
      plant.override('press', 70, 48 * 60);
      return plant;
    };
    const plant = inBreak();
    plant.wait(19 * HOUR);
    expect(rateChangesOf(plant, 'press').slice(1)).toEqual([
      ['2027-01-15T11:10:00.000Z', 70],
      ['2027-01-15T21:00:00.000Z', 0],
      ['2027-01-16T05:00:00.000Z', 70],
    ]);
    expect(plant.snapshot().machines[0].override.overtime).toBeUndefined();
    expect(replaySteps(policy, plant.journal.steps).identical).toBe(true);

    for (const [pauseMs, rate] of [
      [MINUTE, 70],
      [11 * HOUR, 0],
    ]) {
      const later = restarted(inBreak(), policy, pauseMs, SHADOW);
      later.allUp();
      later.level(100);
      expect(later.snapshot().machines[0].setpoint.rate).toBe(rate);
    }
  });

  it('that is cut names the stock that is still within a deadband of empty', () => {
    const plant = rigAt(
      shop(LUNCH, {
        press: 'takes: blanks',
        top: 'stock blanks { holding_cost: 0.01/h, inflow: 50/h, deadband: 5, capacity: 900 }',
      }),
      BEFORE_LUNCH,
    );
    plant.allUp();
    plant.level(100);
    plant.override('press', 70);
    for (const level of [0, 1]) plant.send('stock/blanks/level', level);
    expect(plant.snapshot().machines[0].reason).toContain('blanks is empty');
    plant.level('junk');
    expect(plant.snapshot().machines[0].reason).toContain('blanks is empty');
  });

  it('and a dwell are held to the top rate of a `during` block', () => {
    const slow = pressShop({
      plant: 'timezone: "UTC"',
      top: 'calendar quiet { open: "11:00-12:00" }',
      press: `mtbf: 40 h, mttr: 3 h, min_dwell: 1 h, during quiet { max_rate: 80/h }`,
    });
    const plant = untilLunch(slow, { state: 'up' });
    expect(plant.published.at(-1).rate).toBe(80);
    plant.override('press', 100);
    plant.wait(5000);
    expect(plant.published.at(-1)).toMatchObject({
      rate: 80,
      reason: expect.stringContaining('can run at only 80/h now'),
    });
  });
});

describe("a twin's clock", () => {
  const tick = (plant, time: number, speed = 3600, retained = false) =>
    plant.send('clock', { time, unit: 'h', speed }, retained);
  const started = (options: object) => {
    const plant = rigAt(shop(WEEKDAYS), BEFORE_LUNCH, { live: true, ...options });
    plant.allUp();
    plant.level(100);
    return plant;
  };

  it('never shifts a real calendar, and raises an alarm', () => {
    const plant = started({});
    expect(tick(plant, 2)).toEqual({});
    expect(plant.snapshot().clock.words).toBe('Fri 11:58');
    expect(plant.activeAlarms()).toEqual(['clock']);
    expect(plant.notices[0]).toBe('its calendars follow Europe/Berlin, where it is now Fri 11:58');
  });

  it('is followed on request, runs on between messages, and is not trusted once they stop', () => {
    const plant = started({ twinClock: true });
    expect(plant.published).toEqual([]);
    expect(tick(plant, 12, 3600, true)).toEqual({});
    expect(plant.snapshot().waiting_for).toEqual([expect.stringContaining("the twin's clock")]);
    expect(tick(plant, 5)).toEqual({ press: 0 });
    expect(plant.wait(999)).toEqual({});
    expect(plant.wait(1)).toEqual({ press: 120 });
    expect(tick(plant, 5.99)).toEqual({});
    plant.wait(3000);
    expect(plant.snapshot().machines[0].setpoint).toBeNull();
    expect(replaySteps(shop(WEEKDAYS), plant.journal.steps).identical).toBe(true);
  });
});

describe('a solved weekly policy', () => {
  const text = (open: string) => `plant shop { timezone: "Europe/Berlin" }
    calendar shifts { open: "${open}" }
    stock parts { demand: 40/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
    machine press { makes: parts, max_rate: 120/h, mtbf: 40 h, mttr: 3 h, calendar: shifts }`;

  it('is foreseen rightly, and replays in any zone', () => {
    const policy = policyOf(text('Mon-Fri 06:00-22:00'), {}, 0.02);
    const plant = rigAt(policy, '2027-01-14T07:00Z', SHADOW);
    let level = 2500;
    const step = () => {
      plant.level(level);
      plant.wait(MINUTE);
      level += (plant.controller.decider.orders[0].command.rate - 40) / 60;
    };
    plant.allUp();
    step();
    plant.level(level);
    const { next, setpoint } = plant.snapshot().machines[0];
    expect(setpoint.rate).toBe(0);
    let minutes = 0;
    for (; plant.controller.decider.orders[0].command.rate === 0; minutes++) step();
    const [, hours] = /in about ([\d.]+) h/.exec(next)!;
    expect(Math.abs(Number(hours) - minutes / 60)).toBeLessThan(0.6);

    for (let minute = 0; minute < 10 * 60; minute++) step();
    const { steps, events } = plant.journal;
    expect(events[0].data).toMatchObject({ event: 'started', clock: 'Europe/Berlin' });
    const elsewhere = steps.map((entry) => ({ ...entry, ts: entry.ts + 7 * HOUR }));
    expect(replaySteps(policy, elsewhere)).toMatchObject({ identical: true, same_policy: true });
  });

  it('blames no stock when a closed date takes a top rate away', () => {
    const policy = policyOf(
      `plant shop { timezone: "UTC" }
      calendar helpers { open: "06:00-22:00", closed: "2027-01-15" }
      stock parts { demand: 40/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
      machine press { makes: parts, max_rate: 70/h, mtbf: 40 h, mttr: 3 h, during helpers { max_rate: 90/h } }`,
      {},
      0.05,
    );
    const plant = rigAt(policy, BEFORE_LUNCH);
    plant.allUp();
    expect(plant.level(-50)).toEqual({ press: 70 });
    expect(plant.published.at(-1).reason).toContain('run full');
  });

  it("of another calendar is woken in a replay at that calendar's times", () => {
    const plant = rigAt(shop(WEEKDAYS), BEFORE_LUNCH, SHADOW);
    plant.allUp();
    plant.level(100);
    plant.wait(5 * MINUTE);
    plant.level(101);
    const changes = [];
    replaySteps(shop(LUNCH), plant.journal.steps, {
      onChange: ({ ts, replayed }) => changes.push([ts, replayed?.rate]),
    });
    expect(changes.at(-1)).toEqual([Date.parse('2027-01-15T11:00Z'), 0]);
  });
});
