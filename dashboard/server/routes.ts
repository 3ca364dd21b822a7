// The one table of the API's routes. Both the server and the OpenAPI document are built from it.
import { z } from 'zod';
import type { ControlRoom, DemoControls } from '../../model/contracts/control-room.js';
import { Refusal } from '../../model/contracts/operations.js';
import {
  demoSchema,
  plantSnapshotSchema,
  plantSummarySchema,
  type Role,
} from '../../model/contracts/snapshot.js';
import {
  auditSchema,
  forecastViewSchema,
  historySchema,
  outlookSchema,
  paramsSchema,
  policyViewSchema,
  whatIfSchema,
} from '../../model/contracts/views.js';
import type { Query } from '../../model/policy/query.js';
import { parseJson } from '../../model/support/json.js';
import { parseDecimal } from '../../model/support/numbers.js';

export interface Call<Search = unknown, Body = unknown> {
  room: ControlRoom;
  role: Role;
  /** The path parameters. Only those that the route's path names are set. */
  params: Record<'plant' | 'machine' | 'alarm', string>;
  query: Search;
  body: Body;
}

export interface Route<Search = unknown, Body = unknown, Answer = unknown> {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  summary: string;
  /** The role that the caller must have. Default "viewer". */
  needs?: Role;
  query?: z.ZodType<Search>;
  body?: z.ZodType<Body>;
  /**
   * The body is a policy file. It is passed on as text, so the control thread need not parse it.
   */
  takesFile?: true;
  answer: z.ZodType<Answer>;
  run(call: Call<Search, Body>): NoInfer<Answer> | Promise<NoInfer<Answer>>;
}

const route = <Search, Body, Answer>(own: Route<Search, Body, Answer>): Route => own;

const inQuery = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> =>
  z.preprocess((text) => (typeof text === 'string' ? (parseDecimal(text) ?? text) : text), schema);
const time = inQuery(z.number().min(0).max(1e14)).describe('Milliseconds since 1970.');
const who = z.string().describe('For the audit trail; up to 80 characters.');
const byWhom = z.strictObject({ who });
const receipt = z.object({
  stored: z.boolean().describe('Whether it is in a journal that outlives a restart.'),
});
const swapped = receipt.extend({
  policy: z.string().describe('The checksum of the one now in force.'),
});

function demoOf({ demo }: ControlRoom): DemoControls {
  if (demo) return demo;
  throw new Refusal('unknown', 'only `hedgeline demo` has a simulated plant to steer');
}

const VIEWS = [
  route({
    method: 'GET',
    path: '/api/session',
    summary: 'What the caller may do',
    answer: z.object({ role: z.enum(['viewer', 'operator']) }),
    run: ({ role }) => ({ role }),
  }),
  route({
    method: 'GET',
    path: '/api/plants',
    summary: 'Every plant, in brief',
    answer: z.object({ plants: z.array(plantSummarySchema) }),
    run: ({ room }) => ({ plants: room.plants().map((plant) => plant.summary()) }),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant',
    summary: "A plant's present state, setpoints, overrides and alarms",
    answer: plantSnapshotSchema,
    run: ({ room, params }) => room.plant(params.plant).snapshot(),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant/history',
    summary:
      'Levels, the thresholds that applied, the states of the machines, and when they were closed',
    query: z
      .strictObject({
        from: time,
        to: time,
        points: inQuery(z.int().min(1).max(2000)).default(600),
      })
      .refine(({ from, to }) => to - from >= 1, 'from must be before to, by 1 ms or more'),
    answer: historySchema,
    run: ({ room, params, query }) => room.studies.history(params.plant, query),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant/audit',
    summary: 'Overrides, alarms, starts and changes of policy, the newest first',
    query: z.strictObject({
      before: inQuery(z.int()).optional().describe("An entry's id."),
      limit: inQuery(z.int().min(1).max(1000)).default(100),
    }),
    answer: auditSchema,
    run: ({ room, params, query }) => room.studies.audit(params.plant, query),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant/policy',
    summary: 'The rules of one mode, in words and as bands or regions',
    query: z.strictObject({
      mode: z
        .string()
        .default('{}')
        .describe('A query as JSON, such as {"machines":{"press":"down"},"wear":{"press":3}}.'),
    }),
    answer: policyViewSchema,
    run: ({ room, params, query }) =>
      room.studies.policy(params.plant, parseJson(query.mode) as Query),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant/forecast',
    summary:
      'Where the stocks are likely to go from the present state and time of the week, without closed dates',
    query: z.strictObject({
      horizon: inQuery(z.number().positive()).describe("In the plant's time unit."),
    }),
    answer: forecastViewSchema,
    run: ({ room, params, query }) => room.studies.forecast(params.plant, query.horizon),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant/outlook',
    summary: 'The cost, fill rate and availability that the twin predicts in the long run',
    answer: outlookSchema,
    run: ({ room, params }) => room.studies.outlook(params.plant),
  }),
  route({
    method: 'GET',
    path: '/api/plants/:plant/what-if',
    summary: 'What a what-if can change',
    answer: paramsSchema,
    run: ({ room, params }) => room.studies.params(params.plant),
  }),
  route({
    method: 'POST',
    path: '/api/plants/:plant/what-if',
    summary:
      'Thresholds, at this time of the week, and cost with other values, beside the present ones. It changes nothing',
    body: z.strictObject({ set: z.record(z.string().max(200), z.string().max(200)) }),
    answer: whatIfSchema,
    run: ({ room, params, body }) => room.studies.whatIf(params.plant, body.set),
  }),
  route({
    method: 'GET',
    path: '/api/demo',
    summary: 'The simulated plant of a demo',
    answer: demoSchema,
    run: ({ room }) => demoOf(room).state(),
  }),
];

