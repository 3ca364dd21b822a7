import { describe, expect, it } from 'vitest';
import { doTask } from '../../../twin/studies/replication.js';
import { forecast } from '../../../twin/studies/forecast.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { exampleText, tinyPlant } from '../../support/plants.js';
import { expectWithin, RELIABLE, ruleIn, traceOf } from '../../support/studies.js';

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const losing = (plant: string) => plant.replace('backlog_cost: 20/h', 'lost_sale_cost: 30');
const DAYS = 'calendar days { open: "Mon-Sun 06:00-18:00" }';
const EIGHT_WEEKS = 8 * 168;

/** One run, for a plant with no chance in it or a figure that needs no interval. */
function oneRun(strategy, horizon: number, realism = {}) {
  const [{ costs, tally }] = doTask({
    strategy,
    realism,
    seed: 1,
    numbers: [0],
    horizon,
    shortRuns: 0,
  });
  const [holding, backlog, , , items, starts, lost] = costs;
  return { holding, backlog, items, starts, lost, tally };
}

/** The time that `counts` between one row that `isMark` and the next. */
function timesBetween(rows, isMark, counts): number[] {
  const times = [0];
  rows.slice(1).forEach((row, before) => {
    if (counts(rows[before])) times[times.length - 1] += row.time - rows[before].time;
    if (isMark(row)) times.push(0);
  });
  return times.slice(0, -1);
}

const isUp = (row) => row.press_state === 'up' && !row.press_closed;

describe('items and starts', () => {
  const ON_OFF = 'min_rate: 2/h, start_cost: 25';

  it('cost what the economic production quantity says', () => {
    const plant = tinyPlant({ machine: `${RELIABLE}, ${ON_OFF}, item_cost: 3` });
    const split = oneRun(ruleIn(plant, 'run press { below: 5, restart_below: 0 }'), 8000);
    expect(split.holding).toBeCloseTo(2.5, 2);
    expect(split.starts).toBeCloseTo(2.5, 2);
    expect(split.items).toBeCloseTo(3, 2);
  });

  it('are discounted from when they are paid', () => {
    const plant = tinyPlant({
      plant: 'discount: 0.1/h',
      machine: `${RELIABLE}, ${ON_OFF}, item_cost: 3`,
    });
    const split = oneRun(ruleIn(plant, 'run press { below: 5, restart_below: 0 }'), 8000);
    const cycles = 1 / (1 - Math.exp(-1));
    expect(split.starts).toBeCloseTo(25 * cycles, 2);
    expect(split.items).toBeCloseTo(((6 * (1 - Math.exp(-0.5))) / 0.1) * cycles, 2);
  });

  it('count a start after each repair', () => {
    const plant = tinyPlant({ machine: `max_rate: 2/h, mtbf: 10 h, mttr: 1 h, ${ON_OFF}` });
    const { starts, tally } = oneRun(ruleIn(plant, 'run press { below: 1e9 }'), 4000);
    expect(Math.abs((starts * tally.time) / 25 - tally.failures[0])).toBeLessThan(1.001);
  });

  it('count a start each morning', () => {
    const plant = tinyPlant({ top: DAYS, machine: `${RELIABLE}, ${ON_OFF}, calendar: days` });
    expect(oneRun(ruleIn(plant, 'run press { below: 1e9 }'), EIGHT_WEEKS).starts).toBeCloseTo(
      25 / 24,
      9,
    );
  });

  it.each([{}, { delay: 0.01 }])('count a start after each starving, with %j', (realism) => {
    const plant = tinyPlant({
      top: 'stock blanks { inflow: 1/h, holding_cost: 0/h, deadband: 4 }',
      machine: `${RELIABLE}, ${ON_OFF}, takes: blanks`,
    });
    // The blanks gather for 4 hours and are used up in 4.
    const { starts } = oneRun(ruleIn(plant, 'run press { below: 1e9 }'), 8000, realism);
    expect(starts).toBeCloseTo(25 / 8, 1);
  });
});

