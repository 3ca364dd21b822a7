// The solver's speed and memory. Every solve is a fresh process.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decide } from '../dist/model/policy/tables/decision.js';
import { ModeSpace } from '../dist/model/plant/mode-space.js';
import { parsePolicy } from '../dist/model/policy/policy-file.js';
import { median, pathOf, printTable, pythonWith } from './support/basics.js';
import { CLI, fileOf, flagsOf, folder, POLICY, solved } from './support/solving.js';

const TARGETS = {
  /** On each of the fixed grids. */
  timesFasterThanPeer: 40,
  /** The whole command, with no grid given. */
  smallestSeconds: 0.3,
  oneStockSeconds: 1,
  twoStocksSeconds: 3,
  /** With no discount or 8% a year, against the plant's own discount. */
  lowDiscountSlowdown: 3,
  policyKilobytes: 1000,
  decisionNanoseconds: 1000,
  /** From 1 to 10 million states. */
  timeGrowth: 15,
  memoryGrowth: 11,
  bytesPerState: 200,
  /** The whole command, for ten unlike or thirty identical machines. */
  manyMachinesSeconds: 30,
};

const GRIDS = {
  machining: ['parts=-160:48:0.005'],
  wearing: ['parts=-64:40:0.025'],
  remanufacturing: ['finished=-24:8:0.125', 'returns=0:24:0.125'],
  'six-machines': ['parts=-128:64:0.125'],
};
const ONE_STOCK = ['single', 'machining', 'five-speeds', 'wearing', 'seasonal', 'six-machines'];
const TWO_STOCKS = ['remanufacturing', 'cartridges', 'flow-line'];
/** The relative difference within which the solver and its peer agree on a cost. */
const SAME_COST = 1e-6;
const ROUNDS = 3;
const PEER_LIMIT_SECONDS = 120;

const textOf = (name) => readFileSync(pathOf(`examples/${name}.plant`), 'utf8');

const seconds = (value) => `${value.toPrecision(value < 100 ? 2 : 3)} s`;
const count = (value) => Math.round(value).toLocaleString('en');
const times = (value) => `${value.toFixed(1)} times`;

