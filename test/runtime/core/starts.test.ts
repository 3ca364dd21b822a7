// On/off machines, and machines that cost something to start.
import { describe, expect, it } from 'vitest';
import { policyChecksum } from '../../../model/policy/policy-file.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { Metrics } from '../../../runtime/metrics.js';
import { encodeValue } from '../../../runtime/sparkplug/datatypes.js';
import { exampleText, policyOf } from '../../support/plants.js';
import { HOUR, MINUTE, pressShop, rateChangesOf, restarted } from '../../support/press-shop.js';
import { rig, running } from '../../support/rig.js';

const withMin = (least: number, press = '', more = {}) =>
  pressShop({ press: `mtbf: 40 h, mttr: 3 h, min_rate: ${least}/h\n${press}`, ...more });
const swap = (plant, strategy) =>
  plant.handle({ type: 'swap', strategy, checksum: policyChecksum(strategy), who: 'planner' });

describe('a machine with a min_rate', () => {
  it('refuses an override in between', () => {
    expect(() => running(withMin(120)).override('press', 60)).toThrow(
      'must be 0 or 120/h, as it is either on or off',
    );
    expect(() => running(withMin(80)).override('press', 60)).toThrow(
      '0, or from its min_rate of 80/h to 120/h',
    );
  });

  it('stops at a full stock, where another would be slowed to the demand', () => {
    const stock = 'demand: 40/h, backlog_cost: 1/h, capacity: 300';
    expect(running(withMin(80, '', { stock }), 299).level(300)).toEqual({ press: 0 });
    expect(running(withMin(30, '', { stock }), 299).level(300)).toEqual({ press: 40 });
  });

  it('keeps no override and no dwell that a new policy rules out', () => {
    const plant = running(withMin(50, 'min_dwell: 1 h'));
    plant.override('press', 60, 1);
    expect(swap(plant, withMin(100, 'min_dwell: 1 h'))).toEqual({ press: 0 });
    expect(plant.published.at(-1).reason).toContain('cannot run at that rate');

    const dwelling = running(withMin(50, 'min_dwell: 1 h'));
    dwelling.override('press', 60, 1);
    dwelling.wait(MINUTE);
    expect(swap(dwelling, withMin(100, 'min_dwell: 1 h'))).toEqual({ press: 120 });
  });

  it('is not rounded to less by a Sparkplug integer either', () => {
    const INT32 = 3;
    expect(encodeValue({ value: 70.5, least: 70.5, fullScale: 120 }, INT32)).toEqual({ int: 71 });
    expect(encodeValue({ value: 0, least: 70.5, fullScale: 120 }, INT32)).toEqual({ int: 0 });
    expect(encodeValue({ value: 70.5, least: 70.5, fullScale: 70.5 }, INT32)).toHaveProperty(
      'fault',
    );
  });

  it('is never written a rate that is rounded to less', () => {
    const top = 'write press { topic: "plc", format: bare, per: min, decimals: 1 }';
    const plant = running(withMin(70, '', { top }));
    plant.override('press', 70);
    expect(plant.sent.at(-1).payload).toBe('1.2');
    plant.override('press', 0);
    expect(plant.sent.at(-1).payload).toBe('0');
    expect(() =>
      withMin(120, '', { top: 'write press { topic: "plc", per: min, scale: 10.1, decimals: 0 }' }),
    ).toThrow('press would be sent 20, which is less than its min_rate, written as 20.2');
  });
});

