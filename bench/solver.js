// The solver's targets, each from a fresh process, in one table.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decide } from '../dist/model/policy/tables/decision.js';
import { ModeSpace } from '../dist/model/plant/modes.js';
import { parsePolicy } from '../dist/model/policy/policy-file.js';
import { median, pathOf, printTable, pythonWith, scratchFolder } from './support/basics.js';

const GRIDS = {
  machining: ['parts=-160:48:0.005'],
  wearing: ['parts=-64:40:0.025'],
  remanufacturing: ['finished=-24:8:0.125', 'returns=0:24:0.125'],
  'six-machines': ['parts=-128:64:0.125'],
};
const ONE_STOCK = ['single', 'machining', 'five-speeds', 'wearing', 'seasonal', 'six-machines'];
const TWO_STOCKS = ['remanufacturing', 'cartridges', 'flow-line'];
const SAME_COST = 1e-6;
const ROUNDS = 3;

const folder = scratchFolder();
const [CLI, POLICY] = [pathOf('dist/cli/main.js'), join(folder, 'policy.json')];
const textOf = (name) => readFileSync(pathOf(`examples/${name}.plant`), 'utf8');
const flagsOf = (grids) => grids.flatMap((grid) => ['--grid', grid]);
const seconds = (value) => `${value.toPrecision(value < 100 ? 2 : 3)} s`;
const count = (value) => Math.round(value).toLocaleString('en');

function fileOf(text) {
  writeFileSync(join(folder, 'bench.plant'), text);
  return join(folder, 'bench.plant');
}

