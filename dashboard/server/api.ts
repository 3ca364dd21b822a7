// Serves the routes of routes.ts: validates each request, and turns errors into HTTP statuses.
import type { FastifyError, FastifyInstance, FastifyReply } from 'fastify';
import type { z } from 'zod';
import type { ControlRoom } from '../../model/contracts/control-room.js';
import { Refusal } from '../../model/contracts/operations.js';
import type { Log } from '../../model/contracts/ports.js';
import { HedgelineError } from '../../model/support/errors.js';
import { printable } from '../../model/support/format.js';
import { parseJson } from '../../model/support/json.js';
import type { Access } from './access.js';
import { openApiDocument } from './openapi.js';
import { ROUTES, type Call } from './routes.js';

const STATUS_OF: Record<Refusal['fault'], number> = {
  request: 400,
  unknown: 404,
  moment: 503,
  storage: 507,
};
const MAX_POLICY_BYTES = 20_000_000;
/** For each route and client address. */
const ACTIONS_PER_MINUTE = 120;

function checked(schema: z.ZodType | undefined, value: unknown, what: string): unknown {
  const result = schema?.safeParse(value);
  if (!result || result.success) return result ? result.data : value;
  const faults = result.error.issues.map(
    ({ path, message }) => `${path.join('.') || what}: ${message}`,
  );
  throw new Refusal('request', printable(faults.join('; ').slice(0, 500)));
}

export function answerFault(error: FastifyError, reply: FastifyReply, log: Log): FastifyReply {
  const status =
    error instanceof Refusal
      ? STATUS_OF[error.fault]
      : error instanceof HedgelineError
        ? 400
        : (error.statusCode ?? 500);
  if (status !== 500) return reply.code(status).send({ error: error.message });
  log(`the dashboard failed to answer: ${error.message}`, { level: 'error', stack: error.stack });
  return reply.code(500).send({ error: "something went wrong; the controller's log says what" });
}

export function addApi(
  app: FastifyInstance,
  room: ControlRoom,
  access: Access,
  version: string,
): void {
  // Only JSON bodies are accepted, because a form on another site cannot send them.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_request, text, done) =>
    done(null, text),
  );

  for (const route of ROUTES) {
    app.route({
      method: route.method,
      url: route.path,
      ...(route.takesFile ? { bodyLimit: MAX_POLICY_BYTES } : {}),
      config: {
        needs: route.needs ?? 'viewer',
        ...(route.method === 'GET'
          ? {}
          : { rateLimit: { max: ACTIONS_PER_MINUTE, timeWindow: '1 minute' } }),
      },
      handler: ({ params, query, body, headers }, reply) => {
        reply.header('cache-control', 'no-store');
        const sent = route.takesFile || typeof body !== 'string' ? body : parseJson(body);
        return route.run({
          room,
          role: access.roleOf(headers)!,
          params: params as Call['params'],
          query: checked(route.query, { ...(query as object) }, 'the query'),
          body: checked(route.body, sent, 'the body, which must be JSON'),
        });
      },
    });
  }
  let document: object | undefined;
  app.get('/api/openapi.json', () => (document ??= openApiDocument(ROUTES, version)));
}