describe('lost sales', () => {
  it.each([
    ['always', 0.1, {}],
    ['running', 0.05, {}],
    ['running', 0.05, { closedLoop: true }],
  ])('follow the closed form for a machine that fails %s', (fails, hazardHolding, realism) => {
    const machine = `max_rate: 2/h, mtbf: 10 h, mttr: 1 h, fails: ${fails}`;
    // Between 0 and the level, the density is e^(0.9 x) both up and down.
    const [level, growth] = [1.5, Math.exp(0.9 * 1.5)];
    const [empty, between, held] = [1, (2 * (growth - 1)) / 0.9, growth / hazardHolding];
    const stock = 2 * ((level * growth) / 0.9 - (growth - 1) / 0.81) + level * held;
    const total = empty + between + held;
    const rule = ruleIn(losing(tinyPlant({ machine })), `run press { below: ${level} }`);
    const { cost, fillRate, stocks } = simulate(rule, { ...realism, precision: 0.1 });
    // The closed loop swings under the level, by a deadband of a twentieth of it.
    const swing = 'closedLoop' in realism ? 0.04 : 0;
    expectWithin({ ...cost, halfWidth: cost.halfWidth + swing }, (stock + 30 * empty) / total);
    expect(fillRate).toBeCloseTo(1 - empty / total, 2);
    expect(stocks.parts.meanBacklog).toBe(0);
  });

  it.each([{}, { closedLoop: true }, { wholeParts: true }, { sample: 0.5 }])(
    'are what a slow machine cannot make, with %j',
    (realism) => {
      const plant = losing(tinyPlant({ machine: 'max_rate: 0.75/h, failure_rate: 0' }));
      const { lost, tally } = oneRun(ruleIn(plant, 'run press { below: 5 }'), 4000, realism);
      expect(lost).toBeCloseTo(30 * 0.25, 1);
      expect(tally.filled[0] / tally.demanded[0]).toBeCloseTo(0.75, 2);
    },
  );

  it('have their chance in a forecast', () => {
    const rule = ruleIn(losing(tinyPlant()), 'run press { below: 5 }');
    const from = { stocks: { parts: 1 }, machines: { press: 'down' } };
    const { backlogChance, p5 } = forecast(rule, from, { horizon: 1.01 }).stocks.parts;
    expect(Math.abs(backlogChance - Math.exp(-1))).toBeLessThan(0.025);
    expect(p5.at(-1)).toBe(0);
  });
});

describe('kinds of failure', () => {
  const JAM = 'failure jam { mtbf: 2 h, mttr: 0.2 h }';
  const kinds = (first: string, second: string, more = '', top = '') =>
    ruleIn(
      tinyPlant({ top, machine: `max_rate: 3/h, ${first}, ${second}, ${more}` }),
      'run press { below: 5 }',
    );
  const WORN = 'failure worn { mtbf: 20 h, mttr: 2 h, life_spread: 0%, repair_spread: 0% }';
  const isWorn = (row) => row.event === 'failure' && row.press_failure === 'worn';

  it('each take their share of the time', () => {
    const { machines } = simulate(kinds(JAM, WORN), { precision: 0.05 });
    expect(machines.press.availability).toBeCloseTo(1 / (1 + 0.1 + 0.1), 2);
    expect(machines.press.failureRate).toBeCloseTo((0.5 + 0.05) / 1.2, 2);
  });

  it.each([
    [JAM, WORN],
    [WORN, JAM],
  ])('pause a life through other stops and closed hours', (first, second) => {
    const rows = traceOf(kinds(first, second, 'calendar: days', DAYS), { horizon: 1000 });
    const lives = timesBetween(rows, isWorn, isUp);
    const repairs = timesBetween(
      rows,
      isWorn,
      (row) => row.press_failure === 'worn' && !row.press_closed,
    );
    expect(lives.length).toBeGreaterThan(15);
    for (const life of lives) expect(life).toBeCloseTo(20, 6);
    for (const repair of repairs.slice(1)) expect(repair).toBeCloseTo(2, 6);
  });

  it.each([
    [JAM, WORN],
    [WORN, JAM],
  ])('start a new life after maintenance', (first, second) => {
    const maintenance = 'maintenance { routine_rate: 0.05/h, requested_rate: 1/h, duration: 1 h }';
    const rows = traceOf(kinds(first, second, maintenance), { horizon: 2000 });
    const isMark = (row) => isWorn(row) || row.event === 'maintenance';
    const marks = rows.filter(isMark);
    const lives = timesBetween(rows, isMark, isUp).filter((_, at) => isWorn(marks[at]));
    expect(lives.length).toBeGreaterThan(15);
    for (const life of lives) expect(life).toBeCloseTo(20, 6);
  });

  it('use up a life by the items made, if the machine fails running', () => {
    const machine = 'max_rate: 4/h, mtbf: 10 h, mttr: 0.1 h, life_spread: 0%, fails: running';
    const rows = traceOf(ruleIn(tinyPlant({ machine }), 'run press { below: 5 }'), {
      horizon: 500,
    });
    // A life is 40 items, and one is sold each hour.
    const gaps = timesBetween(
      rows,
      ({ event }) => event === 'failure',
      () => true,
    ).slice(1);
    expect(gaps.length).toBeGreaterThan(8);
    for (const gap of gaps) expect(gap).toBeCloseTo(40, 6);
  });
});

