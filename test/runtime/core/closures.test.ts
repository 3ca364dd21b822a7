// Signals and alarms while machines are closed, and when they open.
import { describe, expect, it } from 'vitest';
import { policyChecksum } from '../../../model/policy/policy-file.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { summaryOf } from '../../../runtime/views/summary.js';
import {
  alarmsEverOf,
  HOUR,
  MINUTE,
  pressShop,
  rateChangesOf,
  rigAt,
} from '../../support/press-shop.js';
import { BEFORE_LUNCH, LUNCH, SHADOW, shop, untilLunch, WEEKDAYS } from './shifts.js';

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
