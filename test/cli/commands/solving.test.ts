import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  examplePath,
  exampleText,
  lineOf,
  MACHINING_AVERAGE,
  machiningWith,
  ROOT,
} from '../../support/plants.js';
import { folderWith, hedgeline, scratchFolder } from '../../support/processes.js';

const MACHINING = examplePath('machining');
const SAVED = `${ROOT}test/fixtures/machining.v1.policy.json`;
const INFEASIBLE = MACHINING_AVERAGE.replace('demand: 1/h', 'demand: 2/h');

describe('check', () => {
  it('passes every example', async () => {
    const files = readdirSync(`${ROOT}examples`).filter((file) => file.endsWith('.plant'));
    const { status, stdout, stderr } = await hedgeline(['check', ...files], {
      cwd: `${ROOT}examples`,
    }).ended;
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout.match(/: ok /g)).toHaveLength(files.length);
    expect(stdout).toMatch(/main +economical +0.75\/h +83.3% +0.625\/h +1.167\/h +\+16.7%/);
  });

  it('goes through all files; a shortfall is an error for average cost and a warning otherwise', async () => {
    const cwd = folderWith({
      'a.plant': INFEASIBLE,
      'b.plant': machiningWith('demand: 1/h', 'demand: 2/h'),
    });
    const { status, stdout } = await hedgeline(
      ['check', 'none.plant', 'a.plant', 'b.plant', '--json'],
      { cwd },
    ).ended;
    expect(status).toBe(1);
    expect(JSON.parse(stdout).results).toMatchObject([
      { ok: false, error: 'cannot read none.plant: there is no such file or folder' },
      { ok: false, diagnostics: [{ severity: 'error', file: 'a.plant', line: 12, column: 11 }] },
      {
        ok: true,
        diagnostics: [
          { severity: 'warning', message: expect.stringContaining('0.5353/h (26.8%) short') },
        ],
      },
    ]);
  });
});

describe('solve', () => {
  const press = 'machine press { makes: parts, max_rate: 120/h, mtbf: 40 h, mttr: 3 h';
  const solved = (stock: string, machine = '') => {
    const text = `plant p {}\nstock parts { demand: 100/h, holding_cost: 0.02/h, ${stock} }\n${press}${machine} }\n`;
    return hedgeline(['solve', 'p.plant'], { cwd: folderWith({ 'p.plant': text }) }).ended;
  };

  it('shows a fault that only the solve finds at its line', async () => {
    const { status, stderr } = await solved('fill_rate: 99%, capacity: 100');
    expect(status).toBe(1);
    expect(stderr).toMatch(/^p\.plant:2:63: error: no policy meets 99% /m);
    expect(stderr).toContain('= raise the capacity of parts');
  });

  it('gives no accuracy for the levels of a policy that has none', async () => {
    const { stdout } = await solved('lost_sale_cost: 2', ', item_cost: 3');
    expect(stdout).toMatch(/press stays idle\n\nExpected cost: 200 ± \S+ per hour.*\nSaved as/);
  });

  it('prints the rules, and saves a policy that query answers from', async () => {
    const cwd = scratchFolder();
    const solved = await hedgeline(['solve', MACHINING], { cwd }).ended;
    expect(solved.stdout).toContain(
      'both up: main runs full below 4.9 parts, economical up to 9.9, then stops',
    );
    expect(readdirSync(cwd)).toEqual(['machining.policy.json']);
    const { stdout } = await hedgeline(['query', 'machining.policy.json'], {
      cwd,
      input: '{"stocks":{"parts":7}}',
    }).ended;
    expect(JSON.parse(stdout).machines.main).toEqual({
      rate: 0.75,
      speed: 'economical',
      maintenance: false,
      repair: null,
    });
  });

  it('takes --set, --tolerance, -o and --json', async () => {
    const cwd = scratchFolder();
    const { stdout, stderr } = await hedgeline(
      ['solve', MACHINING, '--set', 'backlog=100', '--tolerance', '0.2%', '-o', 'p.json', '--json'],
      { cwd },
    ).ended;
    expect(JSON.parse(stdout)).toMatchObject({
      plant: 'machining',
      criterion: 'discounted',
      cost: expect.closeTo(991.56, 1),
      error: expect.any(Number),
      states: expect.any(Number),
      seconds: expect.any(Number),
    });
    expect([stderr, readdirSync(cwd)]).toEqual(['', ['p.json']]);
  });

  it('takes --grid', async () => {
    const { stdout } = await hedgeline(
      ['solve', MACHINING, '--grid', 'parts=-60:30:0.5', '--json'],
      { cwd: scratchFolder() },
    ).ended;
    expect(JSON.parse(stdout).states).toBe(181 * 4);
  });

  it('saves the same bytes from a file that Notepad saved', async () => {
    const notepad = Buffer.from(
      `\uFEFF${exampleText('single').replaceAll('\n', '\r\n')}`,
      'utf16le',
    );
    const cwd = folderWith({ 'a.plant': exampleText('single'), 'b.plant': notepad });
    for (const name of ['a', 'b']) await hedgeline(['solve', `${name}.plant`], { cwd }).ended;
    expect(readFileSync(join(cwd, 'b.policy.json'))).toEqual(
      readFileSync(join(cwd, 'a.policy.json')),
    );
  });

  it.each([
    ['missing', null, /^error: cannot read bad.plant: there is no such file/],
    ['empty', '', /^bad.plant:1:1: error: the file is empty/],
    [
      'binary',
      Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0, 1, 2, 3]),
      /^error: bad.plant is a binary file/,
    ],
    [
      'huge',
      Buffer.alloc(1_000_001, '#'),
      /^error: bad.plant is over the limit of 1,000,000 bytes/,
    ],
    [
      'broken',
      machiningWith('repair_rate: 0.2/h', 'mtr: 5 h'),
      /^bad.plant:28:3: error: unknown key mtr[^]*did you mean mttr\?/,
    ],
    ['infeasible', INFEASIBLE, /^bad.plant:12:11: error: demand cannot be met/],
    [
      'too large',
      lineOf(3),
      /^bad.plant:1:7: error: the plant is too large to solve: it has 3 stocks/,
    ],
    ['a policy', readFileSync(SAVED), /^error: bad.plant is JSON, perhaps a saved policy/],
  ])(
    'gives one message for a file that is %s, and leaves the good policy alone',
    async (_what, content, message) => {
      const cwd = folderWith({
        'good.json': readFileSync(SAVED),
        ...(content === null ? {} : { 'bad.plant': content }),
      });
      const { status, stdout, stderr } = await hedgeline(
        ['solve', 'bad.plant', '-o', 'good.json'],
        { cwd },
      ).ended;
      expect([status, stdout]).toEqual([1, '']);
      expect(stderr).toMatch(message);
      expect(stderr.match(/error:/gi)).toHaveLength(1);
      expect(readFileSync(join(cwd, 'good.json'))).toEqual(readFileSync(SAVED));
    },
  );

  it.each([
    ['a.plant', 'a.plant names a plant file'],
    ['-', 'not to standard output'],
    ['nowhere/p.json', 'cannot write nowhere/p.json: there is no such file or folder'],
    ['.', 'cannot write .: it is not an ordinary file'],
  ])('will not save to %s', async (output, message) => {
    const cwd = folderWith({ 'a.plant': exampleText('single') });
    const { status, stderr } = await hedgeline(['solve', 'a.plant', '-o', output], { cwd }).ended;
    expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect([readdirSync(cwd), readFileSync(join(cwd, 'a.plant'), 'utf8')]).toEqual([
      ['a.plant'],
      exampleText('single'),
    ]);
  });
});

