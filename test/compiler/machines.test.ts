// Starts, lost sales, fill rates, crews and calendars, against closed forms and an independent solver's figures.
import { describe, expect, test } from 'vitest';
import { solve } from '../../compiler/solve.js';
import { parsePlant } from '../../dsl/check/plant.js';
import { parsePolicy, serializePolicy } from '../../model/policy/policy-file.js';
import { query } from '../../model/policy/query.js';
import { tableIn } from '../../model/policy/tables/mode-tables.js';
import { choiceOn } from '../../model/policy/tables/regions.js';
import { simulateBriefly } from '../../twin/studies/simulate.js';
import { edited, exampleText, policyOf, zoningOf } from '../support/plants.js';

const example = (name: string) => exampleText(`machines/${name}`);
const relative = (found: number, right: number) => Math.abs(found / right - 1);
const plantWith = (stock: string, machine: string, more = '') =>
  `plant p { time_unit: h } ${more}
   stock parts { demand: 100/h, holding_cost: 0.02/h, ${stock} }
   machine press { makes: parts, ${machine} }`;

/** The thresholds of the first machine's rate, with all machines up, at a time of the week. */
function levelsAt(policy, time: number) {
  const machines = policy.plant.machines.map(() => ({ status: 'up', wear: 1 }));
  const table = tableIn(policy, { machines, regimes: policy.plant.stocks.map(() => 0), time });
  return table.rates.lines[0].thresholds.map(({ level }) => level);
}

/** The least of a function of one level, by a scan. */
function leastOf(costAt: (level: number) => number, most: number) {
  const costs = Array.from({ length: 4000 }, (_, step) => costAt((most * step) / 4000));
  const cost = Math.min(...costs);
  return { cost, level: (most * costs.indexOf(cost)) / 4000 };
}

// From dynamic programming on a lattice, extrapolated to step 0 and good to about 0.2%.
test.each([
  ['jams', 32.58],
  ['subcontracting', 117.49],
  ['on-off', 21.51],
  ['one-fitter', 26.28],
  ['shifts', 23.15],
  ['tariff', 18.55],
  ['disposal', 12.04],
  ['fill-rate', 16.41],
])('%s costs %d, and its policy file opens as it was saved', (name, cost) => {
  const { policy, warnings } = solve(parsePlant(example(name)));
  expect(relative(policy.cost, cost)).toBeLessThan(0.003);
  expect(warnings).toEqual([]);
  expect(parsePolicy(serializePolicy(policy))).toEqual(policy);
});

describe('a start cost', () => {
  test.each([150, 0.5, 40_000])(
    'of %d gives the economic production quantity, with backorders',
    (start) => {
      const policy = policyOf(
        plantWith(
          'backlog_cost: 0.08/h',
          `max_rate: 250/h, min_rate: 250/h, start_cost: ${start}, failure_rate: 0`,
        ),
      );
      const holding = (0.02 * 0.08) / 0.1;
      const swing = Math.sqrt((2 * start * 100 * (1 - 100 / 250)) / holding);
      expect(relative(policy.cost, holding * swing)).toBeLessThan(0.002);
      const [[restart], [stop]] = [zoningOf(policy, 0).levels, zoningOf(policy, 1).levels];
      expect(Math.abs(restart + 0.2 * swing)).toBeLessThan(0.01 * swing);
      expect(Math.abs(stop - 0.8 * swing)).toBeLessThan(0.01 * swing);
    },
  );

  // One machine cannot keep up, so it should run on while the other stops and starts.
  test.each(['', 'capacity: 500'])(
    'on two identical machines stops one at a time %s',
    (capacity) => {
      const machine = 'max_rate: 80/h, min_rate: 80/h, start_cost: 300, mtbf: 40 h, mttr: 1 h';
      const policy = policyOf(
        `${plantWith(`backlog_cost: 0.5/h, ${capacity}`, machine)} machine other { makes: parts, ${machine} }`,
      );
      const ratesAt = (parts: number, running: object) =>
        Object.values(query(policy, { stocks: { parts }, running }).machines)
          .map(({ rate }) => rate)
          .sort();
      const both = { press: true, other: true };
      expect(ratesAt(capacity ? 500 : 1000, both)).toEqual([0, 80]);
      expect(ratesAt(-500, {})).toEqual([80, 80]);
      const { mean, halfWidth } = simulateBriefly(policy, { precision: 0.02 }).cost;
      expect(Math.abs(mean - policy.cost)).toBeLessThan(halfWidth + 0.01 * policy.cost);
    },
  );

  test('is not dodged by scrapping the feed just below the level at which it is to be paid', () => {
    const policy = policyOf(
      `plant p {} stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 3/h }
      stock feed { holding_cost: 0.4/h, inflow: 0.3/h }
      machine make { makes: parts, max_rate: 1.6/h, mtbf: 28 h, mttr: 2.5 h }
      machine remake { takes: feed, makes: parts, item_cost: 4.5, max_rate: 1.6/h, min_rate: 1.6/h, start_cost: 14, failure_rate: 0 }
      machine scrap { takes: feed, max_rate: 1/h, failure_rate: 0, item_cost: 0.2 }`,
      {},
      0.05,
    );
    // With `make` down, the feed piles up until `remake` starts.
    const { rates, actions } = policy.tables[1];
    const inBacklog = rates.lines.map((line) => actions[choiceOn(line, -8)].rates);
    expect(new Set(inBacklog.map(([, remake]) => remake))).toEqual(new Set([0, 1.6]));
    expect(inBacklog.filter(([, , scrap]) => scrap === 0.3)).toEqual([]);
  });

  test('is never paid again by a machine that can run as slowly as the demand', () => {
    const policy = policyOf(
      plantWith(
        'backlog_cost: 0.5/h',
        'max_rate: 250/h, min_rate: 80/h, start_cost: 150, failure_rate: 0',
      ),
    );
    expect(policy.cost).toBeLessThan(1e-6);
  });
});

