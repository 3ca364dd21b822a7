// Fitting recovers what the twin was given.
import { describe, expect, it } from 'vitest';
import { fit, fitLog, parsePlant, ruleOf } from '../../../index.js';
import { Plausibility } from '../../../runtime/core/plausibility.js';
import { Journal } from '../../../runtime/journal/journal.js';
import { scratchFolder } from '../../support/processes.js';
import { rig } from '../../support/rig.js';
import { alwaysRunning, csvOfStops, eventsOf, stopsOf } from '../../support/stop-logs.js';

const PLAIN = 'max_rate: 2/h, mtbf: 40 h, mttr: 2 h';
const WEARING = `max_rate: 2/h, mttr: 2 h, wear { shape: 2.5, scale: 100 h, repair_efficiency: 60%, levels: 1000 }
  maintenance { routine_rate: 1/300 h, requested_rate: 1/h, duration: 5 h }`;
const TWO_SPEEDS =
  'speed slow { up_to: 0.8/h, mtbf: 60 h } speed fast { up_to: 2/h, mtbf: 20 h } mttr: 2 h';
const HEDGING =
  'run press { speed: fast, below: 30, restart_below: 0 } run press { speed: slow, below: 1e12 }';

const fitted = async (stops, options = {}) =>
  (await fitLog(Buffer.from(csvOfStops(stops)), { microMs: 0, ...options })).machines.machine;
const holds = ([low, high], value: number) => low <= value && value <= high;
const pasted = (block: string) =>
  parsePlant(`plant p { } stock parts { holding_cost: 1/h }\n${block}`).machines[0];

it('has intervals that hold the true MTBF and MTTR 95% of the time, and seldom sees wear that is not there', async () => {
  const fits = [];
  for (let seed = 1; seed <= 200; seed++)
    fits.push(await fitted(stopsOf(alwaysRunning(PLAIN), { seed, horizon: 1700 })));
  const count = (fits_) => fits.filter(fits_).length;
  // Three standard errors round 190 of 200.
  for (const [key, value] of Object.entries({ mtbf_interval: 40, mttr_interval: 2 })) {
    expect(count((own) => holds(own[key], value))).toBeGreaterThan(180);
    expect(count((own) => holds(own[key], value))).toBeLessThan(200);
  }
  expect(count(({ model }) => model !== 'constant')).toBeLessThanOrEqual(10);
});

it('gives the textbook interval', async () => {
  const stops = Array.from({ length: 11 }, (_, index) => ({
    start: 101 * index,
    end: 101 * index + 1,
    kind: 'failure',
    speed: '',
  }));
  // 10 failures in 1,000 hours: χ² is 36.781 with 22 degrees of freedom, and 9.591 with 20.
  expect(await fitted(stops)).toMatchObject({
    failures: 11,
    mtbf: 100,
    mttr: 1,
    mtbf_interval: [2000 / 36.781, 2000 / 9.591].map((end) => expect.closeTo(end, 1)),
  });
});

it('recovers Weibull wear and the repair efficiency, as a block that can be pasted', async () => {
  const own = await fitted(
    stopsOf(alwaysRunning(WEARING), { lifetimes: 'weibull', horizon: 60_000 }),
    { rate: { '': '2/h' } },
  );
  expect([
    own.model,
    holds(own.wear.shape_interval, 2.5),
    holds(own.wear.repair_efficiency_interval, 0.6),
  ]).toEqual(['wear', true, true]);
  const { wear, maintenance, repairs, speeds } = pasted(own.block);
  const ratios = [
    wear.shape / 2.5,
    wear.scale / 100,
    wear.repairEfficiency / 0.6,
    maintenance.routineRate * 300,
    maintenance.duration / 5,
    repairs[0].rate * 2,
  ];
  for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.15);
  expect(speeds[0].upTo).toBe(2);
});

it('takes a last open interval for one that has not failed yet', async () => {
  const stops = stopsOf(alwaysRunning(WEARING), { lifetimes: 'weibull', horizon: 3000 }).filter(
    ({ end }) => end,
  );
  const [short, long] = [await fitted(stops), await fitted(stops, { to: '2026-06-01' })];
  expect([long.failures, long.mtbf > short.mtbf, long.wear.shape < short.wear.shape]).toEqual([
    short.failures,
    true,
    true,
  ]);
});

