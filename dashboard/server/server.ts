// The dashboard's HTTP server: the page, the API, the health probes and the WebSocket feed.
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import helmet from '@fastify/helmet';
import rateLimit, { normalizeIP } from '@fastify/rate-limit';
import fastifyStatic from '@fastify/static';
import websocket from '@fastify/websocket';
import Fastify, { type FastifyError, type FastifyInstance, type FastifyRequest } from 'fastify';
import type { ControlRoom } from '../../model/contracts/control-room.js';
import type { Log } from '../../model/contracts/ports.js';
import type { Role } from '../../model/contracts/snapshot.js';
import { cannotListen } from '../../model/support/errors.js';
import { isRecord, parseJson } from '../../model/support/json.js';
import { addressToReach } from '../../model/support/network.js';
import type { Access, Admission } from './access.js';
import { addApi, answerFault } from './api.js';
import { Feed } from './feed.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The role that a route requires. A route with none needs no token. */
    needs?: Role;
  }
}

export interface DashboardOptions {
  room: ControlRoom;
  access: Access;
  /** 0 takes any free port. */
  port: number;
  version: string;
  log: Log;
}

export interface Dashboard {
  url: string;
  close: () => Promise<void>;
}

const PAGE_FOLDER = fileURLToPath(new URL('../web/', import.meta.url));
const MAX_BODY_BYTES = 16_384;
const MAX_VIEWERS = 500;
const MAX_NAMED = 100;
/** For each client address. */
const PER_MINUTE = { requests: 3000, socketMessages: 600 };
const SLOW_REQUEST_MS = 30_000;

/**
 * Checks a request's token. An IPv6 client can use any address of its /64, so the lockout counts a
 * /64 as one address, as the rate limits do.
 */
function admit(access: Access, { headers, socket }: FastifyRequest): Admission {
  return access.admit(headers, normalizeIP(socket.remoteAddress ?? ''));
}

function addGuard(app: FastifyInstance, access: Access): void {
  app.addHook('onRequest', async (request, reply) => {
    const { needs } = request.routeOptions.config;
    const refuse = (status: number, error: string): unknown => reply.code(status).send({ error });
    if (!access.isFromOwnPage(request.headers))
      return refuse(
        403,
        'the dashboard answers only its own page, under its own name; --allow-host adds a name',
      );
    if (needs === undefined) return undefined;
    const { role, lockedForSeconds } = admit(access, request);
    if (role === 'viewer' && needs === 'operator') return refuse(403, 'this token may only view');
    if (role !== null) return undefined;
    if (lockedForSeconds > 0) {
      reply.header('retry-after', lockedForSeconds);
      return refuse(429, 'too many wrong tokens; wait a minute');
    }
    reply.header('www-authenticate', 'Bearer');
    return refuse(401, 'give a token, as "Authorization: Bearer TOKEN"');
  });
}

function addProbes(app: FastifyInstance, room: ControlRoom, access: Access): void {
  const unlimited = { config: { rateLimit: false as const } };
  app.get('/healthz', unlimited, () => ({ ok: true }));
  app.get('/readyz', unlimited, (request, reply) => {
    const waiting = room.waitingFor();
    const ready = waiting.length === 0;
    const named = admit(access, request).role === null ? undefined : waiting.slice(0, MAX_NAMED);
    return reply.code(ready ? 200 : 503).send({ ready, waiting_for: named });
  });
  app.get('/metrics', { config: { needs: 'viewer' } }, async (_request, reply) =>
    reply.type('text/plain; version=0.0.4; charset=utf-8').send(await room.metrics()),
  );
}

function addFeed(app: FastifyInstance, feed: Feed, log: Log): void {
  app.get('/ws', { websocket: true, config: { needs: 'viewer' } }, (socket) => {
    if (feed.viewers.size >= MAX_VIEWERS) return socket.close(1013, 'too many viewers');
    const viewer = feed.add(socket);
    let received = { minute: 0, count: 0 };
    socket.on('close', () => feed.viewers.delete(viewer));
    socket.on('pong', () => (viewer.silence = 0));
    socket.on('message', (data: Buffer) => {
      const minute = Math.floor(performance.now() / 60_000);
      received = { minute, count: received.minute === minute ? received.count + 1 : 1 };
      if (received.count > PER_MINUTE.socketMessages) return socket.terminate();
      const message = parseJson(data.toString());
      feed.watch(
        viewer,
        isRecord(message) && typeof message.watch === 'string' ? message.watch.normalize() : null,
      );
    });
  });
  const closing = new AbortController();
  void feed.runUntil(closing.signal, log);
  app.addHook('onClose', () => closing.abort());
}

export async function startDashboard({
  room,
  access,
  port,
  version,
  log,
}: DashboardOptions): Promise<Dashboard> {
  const app = Fastify({
    forceCloseConnections: true,
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: SLOW_REQUEST_MS,
    routerOptions: { maxParamLength: 1000 },
  });
  await app.register(helmet, {
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'self'"],
        baseUri: ["'none'"],
        objectSrc: ["'none'"],
        formAction: ["'none'"],
        frameAncestors: ["'none'"],
      },
    },
    // These two headers have no effect without TLS, and browsers warn about the second.
    strictTransportSecurity: false,
    crossOriginOpenerPolicy: false,
  });
  await app.register(rateLimit, { max: PER_MINUTE.requests, timeWindow: '1 minute' });
  await app.register(websocket, {
    options: {
      maxPayload: 2048,
      handleProtocols: (offered) => offered.has('hedgeline') && 'hedgeline',
    },
    // Sockets are terminated, as a closing handshake would wait on a viewer that has stopped
    // reading.
    preClose() {
      for (const socket of app.websocketServer.clients) socket.terminate();
      app.websocketServer.close();
    },
  });
  app.setErrorHandler((error: FastifyError, _request, reply) => answerFault(error, reply, log));
  app.setNotFoundHandler((_request, reply) =>
    reply.code(404).send({ error: 'there is no such route; see /api/openapi.json' }),
  );
  addGuard(app, access);
  await app.register(fastifyStatic, { root: PAGE_FOLDER });
  addProbes(app, room, access);
  addApi(app, room, access, version);
  addFeed(app, new Feed(room), log);

  try {
    await app.listen({ port, host: access.host });
    return {
      url: `http://${addressToReach(app.server.address() as AddressInfo)}/`,
      close: () => app.close(),
    };
  } catch (error) {
    await app.close();
    throw cannotListen(
      'the dashboard',
      port,
      error,
      'stop what is using it, or choose another with --port',
    );
  }
}
