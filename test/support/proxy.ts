// A TCP proxy that injects network faults.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Stands between a client and a loopback broker, and cuts, delays or swallows what passes. */
export async function startProxy(brokerUrl: string) {
  const sockets = new Set<Socket>();
  let mode: 'pass' | 'cut' | 'delay' | 'swallow' = 'pass';
  const held: (() => void)[] = [];
  const join = (from: Socket, to: Socket) => {
    sockets.add(from.setNoDelay());
    const relay = (act: () => void) =>
      mode === 'delay' ? held.push(act) : mode !== 'swallow' && act();
    from.on('data', (bytes) => relay(() => to.write(bytes)));
    from.on('close', () => relay(() => to.end()));
    from.on('error', () => undefined);
  };
  const server = createServer((client) => {
    if (mode === 'cut') return void client.destroy();
    const broker = connect(Number(new URL(brokerUrl).port), '127.0.0.1');
    join(client, broker);
    join(broker, client);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const set = (next: typeof mode) => {
    mode = next;
    if (mode === 'cut') sockets.forEach((socket) => socket.destroy());
    for (const act of held.splice(0)) act();
  };
  onTestFinished(() => {
    set('cut');
    server.close();
  });
  return { url: `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`, set };
}
