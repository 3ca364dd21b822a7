import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { compare } from '../../../app/simulate/compare.js';
import { tune } from '../../../app/simulate/tune.js';
import { averageCostAt, averageOptimum, TINY } from '../../support/closed-forms.js';
import { examplePath, exampleText, policyOf, tinyPlant } from '../../support/plants.js';
import { folderWith, hedgeline } from '../../support/processes.js';
import { expectWithin } from '../../support/studies.js';

const PLANT = tinyPlant({
  top: 'param level = 3 param unused = 1 param life = 10 h rule own { run press { below: level } }',
  machine: 'max_rate: 2/h, mtbf: life, mttr: 1 h',
});
const inFolder = (args: string[]) =>
  hedgeline(args, { cwd: folderWith({ 'a.plant': PLANT }) }).ended;

describe('simulate --rule', () => {
  it('gives the paired saving, and the same result on any number of threads', async () => {
    const [one, three] = await Promise.all(
      ['1', '3'].map((threads) =>
        inFolder(['simulate', 'a.plant', '--rule', 'own', '--json', '--threads', threads]),
      ),
    );
    expect(three.stdout).toBe(one.stdout);
    const [optimal, own] = JSON.parse(one.stdout).results;
    expect([optimal.policy, optimal.saving, own.policy]).toEqual(['optimal', null, 'own']);
    expect(Object.keys(own)).toEqual([
      'policy',
      'cost',
      'saving',
      'split',
      'fill_rate',
      'switches_per_hour',
      'stocks',
      'machines',
    ]);
    for (const { cost } of [optimal, own])
      expect(cost.half_width).toBeLessThanOrEqual(0.01 * cost.mean);
    expectWithin(
      { ...own.saving, halfWidth: own.saving.half_width },
      averageCostAt(TINY, 3) - averageOptimum(TINY).cost,
    );
    // On the same failures, the difference is surer than two separate runs would make it.
    expect(own.saving.half_width).toBeLessThan(
      0.6 * Math.hypot(optimal.cost.half_width, own.cost.half_width),
    );
    expect(own.machines.press.failure_rate).toBe(optimal.machines.press.failure_rate);
  });

  it('says it in words, for a plant that differs from the planned one', async () => {
    const { stdout } = await inFolder([
      'simulate',
      'a.plant',
      '--rule',
      'own',
      '--actual',
      'life=2',
      '--precision',
      '10%',
    ]);
    expect(stdout).toMatch(/availability of press +66\.\d% +66\.\d%/);
    expect(stdout).toMatch(/Against rule own, the optimal policy costs [\d.]+ ± [\d.]+ more/);
  });

  it('compares the rules alone where the plant is too large to solve', async () => {
    const args = ['--rule', 'base_stock', '--rule', 'keep_full', '--precision', '5%'];
    const { stdout, stderr } = await hedgeline([
      'simulate',
      examplePath('five-machine-line'),
      ...args,
    ]).ended;
    expect(stderr).toContain('only rules are simulated');
    expect(stdout).toMatch(/Against rule keep_full, rule base_stock saves .* \(5\d(\.\d)?%\)/);
  });

  it('does so too where the solver cannot take its keys together', async () => {
    const cwd = folderWith({
      'a.plant': `plant p {} calendar days { open: "06:00-22:00" }
        stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 9/h }
        machine press { makes: parts, max_rate: 3/h, mtbf: 9 h, mttr: 1 h, repair_spread: 0%, calendar: days }
        rule own { run press { below: 9 } }`,
    });
    const args = ['simulate', 'a.plant', '--rule', 'own', '--precision', '20%', '--threads', '1'];
    const { stdout, stderr } = await hedgeline(args, { cwd }).ended;
    expect(stderr).toContain('only rules are simulated, as a spread cannot be solved together');
    expect(stdout).toMatch(/own\ncost +[\d.]+ ± /);
  });

  it('writes a trace, of both on the same failures', async () => {
    const cwd = folderWith({ 'a.plant': PLANT });
    const args = [
      'simulate',
      'a.plant',
      '--rule',
      'own',
      '--horizon',
      '2days',
      '--precision',
      '20%',
      '--trace',
    ];
    const { stdout } = await hedgeline(args, { cwd }).ended;
    expect((await hedgeline([...args, 'run.csv'], { cwd }).ended).stdout).toContain('fill rate');
    expect(readFileSync(join(cwd, 'run.csv'), 'utf8')).toBe(stdout);
    expect(stdout).toMatch(
      /^policy,time,event,subject,cost,parts_level,press_state,press_wear,press_rate,press_maintenance,press_repair\noptimal,0,start,,0,0,up,1,2,false,\n[^]*\nown,48,end,/,
    );
    const [first, second] = ['optimal', 'own'].map((policy) =>
      [...stdout.matchAll(new RegExp(`^${policy},(\\d+\\.\\d{6})\\d*,failure,press`, 'gm'))].map(
        ([, time]) => time,
      ),
    );
    expect(first.length).toBeGreaterThan(0);
    expect(second).toEqual(first);
  });
});

