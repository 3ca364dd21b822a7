// A thousand plants in one process, each sending ten levels a second, with the journal on.
import { setTimeout as delay } from 'node:timers/promises';
import { median, printTable } from './support/basics.js';
import {
  connectPlantSide,
  levelPacket,
  startController,
  startMosquitto,
  statePacket,
} from './support/floor.js';

const PLANTS = 1000;
const PER_SECOND = 10;
const SLICE_MS = 10;
const SAMPLE_MS = 5000;
/** The most for peak memory, and for memory in the run's last fifth as a ratio to its second fifth. */
const TARGETS = { megabytes: 400, growth: 1.05 };

const total = (metrics, name) =>
  [...metrics.matchAll(new RegExp(`^${name}\\S* (\\S+)$`, 'gm'))].reduce(
    (sum, [, value]) => sum + Number(value),
    0,
  );

export async function measure(minutes = '10') {
  const broker = await startMosquitto();
  const names = Array.from({ length: PLANTS }, (_, index) => `cell_${index}`);
  const { dashboard } = await startController(broker, names, '--keep-size', '300MB');
  const side = await connectPlantSide(broker.port, 'none');
  const scrape = async () => (await fetch(`${dashboard}metrics`)).text();
  const before = total(await scrape(), 'hedgeline_messages_total');

  const [startMs, spanMs] = [performance.now(), Math.min(Number(minutes), 120) * 60_000];
  const samples = [];
  const sampler = setInterval(
    async () => samples.push(total(await scrape(), 'process_resident_memory_bytes') / 1e6),
    SAMPLE_MS,
  );
  let [levels, states] = [0, 0];
  for (let atMs = 0; atMs < spanMs; atMs = performance.now() - startMs) {
    const packets = [];
    for (; levels < (atMs / 1000) * PLANTS * PER_SECOND; levels++) {
      // Each stock swings through all its thresholds in a minute, and machines stop now and then.
      packets.push(
        levelPacket(names[levels % PLANTS], 7 + 6 * Math.sin(atMs / 9500 + (levels % PLANTS))),
      );
      if (levels % 307 === 0)
        packets.push(
          statePacket(names[states++ % PLANTS], 'support', Math.random() < 0.3 ? 'down' : 'up'),
        );
    }
    side.send(Buffer.concat(packets));
    await delay(SLICE_MS);
  }
  clearInterval(sampler);
  await delay(1000);

  const metrics = await scrape();
  const lost = levels + states - (total(metrics, 'hedgeline_messages_total') - before);
  const fifths = [0, 1, 2, 3, 4].map((part) =>
    median(samples.slice((part * samples.length) / 5, ((part + 1) * samples.length) / 5)),
  );
  const peak = Math.max(...samples);
  printTable(
    `${PLANTS} plants at ${PER_SECOND} messages a second each, for ${minutes} minutes`,
    ['', ''],
    [
      ['messages sent', (levels + states).toLocaleString('en')],
      ['messages lost', String(lost)],
      ['changes of setpoint', total(metrics, 'hedgeline_decisions_total').toLocaleString('en')],
      ['memory in each fifth of the run, MB', fifths.map((value) => value.toFixed(0)).join(', ')],
      ['peak memory, MB', peak.toFixed(0)],
    ],
  );
  return [
    lost > 0 && 'messages were lost',
    total(metrics, 'hedgeline_alarms') > 0 && 'alarms were raised',
    peak > TARGETS.megabytes && `over ${TARGETS.megabytes} MB`,
    fifths[4] > TARGETS.growth * fifths[1] && 'memory grows',
  ];
}
