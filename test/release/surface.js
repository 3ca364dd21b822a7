// What others can depend on in a build, one fact a line. It is found by using the build, with a release's
// fixtures as input, and so does not depend on how the source is laid out.
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { connectAsync } from 'mqtt';
import { WebSocket } from 'ws';
import { jsonLines } from './build.js';
import { librarySurface, subpathsOf } from './library-surface.js';

const QUICK = '--precision 20% --threads 1';
const JSON_COMMANDS = [
  'check cell.plant bad.plant',
  'check wired.plant --sample gateway/line={"values":[{"id":"Stock","v":2}]}',
  'solve cell.plant --tolerance 20% -o solved.json',
  'query cell.policy.json',
  'sweep machining.plant --vary backlog=50 --tolerance 20% --threads 1',
  `simulate single.policy.json --rule min_max ${QUICK}`,
  `tune single.plant --rule min_max --vary high=1000:1400 ${QUICK}`,
  'export single.plant --format matrix-market -o matrices',
  'fit stops.csv',
  'history --data . --kind all',
  'replay cell.policy.json --rule min_max --data .',
];
/** Only a plant like this has a twin's clock, kinds of failure and a crew on its topics. */
const SHOP = `plant shop { }
  calendar days { open: "06:00-22:00" }
  crew fitters { size: 1 }
  stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 9/h }
  machine press { makes: parts, max_rate: 3/h, calendar: days, crew: fitters
    failure jam { mtbf: 9 h, mttr: 1 h } }
  rule plain { run press { below: 9 } }`;
const SHOP_TOPICS = ['clock', 'machine/press/setpoint'];
const TOPICS = [
  'status',
  'machine/press/setpoint',
  'machine/press/state',
  'stock/parts/level',
  'stock/parts/regime',
];

/** The path of every key in a JSON value, down to `depth`. */
function keysOf(value, path, depth = Infinity) {
  if (Array.isArray(value)) return value.flatMap((item) => keysOf(item, `${path}[]`, depth));
  if (typeof value !== 'object' || value === null || depth === 0) return [];
  return Object.entries(value).flatMap(([key, part]) => [
    `${path}.${key}`,
    ...keysOf(part, `${path}.${key}`, depth - 1),
  ]);
}

/** The same for all that a JSON Schema allows. */
function schemaKeys(schema, path) {
  if (typeof schema !== 'object') return [];
  const { properties = {}, items, additionalProperties, anyOf = [], oneOf = [] } = schema;
  return [
    ...(schema.enum ?? []).map((word) => `${path} = ${word}`),
    ...[...anyOf, ...oneOf].flatMap((choice) => schemaKeys(choice, path)),
    ...schemaKeys(items, `${path}[]`),
    ...schemaKeys(additionalProperties, `${path}.*`),
    ...Object.entries(properties).flatMap(([key, part]) => [
      `${path}.${key}`,
      ...schemaKeys(part, `${path}.${key}`),
    ]),
  ];
}

function routeLines({ paths }) {
  const schemaIn = (part) => part?.content['application/json'].schema;
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters, requestBody, responses }]) => {
      const route = `http ${method.toUpperCase()} ${path}`;
      return [
        route,
        ...parameters.filter((own) => own.in === 'query').map(({ name }) => `${route} ?${name}`),
        ...schemaKeys(schemaIn(requestBody), `${route} body`),
        ...schemaKeys(schemaIn(responses[200]), `${route} answer`),
      ];
    }),
  );
}

