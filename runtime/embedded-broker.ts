import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import { cannotListen } from '../model/errors.js';

export interface EmbeddedBroker {
  url: string;
  close: () => Promise<void>;
}

/** It has no passwords, so it listens to this machine only. */
const LOOPBACK = '127.0.0.1';

/** Port 0 takes any free one. */
export async function startBroker(port: number): Promise<EmbeddedBroker> {
  const broker = await Aedes.createBroker();
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
    broker.handle(socket);
  });
  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
  };
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
    await close();
    throw cannotListen(
      'the embedded broker',
      port,
      error,
      'choose another with --broker-port, or use the broker that is there with --broker',
    );
  }
  return { url: `mqtt://${LOOPBACK}:${(server.address() as AddressInfo).port}`, close };
}
