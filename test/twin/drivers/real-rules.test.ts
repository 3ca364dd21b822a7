import { describe, expect, it } from 'vitest';
import { checkPlant } from '../../../dsl/check/plant.js';
import { initialState } from '../../../model/plant/modes.js';
import { ruleFeedback } from '../../../model/policy/rules/feedback.js';
import { ruleFits } from '../../../model/policy/rules/soundness.js';
import { describeReason } from '../../../model/words/reasons.js';
import { ruleClauses } from '../../../model/words/rules/clauses.js';
import { ruleBands } from '../../../model/words/rules/picture.js';
import { doTask } from '../../../twin/studies/replication.js';
import { tinyPlant } from '../../support/plants.js';
import { RELIABLE, ruleIn, traceOf } from '../../support/studies.js';

const oneRun = (strategy, horizon: number, realism = {}) =>
  doTask({ strategy, realism, seed: 1, numbers: [0], horizon, shortRuns: 0 })[0];

const SCRAPYARD = tinyPlant({
  top: `stock returns { inflow: 2/h, holding_cost: 1/h, capacity: 50 }
    machine scrap { takes: returns, max_rate: 3/h, item_cost: 0.5, failure_rate: 0 }`,
  machine: RELIABLE,
});
const FRIDAYS = tinyPlant({
  top: 'calendar fridays { open: "Fri 00:00-24:00" }',
  machine: RELIABLE,
});
const BUILD_UP = 'run press { during: fridays, below: 20 } run press { below: 5 }';
const KINDS = tinyPlant({
  top: `crew fitters { size: 1 }
    machine lathe { makes: parts, max_rate: 1/h, mtbf: 9 h, mttr: 1 h, crew: fitters }
    machine oven { makes: parts, failure_rate: 0, min_rate: 1/h, speed low { up_to: 0.5/h } speed high { up_to: 2/h } }`,
  machine: `max_rate: 2/h, crew: fitters,
    failure jam { mtbf: 2 h, repair usual { mttr: 0.2 h } repair rush { mttr: 0.1 h, cost: 1 } }
    failure crash { mtbf: 50 h, repair usual { mttr: 5 h } repair swap { mttr: 1 h, cost: 9 } repair rush { mttr: 3 h, cost: 4 } }`,
});

const stateOf = ({ plant }, more = {}) => ({ ...initialState(plant), ...more });

describe('a machine that disposes', () => {
  it.each([
    ['above: 8', {}, 8],
    ['above: 0', {}, 0],
    ['above: 8, restart_above: 20', {}, 14],
    ['above: 8, restart_above: 20', { closedLoop: true }, 14],
    ['above: 0, restart_above: 12', {}, 6],
    ['above: 0, restart_above: 12', { closedLoop: true }, 6],
    ['above: 38, restart_above: 50', { closedLoop: true }, 44],
  ])('with %s and %j, keeps a mean of %d', (levels, realism, mean) => {
    const { tally, costs } = oneRun(ruleIn(SCRAPYARD, `run scrap { ${levels} }`), 1440, realism);
    expect(tally.held[0] / tally.time).toBeCloseTo(mean, 3);
    expect(costs[4]).toBeCloseTo(2 * 0.5, 3);
  });

  it('is described, drawn and explained', () => {
    const rule = ruleIn(SCRAPYARD, 'run scrap { above: 8, restart_above: 20 }');
    expect(ruleClauses(rule, stateOf(rule))[0]).toBe(
      'scrap runs full above 8 returns (once there, again only above 20), then stops',
    );
    const { segments } = ruleBands(rule, stateOf(rule))[0].rows[0];
    expect(segments.map(({ from, shade }) => [from, shade])).toEqual([
      [0, 0],
      [20, 1],
    ]);
    const tracker = ruleFeedback(rule).tracker();
    const reasons = [10, 20, 10, 8].map((level) => {
      const { rates, reasonFor } = tracker.follow(stateOf(rule, { levels: [level, 0] }), [1, 1]);
      const reason = { by: 'policy', reason: reasonFor(0, rates[0]), waitsForDwell: false };
      return describeReason(rule.plant, 0, reason).split(': ')[1];
    });
    expect(reasons).toEqual([
      'returns is not yet back up to 20, so still stop',
      'returns is above 8, so run full',
      'returns is above 8, so run full',
      'returns is down to 8, so stop',
    ]);
  });
});

describe('a line with a calendar', () => {
  it.each([{}, { closedLoop: true }])('applies only while that is open, with %j', (realism) => {
    const rows = traceOf(ruleIn(FRIDAYS, BUILD_UP), { ...realism, horizon: 168 });
    const high = rows.filter(({ parts_level }) => parts_level > 6).map(({ time }) => time);
    expect(Math.min(...high)).toBeCloseTo(96 + 15, 0);
    expect(Math.max(...high)).toBeCloseTo(120, 6);
  });

  it('does not apply on a closed date', () => {
    const rule = ruleIn(FRIDAYS, BUILD_UP);
    const rateIn = (moment) =>
      ruleFeedback(rule)
        .tracker()
        .follow(stateOf(rule, { levels: [10], ...moment }), [1]).rates[0];
    expect([{ time: 95 }, { time: 96 }, { time: 96, holidays: ['fridays'] }].map(rateIn)).toEqual([
      0, 2, 0,
    ]);
    expect(ruleFits(rule)).toBe(true);
    expect(checkPlant(`${FRIDAYS} rule own { ${BUILD_UP} }`).diagnostics).toEqual([]);
  });
});