test('a machine with a least rate and free starts holds its level by switching, at no extra cost', () => {
  const machine = 'max_rate: 120/h, mtbf: 40 h, mttr: 2 h';
  const [free, onOff] = ['', ', min_rate: 110/h'].map((least) =>
    policyOf(plantWith('backlog_cost: 0.5/h', machine + least)),
  );
  expect(relative(onOff.cost, free.cost)).toBeLessThan(1e-3);
  expect(zoningOf(onOff)).toMatchObject({ zones: [[120], [0]], steady: [null] });
});

describe('lost sales', () => {
  /** One machine that fails only while it runs, with a hedging point. The stock has a density, and an atom at each end. */
  function costAt(top: number, lost: number, level: number) {
    const [failure, repair] = [1 / 40, 1 / 4];
    const slope = repair / 100 - failure / (top - 100);
    const [grown, both] = [Math.exp(slope * level), top / (top - 100)];
    const [empty, full] = [100 / repair, (100 * grown) / ((failure * 100) / top)];
    const total = empty + full + (both * (grown - 1)) / slope;
    const held = level * full + both * ((level * grown) / slope - (grown - 1) / slope ** 2);
    return (0.02 * held + lost * 100 * empty) / total;
  }

  test.each([
    [140, 9],
    [105, 3],
    [140, 0.3],
  ])('at a top rate of %d and %d an item match the closed form', (top, lost) => {
    const policy = policyOf(
      plantWith(
        `lost_sale_cost: ${lost}`,
        `max_rate: ${top}/h, mtbf: 40 h, mttr: 4 h, fails: running`,
      ),
    );
    const best = leastOf((level) => costAt(top, lost, level), 4000);
    expect(relative(policy.cost, best.cost)).toBeLessThan(0.002);
    expect(relative(costAt(top, lost, zoningOf(policy).levels.at(-1)!), best.cost)).toBeLessThan(
      0.001,
    );
  });

  test('a supplier that is too dear to build up stock still runs while there is none', () => {
    const policy = policyOf(edited(example('subcontracting'), 'item_cost: 2.5', 'item_cost: 8.99'));
    const { levels, zones } = zoningOf(policy, 1);
    expect(zones[0]).toEqual([0, 60]);
    expect(levels.at(-1)).toBeLessThan(2);
  });

  test.each([
    ['apart', ''],
    ['with one crew', ', crew: k'],
  ])('of a second stock, %s, cost the twin what the solver says', (_, crew) => {
    const policy = policyOf(
      `plant p {} ${crew && 'crew k { size: 1 }'}
      stock x { demand: 10/h, holding_cost: 0.1/h, backlog_cost: 2/h }
      stock y { demand: 10/h, holding_cost: 0.1/h, lost_sale_cost: 20 }
      machine a { makes: x, max_rate: 30/h, mtbf: 30 h, mttr: 3 h${crew} }
      machine b { makes: y, max_rate: 14/h, mtbf: 30 h, mttr: 3 h${crew} }`,
      {},
      0.02,
    );
    const { cost, split } = simulateBriefly(policy, { precision: 0.02 });
    expect(relative(cost.mean, policy.cost)).toBeLessThan(0.03);
    expect(split.lost_sales).toBeGreaterThan(0.1 * cost.mean);
  });

  test('a machine that can never keep up loses the rest', () => {
    const policy = policyOf(
      plantWith('lost_sale_cost: 9', 'max_rate: 60/h, item_cost: 2, failure_rate: 0'),
    );
    expect(relative(policy.cost, 60 * 2 + 40 * 9)).toBeLessThan(1e-6);
  });
});

