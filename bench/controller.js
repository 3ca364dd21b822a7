// The controller, with its journal on, beside a bare MQTT.js relay on the same Mosquitto.
import { median, pathOf, printTable, start } from './support/basics.js';
import {
  changingLevel,
  connectPlantSide,
  latenciesMs,
  levelPacket,
  percentilesOf,
  startController,
  startMosquitto,
} from './support/floor.js';

const ROUNDS = 5;
const LATENCIES = 2000;
const MESSAGES = 60_000;
/** Messages are sent in bursts of this many, with two bursts under way. */
const BURST = 200;
/** As ratios to the relay's figures: the most for p50 and p99, and the least for messages a second. */
const TARGETS = { latency: 1.5, rate: 0.8 };

/** Every message changes the setpoint, so that relay and controller send the same number of replies. */
async function messagesPerSecond({ side, plant }) {
  const packetAt = (_, step) => levelPacket(plant, changingLevel(step));
  const bursts = Array.from({ length: MESSAGES / BURST }, () =>
    Buffer.concat(Array.from({ length: BURST }, packetAt)),
  );
  const [first, startMs] = [side.heard, performance.now()];
  for (const [index, bytes] of bursts.entries()) {
    side.send(bytes);
    await side.until(first + index * BURST);
  }
  await side.until(first + bursts.length * BURST);
  return (1000 * MESSAGES) / (performance.now() - startMs);
}

export async function measure() {
  const broker = await startMosquitto();
  await start(
    process.execPath,
    [pathOf('bench/support/relay.js'), broker.url, 'relayed'],
    /relaying/,
  );
  // With no repeats, every setpoint that is heard is the answer to a message.
  const { dashboard } = await startController(broker, ['controlled'], '--repeat', '1h');
  const subjects = [];
  for (const plant of ['relayed', 'controlled']) {
    const side = await connectPlantSide(broker.port, `hedgeline/${plant}/machine/main/setpoint`);
    subjects.push({ plant, side, latencies: [], rates: [] });
    await messagesPerSecond(subjects.at(-1));
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const subject of subjects) {
      subject.latencies.push(...(await latenciesMs(subject.side, subject.plant, LATENCIES)));
      subject.rates.push(await messagesPerSecond(subject));
    }
  }
  const [relay, ours] = subjects.map(({ latencies, rates }) => [
    ...percentilesOf(latencies),
    median(rates),
  ]);
  const names = ['latency p50, ms', 'latency p99, ms', 'messages a second'];
  const shown = (value) =>
    value < 100 ? value.toFixed(3) : Math.round(value).toLocaleString('en');
  printTable(
    'Telemetry to setpoint through Mosquitto',
    ['', 'Relay', 'Controller', 'Ratio'],
    names.map((name, row) => [
      name,
      shown(relay[row]),
      shown(ours[row]),
      (ours[row] / relay[row]).toFixed(2),
    ]),
  );
  const { alarms } = await (await fetch(`${dashboard}api/plants/controlled`)).json();
  return [
    ...names.map((name, row) =>
      row < 2
        ? ours[row] > TARGETS.latency * relay[row] &&
          `${name}: over ${TARGETS.latency} times the relay's`
        : ours[row] < TARGETS.rate * relay[row] &&
          `${name}: under ${TARGETS.rate} times the relay's`,
    ),
    ...alarms.map(({ message }) => message),
  ];
}
