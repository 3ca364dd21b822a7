// The words leave out the levels that a plant never visits, and nothing else.
import { describe, expect, it } from 'vitest';
import { initialState } from '../../../model/plant/modes.js';
import { visitsOf } from '../../../model/policy/tables/visits/visits.js';
import { changesIn, viewOf } from '../../../model/words/view.js';
import { decide, describePolicy, parsePolicy, serializePolicy, trace } from '../../../index.js';
import { policyOf, tinyPlant } from '../../support/plants.js';
import { rig } from '../../support/rig.js';
import { randomOf } from '../../support/seeded.js';

describe('the visited levels of one machine', () => {
  const { next } = randomOf(5);
  const cases = Array.from({ length: 12 }, () => {
    const [mttr, availability] = [10 ** (4 * next() - 2), 0.6 + 0.39 * next()];
    const load = 0.3 + 0.68 * next();
    return {
      mttr,
      mtbf: (mttr * availability) / (1 - availability),
      top: 1 / (load * availability),
    };
  });

  it.each(cases)(
    'hold all but a tiny share of the time, by the closed form (%#)',
    ({ mttr, mtbf, top }) => {
      const policy = policyOf(
        tinyPlant({ machine: `max_rate: ${top}/h, mtbf: ${mtbf} h, mttr: ${mttr} h` }),
        {},
        0.05,
      );
      const hedge = policy.tables[0].rates.lines[0].thresholds[0].level;
      const [lowest, highest] = visitsOf(policy).spanOf(0);
      // Bielecki and Kumar's stationary law, for a demand of 1.
      const decay = 1 / mttr - 1 / mtbf / (top - 1);
      const belowHedge = (top * mttr) / (mtbf + mttr) / (top - 1);
      const share = belowHedge * Math.exp(-decay * (hedge - lowest));
      expect(highest).toBe(hedge);
      expect(share).toBeLessThan(1e-5);
      expect(share).toBeGreaterThan(1e-14);
    },
  );
});

it('counts a rare long stop beside jams that come 100,000 times as often', () => {
  const policy = policyOf(
    tinyPlant({
      top: 'machine jammer { makes: parts, max_rate: 0.8/h, mtbf: 0.01 h, mttr: 0.001 h }',
      machine: 'max_rate: 0.8/h, mtbf: 1000 h, mttr: 20 h',
    }),
    {},
    0.05,
  );
  // The press is down 2% of the time, and parts then fall by 0.27 an hour: by 37 or more for a 50,000th of all time.
  const [lowest, highest] = visitsOf(policy).spanOf(0);
  expect(highest - lowest).toBeGreaterThan(37);
  expect(highest - lowest).toBeLessThan(500);
});

describe('a table that stops the press below `deep` parts, and runs it again between 50 and 60', () => {
  function withBands(stock = '', deep = -5000) {
    const policy = structuredClone(policyOf(tinyPlant({ stock }), {}, 0.05));
    for (const { actions, rates } of policy.tables.filter(({ actions }) => actions.length > 1)) {
      const [run, stop] = [2, 0].map((rate) => actions.findIndex(({ rates }) => rates[0] === rate));
      rates.lines[0] = {
        thresholds: [deep, 3, 50, 60].map((level) => ({ level, on: null })),
        zones: [stop, run, stop, run, stop],
      };
    }
    return parsePolicy(serializePolicy(policy));
  }
  const firstClause = (policy) => describePolicy(policy)[0].clauses[0];
  const policy = withBands();

  it('is said without those bands, and with a note', () => {
    expect(describePolicy(policy)[0]).toMatchObject({
      clauses: ['press runs full below 3 parts, then stops', expect.stringContaining('near 3 ')],
      leavesOut: true,
    });
    const view = viewOf(policy, initialState(policy.plant));
    expect(view.left_out).toMatch(/never reaches: below about -\d\d or above about 3 parts\.$/);
    expect(view.bands[0].rows[0].segments.map(({ label }) => label)).toEqual(['full', 'stop']);
    expect(changesIn(policy, initialState(policy.plant), 'counted')).toMatchObject([{ level: 3 }]);
  });

  it('still answers there', () => {
    const rateAt = (parts: number) => decide(policy, { stocks: { parts } }).machines.press.rate;
    expect([-6000, 0, 10, 55].map(rateAt)).toEqual([0, 2, 0, 2]);
  });

  it('is said in full to an operator whose plant is there, but not for a small overshoot', () => {
    const liveAt = (level: number) => {
      const plant = rig(policy);
      plant.level(level);
      plant.state('press', 'up');
      return [plant.snapshot().rules!.clauses[0], plant.published.at(-1)!.reason];
    };
    expect(liveAt(3.05)[0]).toBe('press runs full below 3 parts, then stops');
    expect(liveAt(55)).toEqual([
      'press stops below -5,000 parts, full up to 3, idle up to 50, full up to 60, then stops',
      'press up: parts is between 50 and 60, so run full',
    ]);
  });

  it('keeps a band that the plant comes to', () => {
    expect(firstClause(withBands('', -6))).toBe(
      'press stops below -6 parts, full up to 3, then stops',
    );
  });

  it('keeps the bands that the plant passes from its initial level', () => {
    expect(firstClause(withBands('initial: 70'))).toMatch(
      /^press runs full below 3 .* 60, then stops$/,
    );
    expect(firstClause(withBands('initial: -4999'))).toMatch(/^press stops below -5,000 /);
  });

  it('keeps the bands that an inflow lifts the stock to', () => {
    const seasons = 'regime dry { lasts: 200 h } regime wet { inflow: 2/h, lasts: 20 h }';
    expect(firstClause(withBands(seasons))).toMatch(/full up to 60, then stops$/);
  });
});

it('says where a machine stops, even at a level that the plant cannot reach', () => {
  const policy = policyOf(
    tinyPlant({
      top: 'machine other { makes: parts, max_rate: 0.8/h, mtbf: 10 h, mttr: 1 h }',
      machine: 'max_rate: 0.7/h, mtbf: 10 h, mttr: 1 h',
    }),
  );
  const { clauses } = describePolicy(policy).find(({ title }) => title === 'other down')!;
  const [, stop] = /^press runs full below ([\d.]+) parts, then stops$/.exec(clauses[0])!;
  expect(Number(stop)).toBeGreaterThan(1.1 * visitsOf(policy).spanOf(0)[1]);
});

it.each([
  [
    'a dwell far longer than a repair',
    '',
    'max_rate: 2/h, mtbf: 40 h, mttr: 0.25 h, min_dwell: 12 h',
  ],
  [
    'a dwell that delays a slower speed',
    '',
    'speed eco { up_to: 0.9/h, mtbf: 400 h }, speed full { up_to: 2/h, mtbf: 40 h }, mttr: 3 h, min_dwell: 4 h',
  ],
  [
    'a wide deadband',
    'deadband: 60',
    'speed eco { up_to: 0.5/h, mtbf: 400 h }, speed full { up_to: 3/h, mtbf: 40 h }, mttr: 0.5 h',
  ],
])('counts the levels that the live controller comes to with %s', (_, stock, machine) => {
  const policy = policyOf(tinyPlant({ stock, machine }), {}, 0.05);
  const { header, rows } = trace([policy], { horizon: 5000 });
  const levels = [...rows].map((row) => Number(row[header.indexOf('parts_level')]));
  const [lowest, highest] = visitsOf(policy).spanOf(0);
  expect(levels.length).toBeGreaterThan(100);
  expect(Math.min(...levels)).toBeGreaterThanOrEqual(lowest);
  expect(Math.max(...levels)).toBeLessThanOrEqual(highest + 1e-9);
});
