// The size of the page's script, and what a hundred viewers do to the controller's latency.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { pathOf, printTable, start } from './support/basics.js';
import {
  connectPlantSide,
  latenciesMs,
  percentilesOf,
  startController,
  startMosquitto,
} from './support/floor.js';

const VIEWERS = 100;
const ROUNDS = 4;
const LATENCIES = 4000;
/** The most for the gzipped script, and for p99 with viewers as a ratio to p99 without. */
const TARGETS = { kilobytes: 150, rise: 1.5 };

export async function measure() {
  const assets = pathOf('dist/dashboard/web/assets/');
  const scripts = readdirSync(assets).filter((name) => name.endsWith('.js'));
  const kilobytes =
    scripts.reduce((sum, name) => sum + gzipSync(readFileSync(assets + name)).length, 0) / 1000;

  const broker = await startMosquitto();
  const { dashboard } = await startController(broker, ['watched'], '--repeat', '1h');
  const side = await connectPlantSide(broker.port, 'hedgeline/watched/machine/main/setpoint');
  const latencies = { alone: [], watched: [] };
  let hasLostViewers = false;
  for (let round = -1; round < ROUNDS; round++) {
    const alone = await latenciesMs(side, 'watched', LATENCIES);
    const { child } = await start(
      process.execPath,
      [pathOf('bench/support/viewers.js'), dashboard, 'watched', VIEWERS],
      /viewing/,
    );
    const watched = await latenciesMs(side, 'watched', LATENCIES);
    hasLostViewers ||= child.exitCode !== null;
    if (child.kill()) await once(child, 'exit');
    // The first round only warms up.
    if (round < 0) continue;
    latencies.alone.push(...alone);
    latencies.watched.push(...watched);
  }
  const [alone, watched] = [latencies.alone, latencies.watched].map(percentilesOf);
  printTable(
    'Telemetry to setpoint, in ms',
    ['', 'No viewer', `${VIEWERS} viewers`, 'Ratio'],
    ['p50', 'p99'].map((name, row) => [
      name,
      alone[row].toFixed(3),
      watched[row].toFixed(3),
      (watched[row] / alone[row]).toFixed(2),
    ]),
  );
  console.log(`The page's script is ${kilobytes.toFixed(1)} kB, gzipped.`);
  return [
    kilobytes >= TARGETS.kilobytes && `the script is over ${TARGETS.kilobytes} kB`,
    watched[1] >= TARGETS.rise * alone[1] && `viewers raise p99 ${TARGETS.rise} times or more`,
    hasLostViewers && 'viewers were dropped',
  ];
}
