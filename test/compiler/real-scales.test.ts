// Plants with the numbers of real factories, against closed forms. The slower ones are in real-scales.long.test.ts.
import { describe, expect, it } from 'vitest';
import { capacityOf, decide, parsePlant, solve, solvingProblems } from '../../index.js';
import { difficultyOf } from '../../compiler/difficulty.js';
import { marginsOf } from '../../compiler/capacity/margins.js';
import { problemOf } from '../../compiler/chain/problem.js';
import { solveToTolerance } from '../../compiler/refinement/refinement.js';
import { roughCostProblems } from '../../compiler/warnings/rough-cost.js';
import { averageOptimum, discountedLevel, shortfallLaw } from '../support/closed-forms.js';
import { breaksOfOrder, stopsInDeepBacklog } from '../support/monotonicity.js';
import { edited, exampleText, policyOf, tinyPlant, zoningOf } from '../support/plants.js';
import { corpusText, realScaleText } from '../support/real-scales.js';

/** A stock of a plant, with its one machine, as the closed forms take it. */
function oneMachineOf({ stocks, machines, discount }, stock: number) {
  const { speeds, repairs } = machines.find(({ makes }) => makes === stock);
  const { demand, holdingCost: holding, backlogCost: backlog } = stocks[stock];
  const { upTo: top, failureRate: failure } = speeds.at(-1);
  return { top, demand, failure, repair: repairs[0].rate, holding, backlog, discount };
}

function expectClosedForm(text: string) {
  const policy = policyOf(text);
  const parts = policy.plant.stocks.map((_, stock) => oneMachineOf(policy.plant, stock));
  if (policy.plant.discount === null) {
    const cost = parts.reduce((total, part) => total + averageOptimum(part).cost, 0);
    expect(Math.abs(policy.cost / cost - 1), text).toBeLessThan(0.005);
  }
  parts.forEach((part, stock) => {
    const level = part.discount === null ? averageOptimum(part).level : discountedLevel(part);
    const slack = 0.01 * level + (0.001 * part.demand) / part.repair;
    const machine = policy.plant.machines.find(({ makes }) => makes === stock)!.name;
    const rates = [level - slack, level + slack].map((own) => {
      const stocks = Object.fromEntries(
        policy.plant.stocks.map(({ name }, at) => [name, at === stock ? own : 0]),
      );
      return decide(policy, { stocks }).machines[machine].rate;
    });
    expect(rates, text).toEqual([part.top, 0]);
  });
}

describe('closed forms', () => {
  it('hold for the plants of the corpus that have one machine to a stock', () => {
    for (let seed = 0; seed < 80; seed++)
      if ([0, 8, 12].includes(seed % 16)) expectClosedForm(corpusText(seed));
  });

  it('hold for two products with nothing in common', () =>
    expectClosedForm(realScaleText('unrelated-products')));

  it('give the level of a machine that cannot fail while idle, within the error that is reported', () => {
    const { policy, thresholdError } = solve(parsePlant(realScaleText('idle-band')));
    const press = oneMachineOf(policy.plant, 0);
    // Held at its level, the press runs for demand/top of the time, and fails that much less often.
    const { decay } = shortfallLaw(press);
    const odds = press.failure / ((press.top - press.demand) * decay);
    const level =
      Math.log(((odds / (1 + odds)) * (press.holding + press.backlog)) / press.holding) / decay;
    expect(level).toBeCloseTo(646.4, 1);
    expect(thresholdError).toBeLessThan(0.005);
    expect(Math.abs(zoningOf(policy).levels[0] / level - 1)).toBeLessThan(thresholdError);
  });
});

it('two stocks that no machine links get the decisions and the cost of each alone', () => {
  const wearing = `machine oven { makes: buns, max_rate: 900/h, wear { shape: 3, scale: 90 h, repair_efficiency: 0.2, levels: 3 }
    repair standard { mttr: 6 h, cost: 20 } repair rush { mttr: 2 h, cost: 600 } maintenance { requested_rate: 0.5/h, duration: 1 h, cost: 10, from_wear: 2 } }
    stock buns { holding_cost: 0.002/h, backlog_cost: 0.01/h, initial: 50, regime calm { demand: 300/h, lasts: 50 h } regime busy { demand: 600/h, lasts: 20 h } }`;
  const speeds =
    'speed idle { up_to: 0/h, failure_rate: 0 } speed on { up_to: 0.9/h, mtbf: 20 h } mttr: 1 h';
  const presses = (top = '') =>
    tinyPlant({
      top: `${top} machine second { makes: parts, ${speeds} }`,
      plant: 'discount: 0.01/h',
      machine: speeds,
    });
  const [both, first, second] = [
    presses(wearing),
    presses(),
    `plant bakery { discount: 0.01/h } ${wearing}`,
  ].map((text) => policyOf(text));
  expect(both.cost / (first.cost + second.cost)).toBeCloseTo(1, 6);
  const held = zoningOf(first).levels.at(-1);
  for (const parts of [-3, 0.2, held, 9]) {
    for (const buns of [-4000, 50, 700, 1e4]) {
      for (const [oven, press] of [
        ['up', 'down'],
        ['down', 'up'],
        ['up', 'up'],
      ] as const) {
        const own = { machines: { oven }, wear: { oven: 3 }, regimes: { buns: 'busy' } };
        const [whole, ...alone] = [
          decide(both, { ...own, stocks: { parts, buns }, machines: { oven, press } }),
          decide(first, { stocks: { parts }, machines: { press } }),
          decide(second, { ...own, stocks: { buns } }),
        ];
        expect(whole.machines).toEqual({ ...alone[0].machines, ...alone[1].machines });
        expect(whole.cost / (alone[0].cost + alone[1].cost)).toBeCloseTo(1, 2);
      }
    }
  }
});

