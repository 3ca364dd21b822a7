import { fileURLToPath } from 'node:url';
import helmet from '@fastify/helmet';
import fastifyStatic from '@fastify/static';
import websocket from '@fastify/websocket';
import Fastify, { type FastifyInstance } from 'fastify';
import { cannotListen } from '../../model/errors.js';
import { parseDecimal } from '../../model/numbers.js';
import type { Forecaster, WatchedPlant } from '../../model/snapshot.js';
import { isFromOwnPage } from './access.js';
import { Feed, SAMPLE_PERIOD_MS } from './feed.js';

export interface DashboardOptions {
  plants: WatchedPlant[];
  forecast: Forecaster;
  /** 0 takes any free one. */
  port: number;
  twinSpeed: number | null;
}

export interface Dashboard {
  url: string;
  close: () => Promise<void>;
}

const PAGE_FOLDER = fileURLToPath(new URL('../web/', import.meta.url));
/** A viewer that is this far behind has stopped reading. */
const MAX_UNSENT_BYTES = 8_000_000;

function addRoutes(app: FastifyInstance, plants: WatchedPlant[]): void {
  app.get('/healthz', () => ({ ok: true }));
  app.get('/readyz', (_request, reply) => {
    const waiting = plants
      .map((plant) => plant.snapshot())
      .flatMap(({ name, waitingFor }) => waitingFor.map((what) => `${name}: ${what}`));
    return reply
      .code(waiting.length === 0 ? 200 : 503)
      .send({ ready: waiting.length === 0, waiting_for: waiting });
  });
  app.get('/api/plants', () => ({ plants: plants.map((plant) => plant.snapshot()) }));
}

const REFUSAL_CODES = { horizon: 400, plant: 404, now: 503 };

function addForecast(app: FastifyInstance, forecast: Forecaster): void {
  app.get<{ Params: { name: string }; Querystring: { horizon?: unknown } }>(
    '/api/plants/:name/forecast',
    async ({ params, query }, reply) => {
      const answer = await forecast(params.name, parseDecimal(String(query.horizon)) ?? NaN);
      return 'forecast' in answer
        ? answer.forecast
        : reply.code(REFUSAL_CODES[answer.refused]).send({ error: answer.error });
    },
  );
}

function addFeed(app: FastifyInstance, feed: Feed): void {
  app.get('/ws', { websocket: true }, (socket) =>
    socket.send(JSON.stringify(feed.snapshot(Date.now()))),
  );
  const timer = setInterval(() => {
    const update = JSON.stringify(feed.sample(Date.now()));
    for (const socket of app.websocketServer.clients) {
      if (socket.bufferedAmount > MAX_UNSENT_BYTES) socket.terminate();
      else socket.send(update);
    }
  }, SAMPLE_PERIOD_MS);
  app.addHook('onClose', () => clearInterval(timer));
}

export async function startDashboard({
  plants,
  forecast,
  port,
  twinSpeed,
}: DashboardOptions): Promise<Dashboard> {
  const app = Fastify({ forceCloseConnections: true });
  await app.register(helmet, {
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'self'"],
        baseUri: ["'none'"],
        formAction: ["'none'"],
        frameAncestors: ["'none'"],
      },
    },
    strictTransportSecurity: false,
  });
  await app.register(websocket, {
    options: { maxPayload: 1024 },
    // A polite close would wait on a viewer that has stopped reading.
    preClose() {
      for (const socket of app.websocketServer.clients) socket.terminate();
      app.websocketServer.close();
    },
  });
  app.addHook('onRequest', (request, reply, done) => {
    if (isFromOwnPage(request.headers)) done();
    else
      void reply
        .code(403)
        .send({ error: 'the dashboard answers only its own page, at 127.0.0.1 or localhost' });
  });
  await app.register(fastifyStatic, { root: PAGE_FOLDER });
  addRoutes(app, plants);
  addForecast(app, forecast);
  addFeed(app, new Feed(plants, twinSpeed));

  try {
    const address = await app.listen({ port, host: '127.0.0.1' });
    return { url: `${address}/`, close: () => app.close() };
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