async function httpLines(dashboard) {
  const lines = routeLines(await (await fetch(`${dashboard}api/openapi.json`)).json());
  for (const path of ['healthz', 'readyz', 'api/plants/unknown'])
    lines.push(...keysOf(await (await fetch(dashboard + path)).json(), `http GET /${path} answer`));
  const metrics = await (await fetch(`${dashboard}metrics`)).text();
  for (const [, name, type] of metrics.matchAll(/^# TYPE (\w+) (\w+)/gm))
    lines.push(`metric ${name} is a ${type}`);
  for (const [, name, labels] of metrics.matchAll(/^(\w+)\{(.*)\}/gm))
    for (const [, label] of labels.matchAll(/(\w+)="/g)) lines.push(`metric ${name} {${label}}`);
  return lines;
}

/** Deeper keys come and go with the plant's state. They are those of the API's answers. */
async function socketLines(dashboard) {
  const socket = new WebSocket(`${dashboard.replace('http', 'ws')}ws`, 'hedgeline');
  const next = async () => JSON.parse(String((await once(socket, 'message'))[0]));
  const first = await next();
  socket.send('{"watch":"cell"}');
  let update = await next();
  while (!update.plant) update = await next();
  // Whether an update lists any plants depends on the moment.
  delete update.plants;
  socket.terminate();
  return [first, update].flatMap((message) => keysOf(message, `ws ${message.type}`, 2));
}

/** The demo's twin sends what the controller reads, or else there would be no setpoint. */
async function mqttLines(broker, plant, topics) {
  const client = await connectAsync(broker, { reconnectPeriod: 0 });
  const heard = new Map();
  await new Promise((resolve) => {
    client
      .on('error', () => undefined)
      .on('message', (topic, payload) => {
        heard.set(topic, JSON.parse(String(payload)));
        if (heard.size === topics.length) resolve();
      });
    client.subscribe(topics.map((topic) => `hedgeline/${plant}/${topic}`));
  });
  await client.endAsync(true);
  return [...heard].flatMap(([topic, payload]) => keysOf(payload, `mqtt ${topic} `, 1));
}

async function liveLines(build, cwd) {
  const lines = [];
  const demo = ['demo', 'cell.policy.json', '--log', 'json', '--speed', '1'];
  const { stderr } = await build.serve(demo, { cwd }, async ({ dashboard, broker }) => {
    lines.push(...(await mqttLines(broker, 'cell', TOPICS)));
    const [heard] = await build.json(['listen', '--broker', broker, '--for', '0.3s', '--json'], {});
    lines.push(...keysOf(heard, 'json listen '));
    lines.push(...(await httpLines(dashboard)), ...(await socketLines(dashboard)));
  });
  writeFileSync(join(cwd, 'shop.plant'), SHOP);
  await build.serve(['demo', 'shop.plant', '--rule', 'plain'], { cwd }, async ({ broker }) => {
    lines.push(...(await mqttLines(broker, 'shop', SHOP_TOPICS)));
  });
  const nodeFlags = ['--import', new URL('spy.js', import.meta.url).href];
  const { stdout } = await build.serve(['run', 'cell.policy.json'], { cwd, nodeFlags }, () => null);
  return [
    ...lines,
    ...jsonLines(stderr).flatMap((entry) => keysOf(entry, 'log ')),
    ...[...stdout.matchAll(/^surface: (.*)/gm)].map(([, line]) => line),
  ];
}

async function jsonKeyLines(build, cwd) {
  writeFileSync(join(cwd, 'bad.plant'), 'plant bad { time_unt: h }');
  const input = '{}\n{"stocks":{"parts":1e9}}\nnonsense\n';
  const lines = [];
  for (const command of JSON_COMMANDS) {
    const args = command.split(' ');
    for (const printed of await build.json([...args, '--json'], { cwd, input })) {
      const kind = args[0] === 'history' ? `${printed.kind} ` : '';
      lines.push(...keysOf(printed, `json ${args[0]} ${kind}`));
    }
  }
  return lines;
}

async function exportLines(build) {
  const lines = Object.keys(await build.library()).map((name) => `export ${name}`);
  for (const subpath of subpathsOf(build.manifest)) {
    const values = await import(pathToFileURL(build.path(subpath.default)).href);
    lines.push(...Object.keys(values).map((name) => `export ${name} from ${subpath.name}`));
  }
  return lines;
}

/** `fixtures` is a release's folder, which is left as it is. */
export async function surfaceOf(build, fixtures) {
  const cwd = mkdtempSync(join(tmpdir(), 'hedgeline-'));
  try {
    cpSync(fixtures, cwd, { recursive: true });
    const parts = [
      await liveLines(build, cwd),
      await jsonKeyLines(build, cwd),
      librarySurface(build),
      await exportLines(build),
    ];
    return [...new Set(parts.flat())].sort();
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
