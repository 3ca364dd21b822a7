// Identical machines are named once, wherever a plant or its policy is described.
import { describe, expect, it } from 'vitest';
import { mainThresholds } from '../../../app/what-if.js';
import { solutionInWords } from '../../../cli/output/solve.js';
import { initialState } from '../../../model/plant/modes.js';
import { kindsOf } from '../../../model/words/machines.js';
import { clausesIn, viewOf } from '../../../model/words/view.js';
import { describePolicy, parsePlant, ruleOf, solve } from '../../../index.js';

const LOOM = 'max_rate: 1/h, mtbf: 40 h, mttr: 2 h';
const numbered = (stem: string, count: number, from = 1) =>
  Array.from({ length: count }, (_, index) => `${stem}${from + index}`);
const plantOf = (demand: number, groups: [string[], string][], more = '') =>
  parsePlant(`plant mill { } ${more}
    stock cloth { demand: ${demand}/h, holding_cost: 1/h, backlog_cost: 50/h }
    ${groups.flatMap(([names, keys]) => names.map((name) => `machine ${name} { makes: cloth, ${keys} }`)).join('\n')}`);
const withDown = (plant, ...down: number[]) => {
  const state = initialState(plant);
  for (const machine of down) state.machines[machine].status = 'down';
  return state;
};

it.each([
  [numbered('loom', 40), [], 'each of 40 looms'],
  [['Press_1', 'press2', 'press_c'], [], 'each of 3 Presses'],
  [['north_assembly', 'south_assembly', 'assembly3'], [], 'each of 3 assemblies'],
  [numbered('loom', 3), ['loom4'], 'each of 3 looms like loom1'],
  [['loom1', 'loom_2', 'north', 'south'], ['saw'], 'each of 4 machines like loom1'],
  [numbered('m', 3), [], 'each of 3 machines'],
  [numbered('織機', 3), ['saw'], 'each of 3 machines like 織機1'],
  [['north', 'south'], [], 'each of north and south'],
])('%j beside %j are "%s"', (names, unlike, words) => {
  const plant = plantOf(1, [
    [names, LOOM],
    [unlike, 'max_rate: 2/h, mtbf: 40 h, mttr: 2 h'],
  ]);
  expect(kindsOf(plant).map(({ name }) => name)).toEqual([words, ...unlike]);
});

describe('ten looms beside a larger machine', () => {
  const solution = solve(
    plantOf(9, [
      [numbered('loom', 10), LOOM],
      [['big'], 'max_rate: 2/h, mtbf: 30 h, mttr: 2 h'],
    ]),
    { tolerance: 0.05 },
  );
  const { policy } = solution;

  it('are counted by solve, which names them once', () => {
    const words = solutionInWords(solution, true);
    expect(words).toMatch(
      /^all up: the 10 looms and big run full below [\d.]+ cloth, then stop;$/m,
    );
    expect(words).toMatch(/with each of 10 looms at 0.75\/h and big at 1.5\/h$/m);
    expect(words).toMatch(/^3 of 10 looms and big down: each of 7 looms runs full below/m);
    expect(words).toMatch(/^all 10 looms down: big runs full/m);
    expect(words.match(/.*loom\d.*/g)).toEqual([
      'The 10 looms (loom1 to loom10) are alike: only how many of them are stopped matters.',
    ]);
  });

  it('share a row of the picture, whose title names the loom that is down', () => {
    const { title, bands } = viewOf(policy, withDown(policy.plant, 3));
    expect(title).toBe('loom4 down');
    expect(bands[0].rows.map(({ label }) => label)).toEqual(['each of 9 looms', 'big']);
  });

  it('share their thresholds in the commonest modes', () => {
    expect([...mainThresholds(policy).keys()].filter((key) => !key.includes('big'))).toEqual([
      'all up: each of 10 looms stops',
      '1 of 10 looms down: each of 9 looms stops',
      '2 of 10 looms down: each of 8 looms stops',
    ]);
  });

  it('are told apart where a table gives them different rates', () => {
    const uneven = structuredClone(policy);
    for (const { rates } of uneven.tables[0].actions) rates.fill(0, 0, 2);
    expect(describePolicy(uneven)[0].clauses.slice(0, 2)).toEqual([
      '2 of the looms stay idle',
      expect.stringMatching(/^8 of the looms and big run full/),
    ]);
    expect(clausesIn(uneven, initialState(uneven.plant)).slice(0, 2)).toEqual([
      'loom1 and loom2 stay idle',
      expect.stringMatching(/^8 looms \(not loom1 and loom2\) and big run full/),
    ]);
  });
});

it('names machines once in a rule, where it treats them alike', () => {
  const lines = numbered('loom', 6).map((name, at) => `run ${name} { below: ${at < 5 ? 8 : 3} }`);
  const plant = plantOf(4, [[numbered('loom', 6), LOOM]], `rule r { ${lines.join('\n')} }`);
  expect(clausesIn(ruleOf(plant, 'r'), initialState(plant))).toEqual([
    '5 looms (not loom6) run full below 8 cloth, then stop',
    'loom6 runs full below 3 cloth, then stops',
  ]);
  expect(clausesIn(ruleOf(plant, 'r'), withDown(plant, 5))).toEqual([
    'each of 5 looms runs full below 8 cloth, then stops',
  ]);
});

it('gives one case for identical machines that wear, whichever of them is down', () => {
  const press = `max_rate: 1/h, mttr: 2 h
    wear { shape: 3, scale: 60 h, repair_efficiency: 20%, levels: 2 }
    maintenance { requested_rate: 1/h, duration: 1 h, from_wear: 2 }`;
  const solution = solve(plantOf(2.2, [[numbered('press', 3), press]]), { tolerance: 0.2 });
  const words = solutionInWords(solution, false);
  expect(words.match(/^\S.* down(?=:)/gm)).toEqual(['press3 down', 'press2 and press3 down']);
  expect(words).toMatch(/^all up: each of 3 presses runs full below [\d.]+…[\d.]+ cloth/m);
  expect(words).toMatch(/maintenance of press1 is .*;\n +likewise for press2 and press3$/m);
  expect(words).not.toContain('maintenance of press2');
});
