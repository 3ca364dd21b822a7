// The time that calendars follow: zones, closed dates and a twin's clock.
import { describe, expect, it } from 'vitest';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { policyOf } from '../../support/plants.js';
import { HOUR, MINUTE, pressShop, rateChangesOf, rigAt } from '../../support/press-shop.js';
import { BEFORE_LUNCH, LUNCH, SHADOW, shop, WEEKDAYS } from './shifts.js';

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

  it.each([
    [1, 'press closed, spare0 up'],
    [2, 'press closed, the others up'],
  ])('is named in the reasons of %i other machines', (count, title) => {
    const top = Array.from(
      { length: count },
      (_, at) => `machine spare${at} { makes: parts, max_rate: 9/h, failure_rate: 0 }`,
    );
    const plant = rigAt(
      shop(`${WEEKDAYS}, closed: "2027-01-15"`, { top: top.join('\n') }),
      BEFORE_LUNCH,
    );
    plant.allUp();
    plant.level(100);
    expect(plant.snapshot().machines[1].reason).toBe(
      `${title}, by rule plain: no line applies, so stop`,
    );
    plant.override('press', 70);
    expect(plant.snapshot().machines[1].reason).toMatch(/^(both|all) up/);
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

it("a rule's line applies only during its calendar, and not on that calendar's closed dates", () => {
  const policy = pressShop({
    plant: 'timezone: "Europe/Berlin"',
    top: `calendar fridays { open: "Fri 12:00-12:02", closed: "2027-01-22" }
      read parts { max_age: 1 year }`,
    rule: 'run press { during: fridays, below: 2400 }',
  });
  const changesFrom = (date: string) => {
    const plant = rigAt(policy, date, { live: true, repeatMs: HOUR });
    plant.allUp();
    plant.level(900);
    plant.wait(4 * MINUTE);
    expect(replaySteps(policy, plant.journal.steps).identical).toBe(true);
    return plant.published.map(
      ({ ts, rate }) => `${new Date(ts).toISOString().slice(11, 19)} ${rate}`,
    );
  };
  expect(['2027-01-15T10:59Z', '2027-01-22T10:59Z'].map(changesFrom)).toEqual([
    ['10:59:00 0', '11:00:00 120', '11:02:00 0'],
    ['10:59:00 0'],
  ]);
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

  it('lets a spare do on a closed date what it does on a Saturday', () => {
    const policy = policyOf(
      `plant shop { timezone: "UTC" }
      calendar days { open: "Mon-Fri", closed: "2027-01-13" }
      stock parts { demand: 40/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
      machine press { makes: parts, max_rate: 120/h, failure_rate: 0, calendar: days }
      machine spare { makes: parts, max_rate: 50/h, failure_rate: 0, item_cost: 0.3 }`,
      {},
      0.05,
    );
    const ratesOn = (date: string) => {
      const plant = rigAt(policy, `${date}T10:00Z`);
      plant.allUp();
      plant.level(0);
      return plant.snapshot().machines.map(({ setpoint }) => setpoint.rate);
    };
    expect(ratesOn('2027-01-12')).toEqual([40, 0]);
    expect(ratesOn('2027-01-16')).toEqual([0, 40]);
    expect(ratesOn('2027-01-13')).toEqual([0, 40]);
  });

  it.each(['Mon-Fri 06:00-14:00', 'Tue-Fri 06:00-22:00'])(
    'still builds up for the weekend while a machine that works %s is closed for the Friday',
    (hours) => {
      const policy = policyOf(
        `plant shop { timezone: "UTC" }
        calendar some { open: "${hours}", closed: "2027-01-15" }
        calendar both { open: "Mon-Fri 06:00-22:00" }
        stock parts { demand: 40/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
        machine old { makes: parts, max_rate: 60/h, failure_rate: 0, calendar: some }
        machine press { makes: parts, max_rate: 100/h, failure_rate: 0, calendar: both }`,
        {},
        0.05,
      );
      // The weekend takes 2,240 parts, and the press can add 720 by 22:00.
      const plant = rigAt(policy, '2027-01-15T10:00Z');
      plant.allUp();
      expect(plant.level(700)).toEqual({ press: 100 });
    },
  );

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
