import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tableRows } from '../../../compiler/export/table-rows.js';
import { ModeSpace } from '../../../model/plant/mode-space.js';
import { decide } from '../../../model/policy/tables/decision.js';
import { describeMode } from '../../../model/words/modes.js';
import { solveLinear } from '../../support/linear.js';
import { examplePath, lineOf, policyOf, ROOT } from '../../support/plants.js';
import { folderWith, hedgeline } from '../../support/processes.js';

function matrixIn(path: string) {
  const [banner, ...lines] = readFileSync(path, 'utf8').trimEnd().split('\n');
  expect(banner).toBe('%%MatrixMarket matrix coordinate real general');
  const [[rows, columns, count], ...entries] = lines
    .filter((line) => !line.startsWith('%'))
    .map((line) => line.split(' ').map(Number));
  expect(entries).toHaveLength(count);
  const matrix = Array.from({ length: rows }, () => Array(columns).fill(0));
  for (const [row, column, value] of entries) matrix[row - 1][column - 1] = value;
  return matrix;
}

it('prints a matrix for each choice of speeds', async () => {
  const { stdout } = await hedgeline(['export', examplePath('machining'), '--format', 'rates'])
    .ended;
  expect(stdout).toMatch(/main economical, support full:\n.*\n +1 both up +-0.06 +0.02 +0.04 +0\n/);
  expect(stdout).toMatch(/main full, support full:\n.*\n +1 both up +-0.07 +0.03 +0.04 +0\n/);
});

it('writes the matrices as Matrix Market', async () => {
  const cwd = folderWith({});
  await hedgeline(['export', examplePath('wearing'), '--format', 'matrix-market'], { cwd }).ended;
  const folder = join(cwd, 'wearing-matrix-market');
  expect(readdirSync(folder)).toHaveLength(6);
  expect(readFileSync(join(folder, 'matrices.csv'), 'utf8')).toContain(
    'rates-4.mtx,press full with the rush repair and maintenance asked for',
  );
  const modes = readFileSync(join(folder, 'modes.csv'), 'utf8').split('\n').slice(1);
  const matrix = matrixIn(join(folder, 'rates-4.mtx'));
  const rate = (from: string, to: string) => {
    const [row, column] = [from, to].map((mode) =>
      modes.findIndex((line) => line.endsWith(`"press ${mode}"`)),
    );
    return matrix[row][column];
  };
  expect(1 / rate('up, wear 5', 'down, wear 5')).toBeCloseTo(416.4, 1);
  expect(rate('down, wear 5', 'up, wear 6')).toBe(0.1);
  expect(rate('down, wear 20', 'up, wear 20')).toBe(0.1);
  expect(rate('up, wear 5', 'in maintenance, wear 5')).toBe(0.5);
  expect(rate('in maintenance, wear 5', 'up, wear 1')).toBe(0.5);
  for (const row of matrix) expect(row.reduce((a, b) => a + b)).toBeCloseTo(0, 14);
});

it('writes a chain on which a plain dense policy iteration finds the same cost', async () => {
  const cwd = folderWith({});
  const grid = ['--grid', 'finished=-4:8:1', '--grid', 'returns=0:4:1'];
  const plant = examplePath('remanufacturing');
  await hedgeline(['export', plant, '--format', 'chain', '-o', 'out', ...grid], { cwd }).ended;
  const { discount, states, start, cost } = JSON.parse(
    readFileSync(join(cwd, 'out/chain.json'), 'utf8'),
  );
  const rates = matrixIn(join(cwd, 'out/rates.mtx'));
  const pairs = readFileSync(join(cwd, 'out/pairs.csv'), 'utf8')
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number));

  let values = Array(states).fill(0);
  for (let round = 0; round < 15; round++) {
    const best = [];
    for (const [pair, state, costRate] of pairs) {
      const bracket =
        costRate + rates[pair - 1].reduce((total, rate, to) => total + rate * values[to], 0);
      if (!(bracket >= best[state - 1]?.bracket))
        best[state - 1] = { bracket, costRate, row: rates[pair - 1] };
    }
    const system = best.map(({ row }, state) =>
      row.map((rate, to) => (to === state ? discount : 0) - rate),
    );
    values = solveLinear(
      system,
      best.map(({ costRate }) => costRate),
    );
  }
  expect(states).toBe(13 * 5 * 4);
  expect(values[start - 1] / cost).toBeCloseTo(1, 8);
  expect(readFileSync(join(cwd, 'out/states.csv'), 'utf8').split('\n')[start]).toBe(
    `${start},0,0,both up`,
  );
  const solved = await hedgeline(['solve', plant, '--json', ...grid], { cwd }).ended;
  expect(JSON.parse(solved.stdout).cost / cost).toBeCloseTo(1, 6);
});

it('prints the tables of a saved policy as CSV', async () => {
  const { stdout } = await hedgeline([
    'export',
    `${ROOT}test/fixtures/machining.v1.policy.json`,
    '--format',
    'tables',
  ]).ended;
  expect(stdout).toMatch(
    /^mode,machine,setting,parts_from,parts_to,value,speed\nboth up,main,rate,,(4\.\d+),1.2,full\nboth up,main,rate,\1,9\.9\d+,0.75,economical\n/,
  );
});

it('lists rows for two stocks that say what the policy does', () => {
  const policy = policyOf(lineOf(2, '', 'capacity: 2'), {}, 0.05);
  const { rows } = tableRows(policy);
  const holds = (from, to, level: number) =>
    from === to && from !== null
      ? level === from
      : level > (from ?? -Infinity) && level < (to ?? Infinity);
  for (const mode of new ModeSpace(policy.plant).all().slice(0, 3)) {
    for (const levels of [-1.1, 0.7, 1.9, 3.3].flatMap((parts) =>
      [0.31, 1.77].map((buffer) => [parts, buffer]),
    )) {
      const listed = rows.filter(
        ([title, , , a, b, c, d]) =>
          title === describeMode(policy.plant, mode) &&
          holds(a, b, levels[0]) &&
          holds(c, d, levels[1]),
      );
      const rates = decide(policy, { ...mode, levels }).map(({ rate }) => rate);
      expect(listed.map((row) => row[7])).toEqual(
        rates.filter((_, machine) => mode.machines[machine].status === 'up'),
      );
    }
  }
});

it.each([
  [['--format', 'tables', '-o', 'a.plant'], 1, 'names a plant file'],
  [['--format', 'chain', '--grid', 'parts=-9:9:1'], 1, 'the grid of b0 is missing'],
  [['--format', 'chain', '--grid', 'parts=-9:9:1', '--grid', 'b0=-1:9:1'], 1, 'must start at 0'],
  [['--format', 'matrix-market', '-o', 'a.plant/x'], 1, 'cannot make the folder'],
  [['--format', 'xml'], 2, 'rates, matrix-market, chain, tables'],
])('refuses %j', async (args, status, message) => {
  const cwd = folderWith({ 'a.plant': lineOf(2) });
  expect(await hedgeline(['export', 'a.plant', ...args], { cwd }).ended).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
  expect(readFileSync(join(cwd, 'a.plant'), 'utf8')).toBe(lineOf(2));
});
