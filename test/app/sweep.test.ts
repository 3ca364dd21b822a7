import { describe, expect, it } from 'vitest';
import { sweep } from '../../app/sweep/sweep.js';
import { parseVary } from '../../cli/options/vary.js';
import { averageOptimum, TINY } from '../support/closed-forms.js';
import { edited, exampleText, examplePath, tinyPlant } from '../support/plants.js';
import { folderWith, hedgeline } from '../support/processes.js';

const PLANT = `param backlog = 20/h param holding = 1/h param fix = 1 h param sales = 1/h
  plant tiny { }
  stock parts { demand: sales, holding_cost: holding, backlog_cost: backlog }
  machine press { makes: parts, max_rate: 2/h, mtbf: 10 h, mttr: fix }`;

it('raises thresholds with backlog cost and slower repair, and lowers them with holding cost', async () => {
  const vary = { backlog: [20, 60], fix: ['1 h', '90 min'], holding: [0.5, 1] };
  const points = await sweep(PLANT, { vary });
  const levels = points.map(({ thresholds: [{ level }] }) => level);
  points.forEach(({ params, cost }, index) => {
    const exact = averageOptimum({
      ...TINY,
      backlog: Number(params.backlog),
      holding: Number(params.holding),
      repair: params.fix === '1 h' ? 1 : 2 / 3,
    });
    expect([cost! / exact.cost, levels[index] / exact.level]).toEqual([
      expect.closeTo(1, 2),
      expect.closeTo(1, 1.5),
    ]);
    if (index & 4) expect(levels[index]).toBeGreaterThan(levels[index - 4]);
    if (index & 2) expect(levels[index]).toBeGreaterThan(levels[index - 2]);
    if (index & 1) expect(levels[index]).toBeLessThan(levels[index - 1]);
  });
  expect(await sweep(PLANT, { vary, threads: 1 })).toEqual(points);
});

it('moves every threshold of machining up with the backlog cost', async () => {
  const { stdout } = await hedgeline([
    'sweep',
    examplePath('machining'),
    '--vary',
    'backlog=50,100',
    '--json',
  ]).ended;
  const [low, high] = JSON.parse(stdout).points;
  expect([low.cost, high.cost]).toEqual([expect.closeTo(618.65, 0), expect.closeTo(991.56, 0)]);
  expect(low.thresholds).toHaveLength(6);
  low.thresholds.forEach(({ level, ...what }, index) => {
    expect(high.thresholds[index]).toMatchObject(what);
    expect(high.thresholds[index].level).toBeGreaterThan(level);
  });
});

it("passes a solver's warning on, and still counts the point as solved", async () => {
  const speeds = 'speed slow { up_to: 1/h, mtbf: 5 h } speed fast { up_to: 2/h, mtbf: 10 h }';
  const [point] = await sweep(edited(PLANT, 'max_rate: 2/h, mtbf: 10 h,', speeds), {
    vary: { sales: ['1'] },
  });
  expect(point).toMatchObject({
    status: 'ok',
    message: expect.stringContaining('a cheaper policy'),
  });
});

it('marks a point that cannot be solved, and goes on', async () => {
  const cwd = folderWith({
    'a.plant': PLANT,
    'b.plant': edited(PLANT, 'tiny {', 'tiny { discount: 0.1/h'),
  });
  const table = await hedgeline(['sweep', 'a.plant', '--vary', 'sales=3,-1,1'], { cwd }).ended;
  expect(table.status).toBe(0);
  expect(table.stdout).toMatch(
    /sales +cost +press stops\n +3 +- +- +infeasible\n +-1 +- +- +failed\n +1 +2\.\d+ +1\.49\n/,
  );
  expect(table.stdout).toContain('sales=3: demand cannot be met');

  const csv = await hedgeline(['sweep', 'b.plant', '--vary', 'sales=3,=cmd()', '--csv'], { cwd })
    .ended;
  const [header, short, formula] = csv.stdout.split('\n');
  expect(header).toBe('sales,status,cost,error,press up: press stops,message');
  expect(short).toMatch(/^3,infeasible,\d/);
  expect(formula).toMatch(/^'=cmd\(\),failed,,,,/);
  expect((await hedgeline(['sweep', 'a.plant', '--vary', 'sales=3'], { cwd }).ended).status).toBe(
    1,
  );
});

it('counts the points as they end', async () => {
  const counts: string[] = [];
  await sweep(PLANT, {
    vary: { fix: [1, 2, 3] },
    onProgress: (done, total) => counts.push(`${done}/${total}`),
  });
  expect(counts).toEqual(['1/3', '2/3', '3/3']);
});

it.each([
  [PLANT, { backlgo: [1] }, 'did you mean backlog?'],
  [PLANT, { fix: Array(101).fill(1), sales: Array(100).fill(1) }, '10,100 points'],
  [tinyPlant({ top: 'param a = 1', stock: 'oops: 1' }), { a: [1] }, 'unknown key oops'],
])('refuses a sweep that is wrong as a whole: %#', async (text, vary, message) => {
  await expect(sweep(text, { vary })).rejects.toThrow(message);
});

describe('--vary', () => {
  it.each([
    ['a=1, 2 h,min(3, 4)', ['1', '2 h', 'min(3, 4)']],
    ['a=0.1:0.3:0.1', ['0.1', '0.2', '0.3']],
    ['a=0.3:-0.1:0.1', ['0.3', '0.2', '0.1', '0', '-0.1']],
    ['a=10%:30%:15%', ['10%', '25%']],
    ['a=1h:2h:0.5h', ['1 h', '1.5 h', '2 h']],
    ['a=1_000:2_000:1e3/day', ['1000/day', '2000/day']],
  ])('reads %s', (text, values) => {
    expect(parseVary(text)).toEqual({ a: values });
  });

  it.each(['a', 'a=1:2', 'a=1:2:0', 'a=1h:2h:30min', 'a=1,,2', 'a=0:1:1e-9', 'b=1'])(
    'refuses %s',
    (text) => {
      expect(() => parseVary(text, { b: ['2'] })).toThrow(
        /Write it as|the limit is|already varied/,
      );
    },
  );
});

it('varies a number that the file has no param for', async () => {
  const points = await sweep(exampleText('machines/fill-rate'), {
    vary: { 'parts.fill_rate': ['99%', '100%'] },
    threads: 1,
  });
  expect(points).toMatchObject([
    { status: 'ok', cost: expect.closeTo(16.41, 1) },
    { status: 'failed', message: expect.stringContaining('below 100%') },
  ]);
  expect(points[0].thresholds[0].level / 894).toBeCloseTo(1, 2);
});

it('gives a threshold that moves over the week at its lowest and its highest', async () => {
  const [{ thresholds, params }] = await sweep(exampleText('machines/shifts'), {
    vary: { 'parts.demand': [30] },
    tolerance: 0.05,
    threads: 1,
  });
  expect(thresholds).toMatchObject([
    { change: 'press stops (lowest)' },
    { change: 'press stops (highest)', time: expect.stringMatching(/^(Thu|Fri)/) },
  ]);
  expect(params).toEqual({ 'parts.demand': '30/h' });
  // The weekend alone takes 56 hours of demand.
  expect(thresholds[1].level).toBeGreaterThan(56 * 30);
  expect(thresholds[0].level).toBeLessThan(56 * 30);
});
