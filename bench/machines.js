// The plants of examples/machines: the time to solve each, and how near the solver and the twin come to its known cost.
import { readFileSync } from 'node:fs';
import { parsePolicy, simulate } from '../dist/index.js';
import { doTask } from '../dist/twin/studies/replication.js';
import { pathOf, printTable } from './support/basics.js';
import { POLICY, solved } from './support/solving.js';

/** Shares of the known cost. The twin and its closed loop may each be off by so much more than the solver. */
const TARGETS = { seconds: 5, solved: 0.005, solvedWithSpread: 0.02, twin: 0.01, closedLoop: 0.03 };
const PRECISION = 0.01;
/** The closed loop is far slower than ideal control, but on the same failures short runs tell the two apart. */
const PAIRED = { seed: 1, numbers: [0, 1, 2, 3, 4, 5, 6, 7], horizon: 168 * 80, shortRuns: 0 };

/** From dynamic programming on a lattice, good to about 0.2%; the last three are closed forms. */
const PLANTS = [
  ['jams', 32.58],
  ['subcontracting', 117.49],
  ['on-off', 21.51],
  ['one-fitter', 26.28],
  ['shifts', 23.15],
  ['tariff', 18.55],
  ['disposal', 12.04],
  ['fill-rate', 16.41],
  ['repair-spread', 5.454],
  ['repair-spread', 55.3, 'spread = 200%'],
];

const estimate = ({ mean, halfWidth }) => `${mean.toPrecision(4)} ± ${halfWidth.toPrecision(2)}`;

function closedLoopExcess(strategy) {
  const [ideal, loop] = [false, true].map((closedLoop) =>
    doTask({ ...PAIRED, strategy, realism: { closedLoop } })
      .flatMap(({ costs }) => costs)
      .reduce((a, b) => a + b),
  );
  return loop / ideal - 1;
}

export function measure() {
  const misses = [];
  const rows = PLANTS.map(([file, known, spread]) => {
    const name = spread ? `${file}, ${spread}` : file;
    const text = readFileSync(pathOf(`examples/machines/${file}.plant`), 'utf8');
    const { cost, whole } = solved(spread ? text.replace('spread = 0%', spread) : text);
    const policy = parsePolicy(readFileSync(POLICY, 'utf8'));
    const twin = simulate(policy, { precision: PRECISION }).cost;
    const excess = closedLoopExcess(policy);
    const allowed = file === 'repair-spread' ? TARGETS.solvedWithSpread : TARGETS.solved;
    const isOff = (found, more) => Math.abs(found / known - 1) > allowed + more;
    misses.push(
      whole > TARGETS.seconds && `${name} takes over ${TARGETS.seconds} s to solve`,
      isOff(cost, 0) && `the solved cost of ${name}`,
      isOff(twin.mean, TARGETS.twin) && `the twin's cost of ${name}`,
      isOff(twin.mean * (1 + excess), TARGETS.closedLoop) && `the closed loop's cost of ${name}`,
    );
    return [
      name,
      String(known),
      cost.toPrecision(5),
      estimate(twin),
      `${(100 * excess).toFixed(1)}%`,
      `${whole.toPrecision(2)} s`,
    ];
  });
  printTable(
    'Real machines',
    ['Plant', 'Known cost', 'Solved', 'Twin', 'Closed loop adds', 'Whole solve'],
    rows,
  );
  return misses;
}
