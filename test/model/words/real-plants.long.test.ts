// The visited levels against the twin, and the words for a plant with 576 modes.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { solutionInWords } from '../../../cli/output/solve.js';
import { visitsOf } from '../../../model/policy/tables/visits/visits.js';
import { timeBetweenDisruptions } from '../../../twin/studies/effort.js';
import { describePolicy, parsePlant, parsePolicy, solve, trace } from '../../../index.js';
import { ROOT } from '../../support/plants.js';

const fixture = (path: string) => readFileSync(`${ROOT}test/fixtures/${path}`, 'utf8');
const EVENTS = 100_000;

/** The twin stays within the visited levels, and comes at least a fifth of the way to their ends. */
function expectTwinWithin(policy): void {
  const visits = visitsOf(policy);
  const { header, rows } = trace([policy], {
    horizon: EVENTS * timeBetweenDisruptions(policy.plant),
  });
  const columns = policy.axes.map(({ stock }) =>
    header.indexOf(`${policy.plant.stocks[stock].name}_level`),
  );
  const path: number[][] = [];
  for (const row of rows) if (path.push(columns.map((column) => row[column])) >= EVENTS) break;
  columns.forEach((_, axis) => {
    const outside = path.filter(
      (point) => !visits.has(axis, point[axis] * (1 - 1e-9), point[1 - axis]),
    );
    expect(outside).toEqual([]);
    const levels = path.map((point) => point[axis]).sort((a, b) => a - b);
    const [lowest, highest] = visits.spanOf(axis);
    expect(levels.at(-1)! - levels[0]).toBeGreaterThan((highest - lowest) / 5);
  });
}

it.each(['machining', 'seasonal', 'wearing', 'cell', 'flow-line', 'remanufacturing', 'cartridges'])(
  'the released policy of %s visits what the twin visits',
  (name) => expectTwinWithin(parsePolicy(fixture(`releases/0.1.0/${name}.policy.json`))),
);

it('two wearing presses have short rules, whose ranges are those of all wear levels', () => {
  const solution = solve(parsePlant(fixture('real-scales/two-wearing-presses.plant')), {
    tolerance: 0.2,
  });
  expectTwinWithin(solution.policy);
  const words = solutionInWords(solution, false);
  expect(words.split('\n').length).toBeLessThan(45);
  expect(words).not.toMatch(/below -[\d,]{6}|more cases/);

  const numberOf = (text: string) => Number(text.replaceAll(',', ''));
  const stops = describePolicy(solution.policy)
    .filter(({ title }) => title.startsWith('both up'))
    .map(({ table }) => Math.round(table.rates.lines[0].thresholds.at(-1)!.level));
  const [, low, high] = /^both up: press and press2 run full below (\S+)…(\S+) parts/m.exec(words)!;
  expect(stops).toHaveLength(64);
  expect([low, high].map(numberOf)).toEqual([Math.min(...stops), Math.max(...stops)]);
  expect(words).toContain('with press at wear 1, maintenance of press is never asked for');
}, 60_000);