it('starts a machine again on an empty stock that loses sales, however wide the deadband', () => {
  const plant = tinyPlant({ stock: 'deadband: 5', machine: RELIABLE }).replace(
    'backlog_cost: 20/h',
    'lost_sale_cost: 9',
  );
  const { tally } = oneRun(ruleIn(plant, 'run press { below: 2 }'), 800);
  expect(tally.filled[0]).toBeCloseTo(tally.demanded[0], 6);
  expect(tally.held[0] / tally.time).toBeCloseTo(1, 3);
});

describe('upkeep', () => {
  const down = (failure: number, lathe = 'up') => ({
    machines: [lathe, 'up', 'down'].map((status, machine) => ({
      status,
      wear: 1,
      ...(machine === 2 && { failure }),
    })),
  });

  it.each([
    ['repair: rush', [1, 2]],
    ['repair: rush, failure: crash', [0, 2]],
    ['repair: swap', [0, 1]],
  ])('with %s, picks the repairs %j for the two kinds of failure', (keys, repairs) => {
    const rule = ruleIn(KINDS, `mend press { ${keys} }`);
    const repairFor = (failure) =>
      ruleFeedback(rule)
        .tracker()
        .follow(stateOf(rule, down(failure)), [1]).upkeep[2];
    expect([0, 1].map(repairFor)).toEqual(repairs);
    expect(ruleFits(rule)).toBe(true);
  });

  it('says whom the crew serves', () => {
    const rule = ruleIn(KINDS, 'priority: [press], mend press { repair: swap }');
    expect(ruleClauses(rule, stateOf(rule, down(1, 'down')))).toEqual([
      'oven stays idle',
      'press gets the swap repair',
      'repair press before lathe',
    ]);
  });
});

it.each([
  [SCRAPYARD, 'run scrap { below: 5 }', 'scrap makes nothing, so it runs above a level'],
  [SCRAPYARD, 'run scrap { }', 'run scrap has no above'],
  [SCRAPYARD, 'run scrap { above: 5, restart_above: 2 }', 'restart_above is below above'],
  [
    SCRAPYARD,
    'run scrap { above: 60 }',
    'returns never gets so high, so this line would never apply',
  ],
  [SCRAPYARD, 'run press { above: 5 }', 'above is only for a machine that makes nothing'],
  [FRIDAYS, 'run press { below: 5, during: friday }', 'unknown calendar friday'],
  [FRIDAYS, 'run press { below: 5, during: "Fri" }', 'during must be a name'],
  [KINDS, 'run oven { below: 5, speed: low }', 'speed low is below the min_rate of oven'],
  [KINDS, 'mend press { repair: swap, failure: jam }', 'unknown repair swap'],
  [KINDS, 'mend press { repair: swap, failure: fire }', 'unknown failure fire'],
  [KINDS, 'priority: [oven]', 'oven has no crew, so it never waits for one'],
  [KINDS, 'priority: [press, press]', 'press is named twice'],
])('reports the slip in rule %#', (plant, lines, message) => {
  const { diagnostics } = checkPlant(`${plant}\nrule own { ${lines} }`);
  expect(diagnostics.map((diagnostic) => diagnostic.message)).toContain(message);
});

// Ideal control and the live controller's law share no code that moves a stock, and under min/max lines neither
// holds a level. So they must take the same path, though only the closed loop skips laps.
it.each(Array.from({ length: 32 }, (_, bits) => bits))(
  'takes one path in and out of closed loop, in mix %d',
  (bits) => {
    const [kinds, shifts, crew, loses, running] = [1, 2, 4, 8, 16].map(
      (bit) =>
        (text: string, other = '') =>
          bits & bit ? text : other,
    );
    const plant = `plant mix { }
    ${shifts('calendar days { open: "Mon-Sat 05:10-22:00" } calendar peak { open: "Mon-Fri 09:00-17:00" }')}
    ${crew('crew fitters { size: 1 }')}
    stock parts { demand: 1/h, holding_cost: 1/h, ${loses('lost_sale_cost: 30', 'backlog_cost: 20/h')}, ${shifts('during peak { demand: 1.5/h }')} }
    stock returns { inflow: 3/h, holding_cost: 0.1/h, initial: 40 }
    machine press { makes: parts, max_rate: 3/h, item_cost: 2, ${crew('crew: fitters,')} ${shifts('calendar: days,')} ${running('fails: running,')}
      ${kinds('failure jam { mtbf: 9 h, mttr: 0.3 h } failure crash { mtbf: 60 h, mttr: 4 h, life_spread: 40%, repair_spread: 80% }', 'mtbf: 30 h, mttr: 3 h')} }
    machine remake { makes: parts, takes: returns, max_rate: 0.7/h, mtbf: 25 h, mttr: 3 h, ${crew('crew: fitters')} }
    machine scrap { takes: returns, max_rate: 5/h, item_cost: 0.5, failure_rate: 0 }`;
    const rule = ruleIn(
      plant,
      `${crew('priority: [remake],')} run press { below: 4.1, restart_below: 3.3 } run remake { below: 2.9, restart_below: 1.7 }
    run scrap { above: 10, restart_above: 12.3 }`,
    );
    const [ideal, loop] = [{}, { closedLoop: true }].map((realism) => oneRun(rule, 336, realism));
    expect(loop.costs).toEqual(ideal.costs.map((cost) => expect.closeTo(cost, 3)));
    expect(loop.tally.failures).toEqual(ideal.tally.failures);
  },
);