describe('a fill rate', () => {
  const machine = 'max_rate: 120/h, mtbf: 40 h, mttr: 2 h';
  // The shortfall from the hedging point is 0, or else exponential.
  const [decay, isShort] = [0.5 / 100 - 0.025 / 20, (0.025 * 120) / (0.525 * 20)];

  test.each([0.9, 0.99, 0.9999])(
    'of %d stops where the closed form says, and names its backlog cost',
    (share) => {
      const policy = policyOf(plantWith(`fill_rate: ${share}`, machine));
      const level = Math.log(isShort / (1 - share)) / decay;
      expect(relative(zoningOf(policy).levels[0], level)).toBeLessThan(0.004);
      expect(relative(policy.cost, 0.02 * (level - (isShort - (1 - share)) / decay))).toBeLessThan(
        0.004,
      );
      expect(relative(policy.impliedBacklogCosts![0]!, (0.02 * share) / (1 - share))).toBeLessThan(
        0.02,
      );
    },
  );

  test('that the machine meets unaided needs no stock', () => {
    const policy = policyOf(plantWith('fill_rate: 50%', machine));
    expect(zoningOf(policy).levels).toEqual([0]);
    expect(policy.cost).toBeLessThan(1e-3);
  });

  test('that a capacity rules out is refused, with the most that can be had', () => {
    const most = 100 * (1 - isShort * Math.exp(-decay * 300));
    expect(most.toFixed(1)).toBe('90.7');
    expect(() => policyOf(plantWith('fill_rate: 99%, capacity: 300', machine))).toThrow(
      /no policy meets 99% .* the most is about 90\.7\d%; raise the capacity of parts/,
    );
  });
});

describe('a crew', () => {
  test('as large as its number of machines changes nothing', () => {
    const text = example('one-fitter');
    const alone = text.replace(/^.*crew.*$/gm, '');
    expect(
      relative(policyOf(edited(text, 'size: 1', 'size: 3')).cost, policyOf(alone).cost),
    ).toBeLessThan(1e-6);
  });

  test('serves exactly one machine at every level, also of identical ones', () => {
    const machines = ['a', 'b', 'c'].map(
      (name) => `machine ${name} { makes: parts, max_rate: 2/h, mtbf: 30 h, mttr: 3 h, crew: k }`,
    );
    const policy = policyOf(`plant p {} crew k { size: 1 }
      stock parts { demand: 3/h, holding_cost: 1/h, backlog_cost: 15/h } ${machines.join('\n')}`);
    expect(policy.tables.at(-1)!.upkeep.map((regions) => regions!.lines[0].zones)).toEqual([
      [0],
      [1],
      [1],
    ]);
  });
});

