// An MQTT broker inside this process, for when no other broker is given.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import { cannotListen, HedgelineError } from '../../model/support/errors.js';
import { addressToReach, isLoopback, isSameSecret, LOOPBACK } from '../../model/support/network.js';
import { LimitedStream } from './packet-limit.js';

export interface EmbeddedBroker {
  url: string;
  close: () => Promise<void>;
}

export interface EmbeddedBrokerOptions {
  /** Default 127.0.0.1. */
  host?: string;
  /** The user name and password that every client must give. */
  username?: string;
  password?: string;
}

const CONNECT_TIMEOUT_MS = 10_000;

/** Port 0 takes any free port. */
export async function startBroker(
  port: number,
  { host = LOOPBACK, username, password }: EmbeddedBrokerOptions = {},
): Promise<EmbeddedBroker> {
  const isGuarded = Boolean(username && password);
  if (!isGuarded && !isLoopback(host)) {
    throw new HedgelineError(
      `the embedded broker listens on ${host} only with a user name and a password; set HEDGELINE_BROKER_USERNAME and HEDGELINE_BROKER_PASSWORD`,
    );
  }
  const broker = await Aedes.createBroker({
    connectTimeout: CONNECT_TIMEOUT_MS,
    authenticate: (_client, name = '', secret, done) => {
      const given = JSON.stringify([name, secret?.toString()]);
      done(null, !isGuarded || isSameSecret(given, JSON.stringify([username, password])));
    },
  });
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
    broker.handle(new LimitedStream(socket, 'close'));
  });
  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
  };
  try {
    await once(server.listen({ port, host, backlog: 2048 }), 'listening');
  } catch (error) {
    await close();
    throw cannotListen(
      'the embedded broker',
      port,
      error,
      'choose another with --broker-port, or use the broker that is there with --broker',
    );
  }
  return { url: `mqtt://${addressToReach(server.address() as AddressInfo)}`, close };
}
