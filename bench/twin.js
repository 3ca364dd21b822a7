// The twin's speed beside a plain SimPy model of the same plant and rule, its memory as time goes on, and
// its speed where time scales lie far apart.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parsePlant, ruleOf, simulate, solve } from '../dist/index.js';
import { doTask } from '../dist/twin/studies/replication.js';
import { estimateOf } from '../dist/twin/studies/outcome.js';
import { median, pathOf, printTable, pythonWith } from './support/basics.js';

const PEER_HOURS = 2e6;
const TWIN_HOURS = 5e7;
const ROUNDS = 3;
/** The least speed as a ratio to SimPy's, and the most growth in memory over a run 30 times as long. */
const TARGETS = { timesSimPy: 30, memoryGrowth: 1.1 };
/** On mixed time scales: the least speed as a ratio to plain runs, and the least share of intervals that cover. */
const MIXED_TARGETS = { timesPlain: 20, covering: 0.88 };
const MIXED = { precision: 0.03, seeds: 100, plainMinutes: 1e7 };
/** The peer's short run has a standard error of about 1.5%. */
const COST_SLACK = 0.06;

const plant = {
  ...parsePlant(readFileSync(pathOf('examples/machining.plant'), 'utf8')),
  discount: null,
};

function runPeer() {
  const script = pathOf('bench/support/machining_simpy.py');
  return JSON.parse(spawnSync(pythonWith('simpy.core'), [script, String(PEER_HOURS)]).stdout);
}

/** One run of the twin, which gathers every statistic that `simulate` does in a long run. */
function runTwin(strategy, horizon) {
  const startMs = performance.now();
  const [{ costs }] = doTask({
    strategy,
    realism: {},
    seed: 1,
    horizon,
    shortRuns: 0,
    numbers: [0],
  });
  return { seconds: (performance.now() - startMs) / 1000, cost: costs.reduce((a, b) => a + b) };
}

function peakMegabytes(hours) {
  const { stdout } = spawnSync(process.execPath, [pathOf('bench/twin.js'), String(hours)]);
  return Number(stdout) / 1024;
}

function timed(work) {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}

/** Plain runs would take too long to reach the precision, so their time is scaled up from shorter runs. */
function measureMixedScales() {
  const { precision, seeds, plainMinutes } = MIXED;
  const text = readFileSync(pathOf('test/fixtures/real-scales/mixed-time-scales.plant'), 'utf8');
  const { policy } = solve(parsePlant(text));
  const runs = Array.from({ length: seeds }, (_, seed) =>
    timed(() => simulate(policy, { seed, precision }).cost),
  );
  const plain = timed(() =>
    doTask({
      strategy: policy,
      realism: {},
      seed: 1,
      horizon: plainMinutes,
      shortRuns: 0,
      numbers: [...Array(32).keys()],
    }),
  );
  const { halfWidth } = estimateOf(plain.result.map(({ costs }) => costs.reduce((a, b) => a + b)));
  const plainSeconds = plain.seconds * (halfWidth / (precision * policy.cost)) ** 2;
  const times = runs.map(({ seconds }) => seconds);
  const covering = runs.filter(
    ({ result }) => Math.abs(result.mean - policy.cost) <= result.halfWidth,
  ).length;
  printTable(
    `mixed-time-scales to ${100 * precision}%, over ${seeds} seeds`,
    ['Median', 'Longest', 'Plain runs', 'Times as fast', 'Intervals that cover'],
    [
      [
        ...[median(times), Math.max(...times), plainSeconds].map(
          (seconds) => `${seconds.toPrecision(2)} s`,
        ),
        (plainSeconds / median(times)).toFixed(0),
        String(covering),
      ],
    ],
  );
  return [
    plainSeconds < MIXED_TARGETS.timesPlain * median(times) &&
      `mixed time scales: under ${MIXED_TARGETS.timesPlain} times as fast as plain runs`,
    covering < MIXED_TARGETS.covering * seeds &&
      'mixed time scales: too few intervals cover the cost',
  ];
}

export function measure() {
  return [...measureAgainstPeer(), ...measureMixedScales()];
}

function measureAgainstPeer() {
  const strategies = {
    'rule published': ruleOf(plant, 'published'),
    'optimal policy': solve(plant).policy,
  };
  const rounds = Array.from({ length: ROUNDS }, () => [
    runPeer(),
    ...Object.values(strategies).map((strategy) => runTwin(strategy, TWIN_HOURS)),
  ]);
  const [peer, ...twins] = rounds[0].map((first, column) => {
    const seconds = median(rounds.map((round) => round[column].seconds));
    return { ...first, pace: (column === 0 ? PEER_HOURS : TWIN_HOURS) / seconds };
  });
  const names = [
    `SimPy ${peer.version}, rule published`,
    ...Object.keys(strategies).map((name) => `twin, ${name}`),
  ];
  const rows = [peer, ...twins].map(({ pace }, row) => [
    names[row],
    `${(pace / 1e6).toPrecision(pace < 1e8 ? 2 : 3)} million`,
    (pace / peer.pace).toFixed(1),
  ]);
  const [short, long] = [1e7, 3e8].map(peakMegabytes);
  printTable(
    'machining without a discount, on one thread',
    ['Model', 'Simulated hours a second', 'Times SimPy'],
    rows,
  );
  console.log(
    `Cost per hour, in that order: ${[peer, ...twins].map(({ cost }) => cost.toFixed(2)).join(', ')}.`,
  );
  console.log(
    `Peak memory: ${short.toFixed(0)} MB for 10 million hours, ${long.toFixed(0)} MB for 300 million.`,
  );

  return [
    Math.abs(twins[0].cost / peer.cost - 1) > COST_SLACK && 'the two models disagree on the cost',
    twins.some(({ pace }) => pace < TARGETS.timesSimPy * peer.pace) &&
      `under ${TARGETS.timesSimPy} times SimPy`,
    long > TARGETS.memoryGrowth * short && 'memory grows with simulated time',
  ];
}

// `peakMegabytes` starts this file as a program, to measure the memory of a single run.
if (process.argv[1] === pathOf('bench/twin.js')) {
  runTwin(ruleOf(plant, 'published'), Number(process.argv[2]));
  console.log(process.resourceUsage().maxRSS);
}