describe('a calendar', () => {
  const DAYS = 'calendar days { open: "Mon-Sun 06:00-22:00" }';

  test("has a machine that never fails build up the night's stock just in time", () => {
    const policy = policyOf(
      plantWith('backlog_cost: 0.18/h', 'max_rate: 300/h, failure_rate: 0, calendar: days', DAYS),
    );
    const night = 800;
    const daily = ((1 / 100 + 1 / 200) / 2) * night ** 2 * ((0.02 * 0.18) / 0.2);
    expect(relative(policy.cost, daily / 24)).toBeLessThan(0.005);
    // At closing, one more item is held until the stock runs out, and then spares a backlog until that is cleared.
    const spared = 0.18 * (1 / 100 + 1 / 200);
    expect(
      relative(levelsAt(policy, 3 * 24 + 21.99)[0], (night * spared) / (0.02 / 100 + spared)),
    ).toBeLessThan(0.02);
    expect(Math.abs(levelsAt(policy, 3 * 24 + 14)[0])).toBeLessThan(0.01 * night);
    expect(levelsAt(policy, 3 * 24 + 23)).toEqual([]);
  });

  // The march and the chain share no arithmetic, so each checks the other.
  test.each([
    ['backlog_cost: 0.5/h', 'max_rate: 120/h', ''],
    ['backlog_cost: 0.5/h, capacity: 300', 'max_rate: 130/h, fails: running', 'discount: 0.01/h'],
    ['backlog_cost: 0.5/h', 'max_rate: 200/h, min_rate: 200/h, start_cost: 150', ''],
    ['lost_sale_cost: 4', 'max_rate: 110/h, item_cost: 1', ''],
    ['fill_rate: 97%', 'max_rate: 130/h', ''],
  ])('that changes nothing gives the same cost: %s, %s', (stock, machine, plant) => {
    const [steady, weekly] = ['', ', during days { demand: 100/h }'].map((during) =>
      policyOf(
        edited(
          plantWith(stock + during, `${machine}, mtbf: 40 h, mttr: 2 h`, during && DAYS),
          'time_unit: h',
          plant,
        ),
      ),
    );
    expect(weekly.slots!.length).toBeGreaterThanOrEqual(15);
    expect(relative(weekly.cost, steady.cost)).toBeLessThan(0.005);
    expect(Math.abs(levelsAt(weekly, 50)[0] - levelsAt(steady, 0)[0])).toBeLessThan(15);
  });

  test('with a fill rate that a weekend rules out is refused, with the most that can be had', () => {
    // Of a closure of 56 h the stock covers 20. The backlog then takes 12 h to clear, and the next night is covered.
    const text = `plant p {} calendar w { open: "Mon-Fri 06:00-22:00" }
      stock s { demand: 10/h, holding_cost: 0.1/h, fill_rate: 95%, capacity: 200 }
      machine m { makes: s, max_rate: 40/h, failure_rate: 0, calendar: w }`;
    expect((100 * (1 - (36 + 12) / 168)).toFixed(1)).toBe('71.4');
    expect(() => policyOf(text)).toThrow(/the most is about 7(0\.9|1\.\d)/);
  });

  // The cost is convex in the level here, so no machine may run at a higher level than one at which it is idle.
  test('gives each machine one level, also where a dear one makes the last item cost the same over a wide range', () => {
    const policy = policyOf(
      `plant p {} ${DAYS}
      stock x { demand: 8/h, holding_cost: 0.1/h, lost_sale_cost: 15 }
      machine a { makes: x, max_rate: 25/h, mtbf: 30 h, mttr: 3 h, calendar: days }
      machine b { makes: x, max_rate: 8/h, mtbf: 30 h, mttr: 3 h, item_cost: 3 }`,
      {},
      0.02,
    );
    for (const { rates, actions } of policy.tables) {
      for (const machine of [0, 1]) {
        const own = rates.lines[0].zones.map((zone) => actions[zone].rates[machine]);
        expect(own).toEqual(own.toSorted((a, b) => b - a));
      }
    }
  });

  test('keeps apart machines that are alike only while both are open', () => {
    const machine = 'max_rate: 100/h, mtbf: 40 h, mttr: 2 h';
    const policy = policyOf(
      `${plantWith('backlog_cost: 0.5/h', `${machine}, calendar: days`, DAYS)} machine other { makes: parts, ${machine} }`,
    );
    expect(policy.tables).toHaveLength(4 * policy.slots!.length);
  });

  test('over one of two stocks that nothing links adds their costs, and over two that are linked is refused', () => {
    const shifts = example('shifts');
    const other = `stock bolts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h }
      machine lathe { makes: bolts, max_rate: 2/h, mtbf: 10 h, mttr: 1 h }`;
    const apart = policyOf(shifts).cost + policyOf(`plant p {} ${other}`).cost;
    const joined = policyOf(shifts + other);
    expect(relative(joined.cost, apart)).toBeLessThan(1e-6);
    expect(parsePolicy(serializePolicy(joined))).toEqual(joined);
    expect(() =>
      policyOf(shifts + edited(other, 'makes: bolts', 'makes: bolts, takes: parts')),
    ).toThrow(/machine press: a plant with a calendar can be solved for only one stock/);
  });
});