it('a machine with no input at hand but more coming in never stops in a backlog', () => {
  const policy = policyOf(realScaleText('returns-in-backlog'), {}, 0.02);
  for (const parts of [-1e9, -5000, -1600, -300, -1]) {
    for (const make of ['up', 'down'] as const)
      expect(
        decide(policy, { stocks: { parts, cores: 0 }, machines: { make } }).machines.remake.rate,
      ).toBe(40);
  }
  expect([...breaksOfOrder(policy), ...stopsInDeepBacklog(policy)]).toEqual([]);
});

describe('levels that have not settled', () => {
  it('are warned of, with the machine and the level', () => {
    const { warnings } = solve(parsePlant(exampleText('single')), {
      grid: { parts: { from: -3000, to: 1500, step: 100 } },
    });
    expect(warnings).toMatchObject([
      {
        severity: 'warning',
        message: expect.stringMatching(
          /^some levels of press have not settled: the one at [\d,]+ parts may be off by \d+%$/,
        ),
        place: { kind: 'machine', name: 'press' },
      },
    ]);
  });

  it('are none on a grid that is fine enough', () =>
    expect(solve(parsePlant(exampleText('single'))).warnings).toEqual([]));
});

describe('a buffer', () => {
  it('that is far roomier than the stops before it costs no output', () => {
    const text = `plant roomy { }
      stock wip { holding_cost: 0.02/h, capacity: 234000 }
      stock parts { demand: 766/h, holding_cost: 0.07/h, backlog_cost: 1/h }
      machine packer { takes: wip, makes: parts, max_rate: 2150/h, mtbf: 1880 h, mttr: 380 h }
      machine filler { makes: wip, max_rate: 3520/h, mtbf: 1.67 h, mttr: 0.0188 h }`;
    expect(
      capacityOf(parsePlant(text)).supplies[0].sustainable / ((2150 * 1880) / 2260),
    ).toBeCloseTo(1, 4);
  });

  it('is named as the cause only if the machines alone could meet the demand', () => {
    const helpAt = (demand: string) =>
      solvingProblems(
        parsePlant(edited(realScaleText('tiny-buffer'), 'demand: 100/h', `demand: ${demand}`)),
      )[0].help;
    expect(helpAt('126/h')).toContain(
      'could sustain 128.6/h, but they wait for each other at wip; raise the capacity of wip',
    );
    expect(helpAt('130/h')).not.toContain('wip');
  });
});

describe('a failure to converge', () => {
  const causeIn = (text: string) => {
    const plant = parsePlant(text);
    return difficultyOf(problemOf(plant, marginsOf(plant), { maySwing: true }));
  };

  it('is blamed on a slim margin, with its size', () =>
    expect(causeIn(tinyPlant({ machine: 'max_rate: 2.002/h, mtbf: 1 h, mttr: 1 h' }))).toContain(
      'only 0.1% to spare over the demand for parts',
    ));

  it('is blamed on times that lie too far apart, with their machines', () =>
    expect(
      causeIn(
        tinyPlant({
          top: 'machine jammer { makes: parts, max_rate: 1/h, mtbf: 1 s, mttr: 0.001 s }',
        }),
      ),
    ).toContain(
      'the time between failures of press is 39,600,000 times as long as a stop of jammer',
    ));

  it('is not blamed on margins of 14% and 9%', () =>
    expect(causeIn(realScaleText('unrelated-products'))).toBeUndefined());
});

it('warns that the expected cost leaves out a long min_dwell, but not a short one', () => {
  const problemsWith = (dwell: string) =>
    solvingProblems(
      parsePlant(edited(realScaleText('long-dwell'), 'min_dwell: 4 h', `min_dwell: ${dwell}`)),
    );
  expect(problemsWith('4 h')).toMatchObject([
    { severity: 'warning', place: { name: 'press', key: 'min_dwell' } },
  ]);
  expect(problemsWith('1 min')).toEqual([]);
});

it('settles for a rougher cost rather than a grid that is too large, with its error and a warning', () => {
  const plant = parsePlant(realScaleText('idle-band'));
  const problem = problemOf(plant, marginsOf(plant), { maySwing: true });
  const { finest, values, error } = solveToTolerance(problem, { tolerance: 1e-5, mostStates: 600 });
  const cost = finest.chain.costFrom(values, 0, finest.chain.start);
  const exact = solve(plant, { tolerance: 1e-5 }).policy;
  expect(finest.chain.stateCount).toBeLessThan(600);
  expect(Math.abs(cost - exact.cost)).toBeLessThan(error);
  expect(roughCostProblems(plant, error / cost, 1e-5)).toMatchObject([
    { help: expect.stringContaining('--tolerance 0.001%') },
  ]);
  expect(roughCostProblems(plant, exact.error / exact.cost, 1e-5)).toEqual([]);
});

it("refuses a grid that ends below a roomy buffer's capacity while its machine still runs", () => {
  const plant = parsePlant(`plant roomy { time_unit: h }
    stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 1000/h, capacity: 10000 }
    machine press { makes: parts, max_rate: 1.5/h, mtbf: 10 h, mttr: 2 h }`);
  const grid = { parts: { from: -40, to: 2, step: 0.5 } };
  expect(() => solve(plant, { grid })).toThrow(
    /ends below the level at which the machines would stop/,
  );
});