describe('with two speeds', () => {
  /** One campaign at each speed. */
  function campaigns(machine: string, options = {}) {
    const at = (speed: string, seed: number) =>
      stopsOf(alwaysRunning(machine, `run press { speed: ${speed}, below: 1e12 }`), {
        seed,
        horizon: 20_000,
        ...options,
      }).filter(({ end }) => end);
    const first = at('slow', 1);
    const joinAt = first.findLastIndex(
      ({ kind }) => kind === (machine.includes('maintenance') ? 'maintenance' : 'failure'),
    );
    const { end: offset } = first[joinAt];
    return [
      ...first.slice(0, joinAt + 1),
      ...at('fast', 2).map((stop) => ({
        ...stop,
        start: stop.start + offset,
        end: stop.end + offset,
      })),
    ];
  }

  it('gives each its failure rate', async () => {
    const own = await fitted(campaigns(TWO_SPEEDS));
    expect([
      own.model,
      ...own.speeds.map(({ mtbf_interval }, index) => holds(mtbf_interval, [60, 20][index])),
    ]).toEqual(['speed', true, true]);
    expect(
      pasted(own.block).speeds.map(({ upTo, failureRate }) => [
        upTo,
        Math.round(0.1 / failureRate),
      ]),
    ).toEqual([
      [0.8, 6],
      [2, 2],
    ]);
  });

  it('tells their effect from wear', async () => {
    const machine = WEARING.replace(
      'max_rate: 2/h',
      'speed slow { up_to: 1/h, failure_factor: 0.3 } speed fast { up_to: 2/h }',
    );
    const own = await fitted(campaigns(machine, { lifetimes: 'weibull' }));
    expect([own.model, holds(own.wear.shape_interval, 2.5)]).toEqual(['wear_and_speed', true]);
    expect(pasted(own.block).speeds.map(({ failureFactor }) => failureFactor)).toEqual([
      expect.closeTo(0.3, 1),
      1,
    ]);
  });

  it("reads a controller's journal, with the time at each speed", async () => {
    const data = scratchFolder();
    const journal = await Journal.open({ data });
    const plant = alwaysRunning(TWO_SPEEDS, HEDGING);
    // A twin at an hour a second, as in `demo`. The level is set to bring the rate that the twin had.
    const live = rig(
      ruleOf(plant, 'on'),
      { live: true, plantSpeed: 3600, repeatMs: 3_600_000 },
      journal,
    );
    let [lastHours, failures] = [0, 0];
    for (const { hours, state, rate } of eventsOf(plant, { horizon: 20_000 })) {
      live.wait(Math.round(1000 * hours) - Math.round(1000 * lastHours));
      failures += Number(state === 'down' && live.believed()['press.state'] === 'up');
      live.level(rate > 1 ? -5.5 : 50.5);
      live.state('press', state);
      lastHours = hours;
    }
    await journal.close();
    const { press } = (await fit(data, { microMs: 0 })).machines;
    expect([press.model, press.failures, holds(press.mttr_interval, 2)]).toEqual([
      'speed',
      failures,
      true,
    ]);
    expect(
      press.speeds.map(({ speed, rate, mtbf_interval }, index) => [
        speed,
        rate,
        holds(mtbf_interval, [60, 20][index]),
      ]),
    ).toEqual([
      ['slow', 0.8, true],
      ['fast', 2, true],
    ]);
  });
});

it('says when there is too little', async () => {
  const own = await fitted(stopsOf(alwaysRunning(PLAIN), { horizon: 1000 }).slice(0, 4));
  expect([own.model, own.wear, own.block]).toEqual([
    'too_few',
    null,
    expect.stringContaining('too few failures to trust'),
  ]);
});

