// Overrides of a machine with a calendar.
import { describe, expect, it } from 'vitest';
import { replaySteps } from '../../../runtime/journal/replay.js';
import {
  HOUR,
  MINUTE,
  pressShop,
  rateChangesOf,
  restarted,
  rigAt,
} from '../../support/press-shop.js';
import { BEFORE_LUNCH, LUNCH, SHADOW, shop, untilLunch } from './shifts.js';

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