const ACTIONS = [
  route({
    method: 'PUT',
    path: '/api/plants/:plant/overrides/:machine',
    summary: "Override a machine's rate for a time",
    body: z.strictObject({
      rate: z
        .number()
        .nullable()
        .describe(
          "In the plant's time unit. 0, or from its `min_rate` up. Null releases it to local control.",
        ),
      minutes: z.number().describe('Up to 7 days.'),
      who,
      why: z.string().describe('Up to 500 characters.'),
    }),
    answer: receipt,
    run: ({ room, params, body }) =>
      room.operations.override(params.plant, { ...body, machine: params.machine }),
  }),
  route({
    method: 'DELETE',
    path: '/api/plants/:plant/overrides/:machine',
    summary: 'End an override',
    query: byWhom,
    answer: receipt,
    run: ({ room, params, query }) =>
      room.operations.endOverride(params.plant, params.machine, query.who),
  }),
  route({
    method: 'POST',
    path: '/api/plants/:plant/alarms/:alarm/acknowledge',
    summary: 'Acknowledge an alarm',
    body: byWhom,
    answer: receipt,
    run: ({ room, params, body }) =>
      room.operations.acknowledge(params.plant, params.alarm, body.who),
  }),
  route({
    method: 'POST',
    path: '/api/plants/:plant/reload',
    summary: "Read the plant's policy or plant file again, and swap it in",
    body: byWhom,
    answer: swapped,
    run: ({ room, params, body }) => room.operations.replacePolicy(params.plant, body.who),
  }),
  route({
    method: 'PUT',
    path: '/api/plants/:plant/policy',
    summary: 'Swap in the policy file that is sent, until the next reload or restart',
    query: byWhom,
    takesFile: true,
    answer: swapped,
    run: ({ room, params, query, body }) =>
      room.operations.replacePolicy(params.plant, query.who, typeof body === 'string' ? body : ''),
  }),
  route({
    method: 'PATCH',
    path: '/api/demo',
    summary: "Choose the demo's example, pause it, or change its speed",
    body: z.strictObject({ example: z.string(), speed: z.number(), paused: z.boolean() }).partial(),
    answer: demoSchema,
    run: async ({ room, body }) => {
      await demoOf(room).change(body);
      return demoOf(room).state();
    },
  }),
  route({
    method: 'PUT',
    path: '/api/demo/machines/:machine',
    summary: 'Break or repair a simulated machine',
    body: z.strictObject({
      state: z.enum(['up', 'down']),
      failure: z
        .string()
        .optional()
        .describe('With `down`: the name of one of its `failure` blocks. Default: the first.'),
    }),
    answer: demoSchema,
    run: ({ room, params, body }) => {
      demoOf(room).force(params.machine, body.state, body.failure);
      return demoOf(room).state();
    },
  }),
];

export const ROUTES: Route[] = [
  ...VIEWS,
  ...ACTIONS.map((action): Route => ({ ...action, needs: 'operator' })),
];
