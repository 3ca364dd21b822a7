// Builds the OpenAPI document from the table of routes.
import { z } from 'zod';
import type { Route } from './routes.js';

type Schema = z.core.JSONSchema.BaseSchema;

const FAULTS = {
  400: 'The request is wrong.',
  401: 'It has no token that fits.',
  403: "The token may only view, or the request comes from another site's page.",
  404: 'There is no such plant, machine, override or alarm.',
  413: 'The body is too large.',
  429: 'Too many requests.',
  503: 'Not now: the state is unknown, too much is being worked out, or this is a standby.',
  507: 'It was taken, but could not be stored, or has not reached the broker and every standby.',
};

function schemaOf(schema: z.ZodType): Schema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: 'output' });
  return rest;
}

const asJson = (schema: object): object => ({ content: { 'application/json': { schema } } });

function operationOf({ path, summary, needs, query, body, takesFile, answer }: Route): object {
  const { properties = {}, required = [] } = query ? schemaOf(query) : {};
  const sent = takesFile
    ? { type: 'object', description: 'A policy file.' }
    : body && schemaOf(body);
  return {
    summary,
    description: needs === 'operator' ? 'Needs the token to operate.' : 'Either token will do.',
    parameters: [
      ...[...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name) && !(typeof schema === 'object' && 'default' in schema),
        schema,
      })),
    ],
    ...(sent ? { requestBody: { required: true, ...asJson(sent) } } : {}),
    responses: {
      200: { description: 'Done.', ...asJson(schemaOf(answer)) },
      default: { $ref: '#/components/responses/Fault' },
    },
  };
}

export function openApiDocument(routes: Route[], version: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] =
      operationOf(route);
  const description = Object.entries(FAULTS)
    .map(([code, meaning]) => `- ${code}: ${meaning}`)
    .join('\n');
  return {
    openapi: '3.1.0',
    info: {
      title: 'Hedgeline',
      version,
      description: 'On loopback, a token is needed only if tokens are set.',
    },
    security: [{ token: [] }, {}],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      responses: { Fault: { description, ...asJson(schemaOf(z.object({ error: z.string() }))) } },
    },
  };
}