describe('a machine with a start cost', () => {
  const POLICY = policyOf(`plant shop { }
    stock parts { demand: 100/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
    machine press { makes: parts, max_rate: 200/h, min_rate: 200/h, start_cost: 150, item_cost: 0.5, mtbf: 40 h, mttr: 3 h }`);
  /** Between the level at which it starts and that at which it stops. */
  const BETWEEN = 700;
  function midRun() {
    const plant = running(POLICY, 0);
    plant.level(BETWEEN);
    plant.level(BETWEEN + 1);
    return plant;
  }
  const firstRate = (plant, state: object = { state: 'up' }) => {
    plant.state('press', state);
    plant.level(BETWEEN);
    return plant.published[0].rate;
  };

  it('goes on between its two levels only if it runs', () => {
    expect(running(POLICY, BETWEEN).published.map(({ rate }) => rate)).toEqual([0]);
    const plant = midRun();
    expect(plant.published.map(({ rate }) => rate)).toEqual([200]);
    expect([plant.state('press', 'down'), plant.state('press', 'up')]).toEqual([
      { press: 0 },
      { press: 0 },
    ]);
  });

  it('runs on through a quick restart, but not once its setpoint has run out', () => {
    const quick = restarted(midRun(), POLICY, 5000);
    expect(firstRate(quick)).toBe(200);
    expect(replaySteps(POLICY, quick.journal.steps).identical).toBe(true);
    expect(firstRate(restarted(midRun(), POLICY, MINUTE))).toBe(0);
  });

  it('is taken at its read-back, where the controller has not steered it', () => {
    expect(firstRate(rig(POLICY), { state: 'up', rate: 198 })).toBe(200);
    for (const rate of [0, 200]) {
      const plant = rate ? running(POLICY, BETWEEN) : midRun();
      plant.override('press', null, 1);
      plant.state('press', { state: 'up', rate });
      expect(plant.wait(MINUTE)).toEqual({ press: rate });
      expect(replaySteps(POLICY, plant.journal.steps).identical).toBe(true);
    }
  });

  it('runs on through a short loss of its signals', () => {
    for (const [lostMs, rate] of [
      [3000, 200],
      [MINUTE, 0],
    ]) {
      const plant = midRun();
      plant.level('broken');
      plant.wait(lostMs);
      expect(plant.level(BETWEEN)).toEqual({ press: rate });
    }
  });

  it('has its next change foreseen, and its starts and items metered', () => {
    const plant = running(POLICY, BETWEEN, { repeatMs: HOUR });
    const foreseen = [];
    let [level, made, rate] = [BETWEEN, 0, 0];
    for (let step = 0; step < 400; step++) {
      plant.level(level);
      const now = plant.controller.decider.orders[0].command.rate;
      if (step === 0 || now !== rate)
        foreseen.push({
          level,
          at: Number(/to ([\d,]+)/.exec(plant.snapshot().machines[0].next)[1].replaceAll(',', '')),
        });
      rate = now;
      plant.wait(0.1 * HOUR);
      [level, made] = [level + (rate - 100) / 10, made + rate / 10];
    }
    expect(foreseen.length).toBeGreaterThan(3);
    foreseen
      .slice(1)
      .forEach(({ level: reached }, index) =>
        expect(Math.abs(reached - foreseen[index].at)).toBeLessThan(15),
      );
    const starts = rateChangesOf(plant, 'press').filter(([, own]) => own === 200).length;
    const { totals } = plant.snapshot();
    expect(totals.start_cost_rate).toBeCloseTo((150 * starts) / 40);
    expect(totals.item_cost_rate).toBeCloseTo((0.5 * made) / 40);
  });
});

it('meters the sales that an empty stock loses, and takes that stock for sound', async () => {
  const policy = pressShop({ stock: 'demand: 150/h, lost_sale_cost: 9' });
  const plant = running(policy, 0, { repeatMs: HOUR });
  for (let step = 0; step < 40; step++) {
    plant.state('press', step < 20 ? { state: 'up', rate: 120 } : 'down');
    plant.level(0);
    plant.wait(0.1 * HOUR);
  }
  const { totals, stocks, alarms } = plant.snapshot();
  expect(stocks[0].lost_sales).toBeCloseTo(2 * 30 + 2 * 150);
  expect(totals.lost_sale_cost_rate).toBeCloseTo((9 * 360) / 4);
  expect(totals.cost_rate).toBeCloseTo((9 * 360) / 4);
  expect(totals.fill_rate).toBeCloseTo(0.4);
  expect(alarms).toEqual([]);
  const metrics = new Metrics(() => [{ name: 'shop', controller: plant.controller }], {
    now: () => ({ monotonicMs: 0 }),
  });
  const [, cost] = /^hedgeline_cost_total{plant="shop",part="lost_sale"} (.+)$/m.exec(
    await metrics.text(),
  );
  expect(Number(cost)).toBeCloseTo(9 * 360);
});

it('does not say that an idle supplier holds the stock', () => {
  const plant = running(policyOf(exampleText('machines/subcontracting'), {}, 0.02), 400);
  for (let level = 410; plant.snapshot().machines[0].setpoint.rate === 140; level += 10)
    plant.level(level);
  expect(plant.snapshot().machines.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('make just what holds it there'),
    'both up: stop at any level',
  ]);
});