describe('query', () => {
  it('keeps its answers in step past a bad line', async () => {
    const input = Buffer.from('\uFEFF{}\r\n\r\n{oops\r\n{"stocks":{"parts":50}}\r\n', 'utf16le');
    const { status, stdout, stderr } = await hedgeline(['query', SAVED], { input }).ended;
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).machines?.main.rate),
    ).toEqual([1.2, undefined, 0]);
    expect([status, stderr]).toEqual([1, 'error: line 3: "{oops" is not valid JSON\n']);
  });

  it('solves a plant file first', async () => {
    const { stdout } = await hedgeline(['query', examplePath('single')], { input: '{}' }).ended;
    expect(JSON.parse(stdout).cost).toBeCloseTo(14.5046, 2);
  });
});

it('simulate gives the cost with its interval', async () => {
  const { stdout } = await hedgeline([
    'simulate',
    SAVED,
    '--seed',
    '3',
    '--precision',
    '3%',
    '--json',
  ]).ended;
  const [{ policy, cost }] = JSON.parse(stdout).results;
  expect(policy).toBe('optimal');
  expect(cost.half_width).toBeLessThanOrEqual(0.03 * cost.mean);
  expect(Math.abs(cost.mean - 618.65)).toBeLessThan(1.5 * cost.half_width);
});

it.each([
  [['query', 'cut.json'], 'cut.json is cut short'],
  [['simulate', 'cut.json'], 'cut.json is cut short'],
  [['run', 'cut.json'], 'cut.json is cut short'],
  [['query', SAVED, '--set', 'backlog=1'], '--set cannot change'],
  [['simulate', SAVED, '--actual', 'backlog=9'], 'name its plant too'],
  [['run', SAVED, '--rule', 'mine'], 'machining has no rule "mine"'],
  [['run', SAVED, SAVED], 'two of the plants are called machining'],
  [['run', SAVED, '--broker', 'localhost:1883'], 'not an MQTT URL'],
  [
    ['run', SAVED, '--broker-port', '0', '--data', 'cut.json/data'],
    'cannot keep the journal cut.json/data/journal.sqlite',
  ],
  [['twin', MACHINING, '--broker', 'mqtt://u:50%@127.0.0.1:1'], 'write % as %25'],
  [['run', SAVED, '--broker', 'mqtt://127.0.0.1:1/pass@127.0.0.1:1'], 'write % as %25'],
  [['twin', MACHINING, '--broker', 'nonsense'], 'not an MQTT URL'],
])('fails in one line: %j', async (args, message) => {
  const cwd = folderWith({ 'cut.json': readFileSync(SAVED).subarray(0, 999) });
  const { status, stderr } = await hedgeline(args, { cwd }).ended;
  expect([status, stderr.trimEnd().split('\n')]).toEqual([1, [expect.stringContaining(message)]]);
});

it.each([
  [[]],
  [['slove']],
  [['solve']],
  [['solve', 'a', '--set', 'x']],
  [['solve', 'a', '--tolerance', 'fine']],
  [['solve', 'a', '--grid', 'parts=1:2']],
  [['run', 'a', '--port', '99999']],
  [['twin', 'a']],
  [['simulate', 'a', '--precision', '0.5']],
])('exits with 2 on bad usage: %j', async (args) => {
  expect(await hedgeline(args).ended).toMatchObject({ status: 2, stdout: '' });
});