describe('spreads', () => {
  const timesOf = (keys: string, state: string, realism = {}) => {
    const rule = ruleIn(
      tinyPlant({ machine: `max_rate: 2/h, mtbf: 10 h, mttr: 1 h, ${keys}` }),
      '',
    );
    const rows = traceOf(rule, { ...realism, horizon: 60_000 });
    const times = timesBetween(
      rows,
      ({ event }) => event === 'repaired',
      (row) => row.press_state === state,
    );
    const mean = sum(times) / times.length;
    return {
      mean,
      spread: Math.sqrt(sum(times.map((time) => (time / mean - 1) ** 2)) / times.length),
    };
  };

  it.each([
    ['life_spread: 30%', 'up', {}, 10, 0.3],
    ['life_spread: 30%', 'up', { lifetimes: 'exponential' }, 10, 1],
    ['repair_spread: 30%', 'down', {}, 1, 0.3],
    ['repair_spread: 30%', 'down', { repairs: 'lognormal' }, 1, 0.3],
    ['repair_spread: 30%', 'down', { repairs: 'exponential' }, 1, 1],
    ['repair_spread: 0%', 'down', { repairs: 'lognormal' }, 1, 0.5],
  ])('with %s, give the time %s its spread under %j', (keys, state, realism, mean, spread) => {
    const found = timesOf(keys, state, realism);
    expect(Math.abs(found.mean / mean - 1)).toBeLessThan(0.04);
    expect(Math.abs(found.spread / spread - 1)).toBeLessThan(0.06);
  });

  it.each([
    ['0%', 212, 5.454, 0.01],
    ['200%', 1265, 55.3, 0.1],
  ])('of %s cost what the M/G/1 workload says', (spread, level, cost, precision) => {
    const plant = exampleText('machines/repair-spread').replace(
      'spread = 0%',
      `spread = ${spread}`,
    );
    expectWithin(
      simulate(ruleIn(plant, `run press { below: ${level} }`), { precision }).cost,
      cost,
    );
  });

  it('leave a forecast unsure how far a repair has got', () => {
    const machine = 'max_rate: 2/h, mtbf: 1e6 h, mttr: 4 h, repair_spread: 0%';
    const rule = ruleIn(tinyPlant({ machine }), 'run press { below: 5 }');
    const from = { stocks: { parts: 1 }, machines: { press: 'down' } };
    expect(forecast(rule, from, { horizon: 5 }).stocks.parts.backlogChance).toBeCloseTo(0.75, 1);
  });
});