/** The peer's name, time and cost on an exported chain. A peer that is stopped at the limit gives no cost. */
async function peerOn(peerModule, chain, limitSeconds, ...startValues) {
  const peer = spawn(
    pythonWith(peerModule),
    [pathOf('bench/support/peer.py'), peerModule, chain, ...startValues],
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

async function againstThePeer(peerModule, limitSeconds) {
  const [rows, misses] = [[], []];
  let peerName;
  for (const [name, grids] of Object.entries(GRIDS)) {
    const ours = solved(textOf(name), grids, 5);
    const [chain, values] = [join(folder, name), join(folder, 'values')];
    execFileSync(
      process.execPath,
      [CLI, 'export', fileOf(textOf(name)), '--format', 'chain', '-o', chain, ...flagsOf(grids)],
      { stdio: 'ignore' },
    );
    const peer = await peerOn(peerModule, chain, limitSeconds);
    const over = peer.cost === undefined ? 'over ' : '';
    if (over) {
      // Started from the solver's values, the peer soon converges, by its own stopping rule.
      execFileSync(process.execPath, [
        pathOf('bench/support/values.js'),
        fileOf(textOf(name)),
        values,
        ...grids,
      ]);
      peer.cost = (
        await peerOn(peerModule, chain, Math.max(limitSeconds, PEER_LIMIT_SECONDS), values)
      ).cost;
    }
    const ratio = peer.seconds / ours.seconds;
    peerName = peer.name;
    console.log(
      `${name}: ${peer.name} takes ${over}${seconds(peer.seconds)}; its cost is ${peer.cost}, and the solver's ${ours.cost}`,
    );
    rows.push([name, count(ours.states), seconds(ours.seconds), `${over}${count(ratio)}`]);
    misses.push(
      ratio < TARGETS.timesFasterThanPeer &&
        `${name}: under ${TARGETS.timesFasterThanPeer} times as fast as ${peer.name}`,
      !(Math.abs(ours.cost / peer.cost - 1) < SAME_COST) && `${name}: the two costs differ`,
    );
  }
  printTable(
    'The solver against its peer',
    ['Fixed grid', 'States', 'Solver', `Times as fast as ${peerName}`],
    rows,
  );
  return misses;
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

function withNoGrid() {
  const [rows, misses, sizes, decisions] = [[], [], [], []];
  for (const name of [...ONE_STOCK, ...TWO_STOCKS]) {
    const [text, hasOneStock] = [textOf(name), ONE_STOCK.includes(name)];
    const own = solved(text);
    sizes.push(statSync(POLICY).size / 1000);
    decisions.push(decisionNanoseconds(parsePolicy(readFileSync(POLICY, 'utf8'))));
    const withDiscount = (line) =>
      text.replace(/^ *discount:.*$/m, '').replace(/^plant .*\{/m, `$&\n${line}`);
    const slowdowns = ['', 'discount: 8%/year'].map(
      (line) => solved(withDiscount(line), [], hasOneStock ? ROUNDS : 1).seconds / own.seconds,
    );
    const usualSeconds = hasOneStock ? TARGETS.oneStockSeconds : TARGETS.twoStocksSeconds;
    const mostSeconds = name === 'single' ? TARGETS.smallestSeconds : usualSeconds;
    rows.push([name, seconds(own.whole), ...slowdowns.map((ratio) => ratio.toFixed(1))]);
    misses.push(
      own.whole >= mostSeconds && `${name}: the whole command takes over ${mostSeconds} s`,
      Math.max(...slowdowns) > TARGETS.lowDiscountSlowdown &&
        `${name}: a low discount takes over ${TARGETS.lowDiscountSlowdown} times as long`,
    );
  }
  printTable(
    'With no grid given',
    ['Plant', 'Whole command', 'Slowdown with no discount', 'Slowdown at 8% a year'],
    rows,
  );
  const [largest, slowest] = [Math.max(...sizes), Math.max(...decisions)];
  console.log(
    `The largest policy file is ${count(largest)} kB. A decision takes ${count(Math.min(...decisions))} to ${count(slowest)} ns.\n`,
  );
  return [
    ...misses,
    largest >= TARGETS.policyKilobytes && `a policy file is over ${TARGETS.policyKilobytes} kB`,
    !(slowest < TARGETS.decisionNanoseconds) &&
      `a decision takes over ${TARGETS.decisionNanoseconds} ns`,
  ];
}

function withManyStates() {
  const [rows, misses] = [[], []];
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
    rows.push([
      name,
      `${seconds(small.seconds)} to ${seconds(large.seconds)}`,
      times(time),
      times(memory),
      count(perState),
    ]);
    misses.push(
      time > TARGETS.timeGrowth && `${name}: time grows over ${TARGETS.timeGrowth} times`,
      memory > TARGETS.memoryGrowth && `${name}: memory grows over ${TARGETS.memoryGrowth} times`,
      perState > TARGETS.bytesPerState && `${name}: over ${TARGETS.bytesPerState} bytes a state`,
    );
  }
  printTable(
    'From 1 to 10 million states',
    ['Plant', 'Time', 'Growth in time', 'Growth in memory', 'Bytes a state'],
    rows,
  );
  return misses;
}

function withManyMachines() {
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
  const runs = Object.entries(plants).map(([name, text]) => [name, solved(text, [], 1).whole]);
  printTable(
    'Many machines on one stock',
    ['Plant', 'Whole command'],
    runs.map(([name, whole]) => [name, seconds(whole)]),
  );
  return runs.map(
    ([name, whole]) =>
      whole >= TARGETS.manyMachinesSeconds && `${name}: over ${TARGETS.manyMachinesSeconds} s`,
  );
}

/** `limit` is the peer's time for each grid, in seconds; 0 leaves the peer out. `peer` is `scipy` or `quantecon`. */
export async function measure(limit = PEER_LIMIT_SECONDS, peer = 'scipy') {
  return [
    ...(Number(limit) > 0 ? await againstThePeer(peer, Number(limit)) : []),
    ...withNoGrid(),
    ...withManyStates(),
    ...withManyMachines(),
  ];
}
