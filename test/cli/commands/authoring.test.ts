// The commands that help to write a plant file.
import { readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { expect, it } from 'vitest';
import { checkPlant, solve } from '../../../index.js';
import { exampleText, ROOT } from '../../support/plants.js';
import { folderWith, hedgeline } from '../../support/processes.js';

const KINDS = readdirSync(`${ROOT}starters`).map((file) => parse(file).name);

it.each(KINDS)('init writes a %s plant that has no warning, and solves', async (kind) => {
  const cwd = folderWith({});
  expect((await hedgeline(['init', '2nd hall.plant', '--kind', kind], { cwd }).ended).status).toBe(
    0,
  );
  const { plant, diagnostics } = checkPlant(readFileSync(join(cwd, '2nd hall.plant'), 'utf8'));
  expect([plant!.name, diagnostics, solve(plant!, { tolerance: 0.2 }).warnings]).toEqual([
    'p_2nd_hall',
    [],
    [],
  ]);
});

it('init never replaces a file', async () => {
  const cwd = folderWith({ 'shop.plant': 'mine' });
  expect(await hedgeline(['init'], { cwd }).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a file of that name is in the way'),
  });
  expect(readFileSync(join(cwd, 'shop.plant'), 'utf8')).toBe('mine');
});

it('fmt checks, rewrites, filters, and leaves a broken file as it is', async () => {
  const untidy = exampleText('single').replaceAll('_cost: ', '_cost :  ');
  const cwd = folderWith({ 'a.plant': untidy, 'b.plant': 'plant {' });
  const fmt = (...args) => hedgeline(['fmt', ...args], { cwd, input: untidy }).ended;
  const texts = () => ['a.plant', 'b.plant'].map((file) => readFileSync(join(cwd, file), 'utf8'));
  expect(await Promise.all([fmt('--check', 'a.plant'), fmt('-')])).toMatchObject([
    { status: 1, stdout: 'a.plant is not formatted\n' },
    { status: 0, stdout: exampleText('single') },
  ]);
  expect(texts()[0]).toBe(untidy);
  expect(await fmt('b.plant', 'a.plant')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^b.plant:1:/),
  });
  expect([texts(), (await fmt('--check', 'a.plant')).status]).toEqual([
    [exampleText('single'), 'plant {'],
    0,
  ]);
});

it('fit prints the JSON of its contract', async () => {
  const { stdout } = await hedgeline([
    'fit',
    `${ROOT}examples/stops.csv`,
    '--json',
    '--time-unit',
    'min',
  ]).ended;
  expect(JSON.parse(stdout)).toMatchObject({
    time_unit: 'min',
    machines: {
      press: {
        failures: expect.any(Number),
        mtbf: expect.closeTo(2400, -3),
        mttr: expect.closeTo(120, -2),
      },
    },
  });
});

it('check shows what the wiring reads and writes, and fails on a sample that is rejected', async () => {
  const wiring =
    'read parts { topic: "a=b", path: "values[id=L1].v", scale: 48 } write press { topic: "out", format: bare, per: min }';
  const cwd = folderWith({
    'a.plant': exampleText('single') + wiring,
    'sample.json': '{"values":[{"id":"L1","v":2}]}\0',
  });
  const check = (...args) => hedgeline(['check', 'a.plant', '--sample', ...args], { cwd }).ended;
  const [good, bad] = await Promise.all([
    check('a=b=@sample.json'),
    check('elsewhere=1', '--json'),
  ]);
  expect(good).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/the level of parts is 96\n[^]*press: 2 on out\n$/),
  });
  expect([bad.status, JSON.parse(bad.stdout).results[0].wiring.samples[0].fault]).toEqual([
    1,
    expect.stringContaining('nothing is read from it'),
  ]);
});