describe("the controller's watch on the plant file", () => {
  /** How many failures pass, and how many alarms are raised, while the twin plays `actual`. */
  function watch(
    believed: string,
    actual: string,
    options,
    { lines = undefined as string | undefined, knowsRate = true } = {},
  ) {
    const own = new Plausibility(alwaysRunning(believed, lines).machines[0]);
    let [before, failures, wear, alarms, wasRaised] = [null, 0, 1, [], false];
    for (const event of eventsOf(alwaysRunning(actual, lines), options)) {
      if (before)
        own.pass(
          event.hours - before.hours,
          before.state,
          wear,
          knowsRate ? before.rate : null,
          null,
        );
      if (before && before.state !== event.state) {
        own.change(before.state, event.state);
        failures += Number(event.state === 'down');
        if (event.state === 'up' && own.machine.wear)
          wear = before.state === 'down' ? Math.min(wear + 1, 1000) : 1;
      }
      const raised = own.charts.findIndex(({ isRaised }) => isRaised);
      if (raised >= 0 && !wasRaised)
        alarms = [...alarms, { failures, words: own.describe(raised, 'h') }];
      [before, wasRaised] = [event, raised >= 0];
    }
    return { failures, alarms };
  }

  it.each([
    ['as it says', PLAIN, {}, {}],
    [
      'with speeds that it does not know, as in shadow mode',
      TWO_SPEEDS,
      {},
      { lines: HEDGING, knowsRate: false },
    ],
    [
      'with true Weibull lives and fixed repairs',
      WEARING,
      { lifetimes: 'weibull', repairs: 'fixed' },
      {},
    ],
    ['with lognormal repairs', PLAIN, { repairs: 'lognormal', repairSpread: 1 }, {}],
  ])(
    'raises under one false alarm in 2,000 failures on a plant %s',
    (_what, machine, realism, how) => {
      const { failures, alarms } = watch(machine, machine, { horizon: 1.6e6, ...realism }, how);
      expect(failures).toBeGreaterThan(20_000);
      expect(alarms.length).toBeLessThan(failures / 2000);
    },
  );

  it.each([
    ['mtbf: 40 h', 'mtbf: 20 h', /fails more often.*an mtbf of about ([\d.]+) h \(now 40\)/, 20],
    ['mtbf: 40 h', 'mtbf: 120 h', /fails less often.*an mtbf of \w+ ([\d.]+) h/, 120],
    ['mttr: 2 h', 'mttr: 6 h', /take longer.*an mttr of about ([\d.]+) h \(now 2\)/, 6],
    ['mttr: 2 h', 'mttr: 0.5 h', /take less long.*an mttr of about ([\d.]+) h/, 0.5],
  ])(
    'notices when %s has become %s, within some 50 failures, and names a value that fits',
    (from, to, words, value) => {
      const firsts = Array.from(
        { length: 21 },
        (_, seed) => watch(PLAIN, PLAIN.replace(from, to), { seed, horizon: 12_000 }).alarms[0],
      );
      // Over all these runs, one false alarm of another kind is about as likely as none.
      const right = firsts.filter((alarm) => words.test(alarm.words));
      expect(right.length).toBeGreaterThanOrEqual(20);
      const median = (values) => values.sort((a, b) => a - b)[10];
      expect(median(firsts.map(({ failures }) => failures))).toBeLessThan(50);
      expect(
        Math.abs(median(right.map((alarm) => Number(words.exec(alarm.words)![1]))) / value - 1),
      ).toBeLessThan(0.25);
    },
  );

  it('is an alarm of the controller, whose evidence outlives a restart', () => {
    const strategy = ruleOf(alwaysRunning(PLAIN), 'on');
    const fail = (live, count: number) => {
      for (let stop = 0; stop < count; stop++) {
        for (const state of ['up', 'down']) {
          live.level(1);
          live.state('press', state);
          live.wait(2000);
        }
      }
      return live.activeAlarms().includes('failures.press');
    };
    const options = { live: true, plantSpeed: 3600 };
    const first = rig(strategy, options);
    expect([
      fail(first, 8),
      fail(rig(strategy, options), 8),
      fail(rig(strategy, options, first.journal), 8),
    ]).toEqual([false, false, true]);
  });
});
