// A plant floor on loopback: Mosquitto, controllers, and a plant side that costs as little as it can.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { generate } from 'mqtt-packet';
import { parsePlant, serializePolicy, solve } from '../../dist/index.js';
import { pathOf, quantile, scratchFolder, start } from './basics.js';

const PATIENCE_MS = 30_000;

export async function startMosquitto() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  const config = join(scratchFolder(), 'mosquitto.conf');
  writeFileSync(
    config,
    `listener ${port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nconnection_messages false\n`,
  );
  // Each plant has its own connection, so the soak needs more open files than the default.
  await start('sh', ['-c', 'ulimit -n 8192; exec mosquitto -c "$0"', config], /running/);
  return { port, url: `mqtt://127.0.0.1:${port}` };
}

export const levelPacket = (plant, level) =>
  generate({
    cmd: 'publish',
    topic: `hedgeline/${plant}/stock/parts/level`,
    payload: JSON.stringify({ level, ts: Date.now() }),
  });

export const statePacket = (plant, machine, state) =>
  generate({
    cmd: 'publish',
    topic: `hedgeline/${plant}/machine/${machine}/state`,
    payload: state,
    retain: true,
  });

/** The plant's MQTT client. It only counts incoming messages: parsing them would take processor time from what is measured. */
export async function connectPlantSide(port, filter) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  socket.write(generate({ cmd: 'connect', clientId: `plant${Math.random()}`, keepalive: 0 }));
  await once(socket, 'data');
  socket.write(
    generate({ cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: filter, qos: 0 }] }),
  );
  await once(socket, 'data');
  const side = { send: (bytes) => socket.write(bytes), heard: 0, onHeard: () => undefined };
  let rest = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    let [bytes, at] = [rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk, 0];
    while (at + 2 < bytes.length) {
      const end =
        at +
        (bytes[at + 1] < 128 ? 2 + bytes[at + 1] : 3 + (bytes[at + 1] - 128) + 128 * bytes[at + 2]);
      if (end > bytes.length) break;
      at = end;
      side.heard++;
    }
    rest = bytes.subarray(at);
    side.onHeard();
  });
  side.until = (count) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('a setpoint never came')), PATIENCE_MS);
      side.onHeard = () => side.heard >= count && resolve(clearTimeout(timer));
      side.onHeard();
    });
  return side;
}

/** `hedgeline run`, live and with its journal, on copies of machining that have these names. */
export async function startController({ url, port }, names, ...flags) {
  const folder = scratchFolder();
  const { policy } = solve(parsePlant(readFileSync(pathOf('examples/machining.plant'), 'utf8')));
  const files = names.map((name) => {
    writeFileSync(
      join(folder, `${name}.json`),
      serializePolicy({ ...policy, plant: { ...policy.plant, name } }),
    );
    return join(folder, `${name}.json`);
  });
  const args = [
    pathOf('dist/cli/main.js'),
    'run',
    ...files,
    '--live',
    '--broker',
    url,
    '--port',
    '0',
    '--data',
    join(folder, 'data'),
    ...flags,
  ];
  const { match, child } = await start(process.execPath, args, /Dashboard: (\S+)\n/);
  const side = await connectPlantSide(port, 'none');
  for (const name of names)
    for (const machine of ['main', 'support']) side.send(statePacket(name, machine, 'up'));
  for (let waitedMs = 0; waitedMs < PATIENCE_MS; waitedMs += 250) {
    for (const name of names) side.send(levelPacket(name, 2.5));
    await delay(250);
    if ((await fetch(`${match[1]}readyz`)).ok)
      return { dashboard: match[1], child, data: join(folder, 'data') };
  }
  throw new Error('the controller never became ready');
}

/** Levels on either side of a threshold of `main`, so that each changes its setpoint. */
export const changingLevel = (step) => (step % 2 === 0 ? 7 : 2) + Math.random();

/** From publishing a level to hearing its setpoint, one at a time with a pause between. */
export async function latenciesMs(side, plant, count) {
  const latencies = [];
  for (let step = 0; step < count; step++) {
    await delay(1);
    const [packet, heard] = [levelPacket(plant, changingLevel(step)), side.until(side.heard + 1)];
    const startMs = performance.now();
    side.send(packet);
    await heard;
    latencies.push(performance.now() - startMs);
  }
  return latencies;
}

export const percentilesOf = (latencies) => [0.5, 0.99].map((share) => quantile(latencies, share));
