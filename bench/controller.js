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
const LIMITS = { latency: 1.5, rate: 0.8 };

/** A setpoint changes at the last of every `period` messages. The relay answers them all. */
async function messagesPerSecond({ side, plant }, period) {
  const packetAt = (_, step) =>
    levelPacket(plant, changingLevel(Math.floor((step + 1) / period) + 1));
  const bursts = Array.from({ length: MESSAGES / BURST }, () =>
    Buffer.concat(Array.from({ length: BURST }, packetAt)),
  );
  const [first, answers, startMs] = [
    side.heard,
    plant === 'relayed' ? BURST : BURST / period,
    performance.now(),
  ];
  for (const [index, bytes] of bursts.entries()) {
    side.send(bytes);
    await side.until(first + index * answers);
  }
  await side.until(first + bursts.length * answers);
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
    subjects.push({ plant, side, latencies: [], rates: { 1: [], 20: [] } });
    await messagesPerSecond(subjects.at(-1), 1);
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const subject of subjects) {
      subject.latencies.push(...(await latenciesMs(subject.side, subject.plant, LATENCIES)));
      for (const period of [20, 1])
        subject.rates[period].push(await messagesPerSecond(subject, period));
    }
  }
  const [relay, ours] = subjects.map(({ latencies, rates }) => [
    ...percentilesOf(latencies),
    median(rates[20]),
    median(rates[1]),
  ]);
  const names = [
    'latency p50, ms',
    'latency p99, ms',
    'messages a second, 1 in 20 changing a setpoint',
    'messages a second, each changing one',
  ];
  const shown = (value) =>
    value < 100 ? value.toFixed(3) : Math.round(value).toLocaleString('en');
  printTable(
    'Telemetry to setpoint through Mosquitto',
    ['', 'relay', 'controller', 'ratio'],
    names.map((name, row) => [
      name,
      shown(relay[row]),
      shown(ours[row]),
      (ours[row] / relay[row]).toFixed(2),
    ]),
  );
  const { alarms } = await (await fetch(`${dashboard}api/plants/controlled`)).json();
  return [
    ...names.map(
      (name, row) =>
        (row < 2
          ? ours[row] > LIMITS.latency * relay[row]
          : ours[row] < LIMITS.rate * relay[row]) && name,
    ),
    ...alarms.map(({ message }) => message),
  ];
}