describe('calendars', () => {
  const SHIFT = 'max_rate: 3/h, failure_rate: 0, calendar: days';

  it.each([{}, { closedLoop: true }])("hold a night's stock, with %j", (realism) => {
    const machine = `${SHIFT}, item_cost: 1, during noon { item_cost: 5 }`;
    const top = `${DAYS} calendar noon { open: "Mon-Sun 11:00-13:00" }`;
    const rule = ruleIn(
      tinyPlant({ top, machine, stock: 'deadband: 0' }),
      'run press { below: 12 }',
    );
    const { split, machines, horizon } = simulate(rule, realism);
    // The stock falls for 12 hours, rises for 6 and stays for 6. From 11:00 to 13:00, 4 items are made.
    expect(split.holding).toBeCloseTo((72 + 36 + 72) / 24, 3);
    expect(split.items).toBeCloseTo((24 + 4 * 4) / 24, 3);
    expect(machines.press.availability).toBeCloseTo(1, 9);
    expect(Object.keys(split)).toEqual(['holding', 'backlog', 'repair', 'maintenance', 'items']);
    expect(horizon % EIGHT_WEEKS).toBe(0);
  });

  it('change the demand and the top rate', () => {
    const plant = tinyPlant({
      top: DAYS,
      stock: 'during days { demand: 3/h }',
      machine: 'max_rate: 4/h, failure_rate: 0, during days { max_rate: 2/h }',
    });
    // The stock falls by 12 in a day, and is back after 4 hours of the night.
    expect(oneRun(ruleIn(plant, 'run press { below: 12 }'), EIGHT_WEEKS).holding).toBeCloseTo(
      (72 + 24 + 96) / 24,
      6,
    );
  });

  it('start on Monday at 00:00, and take no heed of closed dates', () => {
    const top = 'calendar days { open: "Tue 06:20-18:00", closed: "2020-01-01..2090-01-01" }';
    const rows = traceOf(ruleIn(tinyPlant({ top, machine: SHIFT }), 'run press { below: 1e9 }'), {
      horizon: 200,
    });
    const changes = rows.filter(({ event }) => event === 'calendar');
    expect(changes.map(({ time, press_rate }) => [Math.round(60 * time), press_rate])).toEqual([
      [30 * 60 + 20, 3],
      [42 * 60, 0],
      [198 * 60 + 20, 3],
    ]);
  });

  it.each([{}, { sample: 0.25 }])(
    'let a forecast start at a time of the week, with %j',
    (realism) => {
      const rule = ruleIn(tinyPlant({ top: DAYS, machine: SHIFT }), 'run press { below: 100 }');
      const { times, stocks } = forecast(
        rule,
        { stocks: { parts: 10 }, time: 'Fri 16:00' },
        { ...realism, horizon: 6 },
      );
      expect(times.at(-1)).toBe(6);
      expect(stocks.parts.p50.at(-1)).toBeCloseTo(10 + 2 * 2 - 4, 6);
    },
  );

  it('do not age a machine by its Weibull law while it is closed', () => {
    const livesOf = (top: string, keys: string) => {
      const machine = `max_rate: 9/h, mttr: 1 h, wear { shape: 3, scale: 50 h, repair_efficiency: 0.5 }, ${keys}`;
      const rule = ruleIn(tinyPlant({ top, machine }), 'run press { below: 5 }');
      const rows = traceOf(rule, { lifetimes: 'weibull', horizon: 1000 });
      return timesBetween(rows, ({ event }) => event === 'failure', isUp).slice(0, 5);
    };
    const lives = livesOf(DAYS, 'calendar: days');
    expect(lives).toEqual(livesOf('', '').map((life) => expect.closeTo(life, 5)));
  });
});

describe('a crew', () => {
  const shop = (keys: string) =>
    `plant shop { } crew fitters { size: 1 }
    stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h }
    ${['a', 'b', 'c'].map((name) => `machine ${name} { makes: parts, max_rate: 2/h, mtbf: 4 h, mttr: 1 h, crew: fitters, ${keys} }`).join('\n')}`;
  const sharesUp = (keys: string, lines: string, realism = {}) => {
    const { tally } = oneRun(ruleIn(shop(keys), lines), 30_000, realism);
    return tally.upTime.map((time) => time / tally.time);
  };

  it.each([{}, { delay: 0.001 }])(
    'keeps as many up as the machine-repairman model says, with %j',
    (realism) => {
      const odds = [1, 3 / 4, 6 / 16, 6 / 64];
      const up = sum(odds.map((odd, down) => odd * (3 - down))) / sum(odds);
      expect(Math.abs(sum(sharesUp('', '', realism)) - up)).toBeLessThan(0.02);
    },
  );

  it('serves by priority, and loses no work when it is called away', () => {
    const [a, b, c] = sharesUp('repair_spread: 0%', 'priority: [c]');
    expect(Math.abs(c - 0.8)).toBeLessThan(0.008);
    expect(a).toBeLessThan(c - 0.02);
    expect(b).toBeLessThan(a - 0.02);
    const rows = traceOf(ruleIn(shop('repair_spread: 0%'), 'priority: [c]'), { horizon: 300 });
    const isRepaired = ({ event, subject }) => event === 'repaired' && subject === 'b';
    expect(rows.some((row) => row.b_waiting)).toBe(true);
    for (const work of timesBetween(
      rows,
      isRepaired,
      (row) => row.b_state === 'down' && !row.b_waiting,
    ))
      expect(work).toBeCloseTo(1, 6);
  });
});