/** `hedgeline solve`, with the whole command's time and its peak memory. */
function solved(text, grids = [], rounds = ROUNDS) {
  const peak = `data:text/javascript,process.on('exit', () => console.log(process.resourceUsage().maxRSS * 1024))`;
  const runs = Array.from({ length: rounds }, () => {
    const args = [
      '--import',
      peak,
      CLI,
      'solve',
      fileOf(text),
      '--json',
      '-o',
      POLICY,
      ...flagsOf(grids),
    ];
    const startMs = performance.now();
    const output = execFileSync(process.execPath, args, {
      encoding: 'utf8',
      maxBuffer: 1e9,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const [result, bytes] = output
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    return { ...result, bytes, whole: (performance.now() - startMs) / 1000 };
  });
  return {
    ...runs[0],
    seconds: median(runs.map((run) => run.seconds)),
    whole: median(runs.map((run) => run.whole)),
  };
}

/** With no cost if it had to be stopped. */
async function peerOn(chain, limitSeconds, ...startValues) {
  const peer = spawn(
    pythonWith('quantecon', 'scipy'),
    [pathOf('bench/support/peer.py'), chain, ...startValues],
    { stdio: ['ignore', 'pipe', 'inherit'] },
  );
  let [output, timer] = ['', undefined];
  peer.stdout.on('data', (text) => {
    output += text;
    timer ??= setTimeout(() => peer.kill('SIGKILL'), 1000 * limitSeconds);
  });
  const [status] = await once(peer, 'close');
  clearTimeout(timer);
  if (status > 0) throw new Error('the peer failed');
  const [ready, result] = output.trim().split('\n');
  return {
    name: ready.slice('ready '.length),
    seconds: limitSeconds,
    ...JSON.parse(result ?? '{}'),
  };
}

async function* againstThePeer(limitSeconds) {
  for (const [name, grids] of Object.entries(GRIDS)) {
    const ours = solved(textOf(name), grids, 5);
    const [chain, values] = [join(folder, name), join(folder, 'values')];
    execFileSync(
      process.execPath,
      [CLI, 'export', fileOf(textOf(name)), '--format', 'chain', '-o', chain, ...flagsOf(grids)],
      { stdio: 'ignore' },
    );
    const peer = await peerOn(chain, limitSeconds);
    const over = peer.cost === undefined ? 'over ' : '';
    if (over) {
      // From our values it soon ends, and still on an answer of its own.
      execFileSync(process.execPath, [
        pathOf('bench/support/values.js'),
        fileOf(textOf(name)),
        values,
        ...grids,
      ]);
      peer.cost = (await peerOn(chain, Math.max(limitSeconds, 120), values)).cost;
    }
    const ratio = peer.seconds / ours.seconds;
    const what = `${name}, ${count(ours.states)} states`;
    yield [
      `${what}: against ${peer.name}`,
      `${seconds(ours.seconds)} and ${over}${seconds(peer.seconds)}: ${over}${count(ratio)} times`,
      '100 times',
      ratio >= 100,
    ];
    yield [
      `${what}: the two costs`,
      `${ours.cost.toFixed(4)} and ${peer.cost?.toFixed(4)}`,
      'the same',
      Math.abs(ours.cost / peer.cost - 1) < SAME_COST,
    ];
  }
}

function decisionNanoseconds(policy) {
  const modes = new ModeSpace(policy.plant).all();
  const states = Array.from({ length: 4096 }, (_, index) => ({
    machines: modes[index % modes.length].machines,
    regimes: modes[index % modes.length].regimes,
    levels: policy.plant.stocks.map(
      (_stock, stock) =>
        2 * Math.random() * policy.axes.find((axis) => axis.stock === stock).landmarks.at(-1),
    ),
  }));
  const rounds = Array.from({ length: 50 }, () => {
    const startMs = performance.now();
    const total = states.reduce((sum, state) => sum + decide(policy, state)[0].rate, 0);
    return total >= 0 ? (1e6 * (performance.now() - startMs)) / states.length : NaN;
  });
  return median(rounds);
}

function* withNoGrid() {
  const [sizes, decisions] = [[], []];
  for (const name of [...ONE_STOCK, ...TWO_STOCKS]) {
    const [text, limit] = [textOf(name), ONE_STOCK.includes(name) ? 1 : 3];
    const own = solved(text);
    sizes.push(statSync(POLICY).size / 1000);
    decisions.push(decisionNanoseconds(parsePolicy(readFileSync(POLICY, 'utf8'))));
    yield [`${name}: whole command`, seconds(own.whole), `${limit} s`, own.whole < limit];
    const withDiscount = (line) =>
      text.replace(/^ *discount:.*$/m, '').replace(/^plant .*\{/m, `$&\n${line}`);
    const ratios = ['', 'discount: 8%/year'].map(
      (line) => solved(withDiscount(line), [], limit === 1 ? ROUNDS : 1).seconds / own.seconds,
    );
    yield [
      `${name}: no discount, and 8% a year`,
      `${ratios.map((ratio) => ratio.toFixed(1)).join(' and ')} times its own`,
      '3 times',
      Math.max(...ratios) <= 3,
    ];
  }
  yield [
    'the largest of their policy files',
    `${count(Math.max(...sizes))} kB`,
    '1,000 kB',
    Math.max(...sizes) < 1000,
  ];
  yield [
    'a decision from their tables',
    `${count(Math.min(...decisions))} to ${count(Math.max(...decisions))} ns`,
    '1,000 ns',
    Math.max(...decisions) < 1000,
  ];
}

function* atScale() {
  const series = {
    machining: (states) => [`parts=-160:48:${208 / (states / 4)}`],
    remanufacturing: (states) =>
      ['finished=-24:8', 'returns=0:24'].map(
        (range) => `${range}:${8 / Math.ceil(Math.sqrt(states / 48))}`,
      ),
  };
  for (const [name, gridsFor] of Object.entries(series)) {
    const [small, large] = [1e6, 1e7].map((states) => solved(textOf(name), gridsFor(states), 1));
    const [time, memory, perState] = [
      large.seconds / small.seconds,
      large.bytes / small.bytes,
      large.bytes / large.states,
    ];
    const what = `${name}, 1 to 10 million states`;
    yield [
      `${what}: time`,
      `${seconds(small.seconds)} to ${seconds(large.seconds)}: ${time.toFixed(1)} times`,
      '15 times',
      time <= 15,
    ];
    yield [
      `${what}: memory`,
      `${memory.toFixed(1)} times; ${count(perState)} bytes a state`,
      '11 times; 200',
      memory <= 11 && perState <= 200,
    ];
  }
  const many = (machines, demand, keysOf) =>
    `plant many { discount: 0.01/h } stock parts { demand: ${demand}/h, holding_cost: 1/h, backlog_cost: 30/h }
    ${Array.from({ length: machines }, (_, index) => `machine m${index} { makes: parts, ${keysOf(index)} }`).join('\n')}`;
  const plants = {
    'ten unlike machines': many(
      10,
      8.2,
      (at) =>
        `max_rate: ${0.8 + 0.07 * at}/h, failure_rate: ${0.02 + 0.004 * at}/h, repair_rate: ${0.15 + 0.02 * at}/h`,
    ),
    'thirty identical machines': many(30, 24, () => 'max_rate: 1/h, mtbf: 40 h, mttr: 5 h'),
  };
  for (const [name, text] of Object.entries(plants)) {
    const { whole } = solved(text, [], 1);
    yield [`${name}: whole command`, seconds(whole), '30 s', whole < 30];
  }
}

/** `limit` is the peer's, in seconds for each grid; with 0 it is left out. */
export async function measure(limit = '120') {
  const rows = [];
  for (const part of [
    Number(limit) > 0 ? againstThePeer(Number(limit)) : [],
    withNoGrid(),
    atScale(),
  ]) {
    for await (const row of part) {
      console.error(row.slice(0, 2).join(': '));
      rows.push(row);
    }
  }
  printTable(
    'The solver',
    ['', 'measured', 'target', ''],
    rows.map((row) => row.with(3, row[3] ? 'met' : 'MISSED')),
  );
  return rows.map(([what, , , isMet]) => !isMet && what);
}