describe('tune', () => {
  it('brings min/max on single within 1% of the optimal cost', async () => {
    const text = exampleText('single');
    const range = { from: 0, to: 2000 };
    const { tuned, confirmation, stages } = await tune(text, {
      rule: 'min_max',
      vary: { high: range, low: range },
      precision: 0.02,
    });
    expect(stages.length).toBeGreaterThan(2);
    expect(confirmation.outcomes[1].saving!.mean).toBeGreaterThan(3);
    const { saving } = (await compare([policyOf(text), tuned], { seed: 2, precision: 0.02 }))
      .outcomes[1];
    expect(saving!.mean + saving!.halfWidth).toBeLessThan(0.01 * 14.5046);
  });

  it("finds the closed form's level, and says when the range is too narrow", async () => {
    const found = JSON.parse(
      (
        await inFolder([
          'tune',
          'a.plant',
          '--rule',
          'own',
          '--vary',
          'level=-5:20',
          '--json',
          '--precision',
          '2%',
        ])
      ).stdout,
    );
    expect(averageCostAt(TINY, found.params.level) / averageOptimum(TINY).cost).toBeLessThan(1.005);
    const narrow = await inFolder([
      'tune',
      'a.plant',
      '--rule',
      'own',
      '--vary',
      'level=4:9',
      '--precision',
      '5%',
    ]);
    expect(narrow.stdout).toContain('param level = 4\n');
    expect(narrow.stderr).toMatch(
      /level is best at the end of its range[^]*the values in the file do better/,
    );
  });

  it('does as well as the shipped levels of the five-machine line', async () => {
    const vary = Object.fromEntries(
      ['cut', 'turned', 'milled', 'ground', 'ready'].map((name) => [name, { from: 0, to: 12 }]),
    );
    const { confirmation } = await tune(exampleText('five-machine-line'), {
      rule: 'base_stock',
      vary,
      precision: 0.1,
      seed: 3,
    });
    const { cost, saving } = confirmation.outcomes[1];
    expect(Math.abs(saving!.mean)).toBeLessThan(0.02 * cost.mean);
  });
});

it.each([
  [['simulate', 'a.plant', '--rule', 'onw'], 1, 'did you mean own?'],
  [['simulate', 'a.plant', '--actual', 'lief=2'], 1, 'did you mean life?'],
  [['simulate', 'a.plant', '--trace', 'a.plant'], 1, 'names a plant file'],
  [['simulate', 'a.plant', '--horizon', '5'], 1, 'is for --trace'],
  [['simulate', 'a.plant', '--sample', 'often'], 2, 'Give a time'],
  [['tune', 'a.plant', '--rule', 'own', '--vary', 'unused=0:1'], 1, 'unused changes nothing'],
  [['tune', 'a.plant', '--rule', 'own', '--vary', 'life=-9:-1'], 1, 'hardly any values'],
  [['tune', 'a.plant', '--rule', 'own', '--vary', 'level=3:1'], 2, 'NAME=FROM:TO'],
])('refuses %j', async (args, status, message) => {
  expect(await inFolder(args)).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
