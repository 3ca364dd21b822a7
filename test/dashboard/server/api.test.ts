import { once } from 'node:events';
import { get } from 'node:http';
import { Validator } from '@seriousme/openapi-schema-validator';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { Feed } from '../../../dashboard/server/feed.js';
import { ROUTES } from '../../../dashboard/server/routes.js';
import { connectProbe, Inbox } from '../../support/brokers.js';
import { exampleText, policyOf } from '../../support/plants.js';
import { startController } from '../../support/service.js';

const POLICY = policyOf(exampleText('machining'));
const PLANT = 'api/plants/machining';
const OVERRIDE = { rate: 0, minutes: 5, who: 'operator', why: 'a jam' };
const TOKENS = { viewToken: 'view-0123456789abcdef', operateToken: 'operate+0123456789ab=' };
const as = (token: string) => ({ authorization: `Bearer ${token}` });

async function serve(options = {}) {
  const service = await startController(POLICY, { live: true, ...options });
  const probe = await connectProbe(service.brokerUrl);
  await probe.next('status', ({ online }) => online, 0);
  const report = (level: number) =>
    Promise.all([probe.next('machine/main/setpoint'), probe.reportAllUp(level)]);
  const open = (...rest) => {
    const socket = new WebSocket(`${service.dashboardUrl.replace('http', 'ws')}ws`, ...rest);
    onTestFinished(() => socket.on('error', () => undefined).terminate());
    return socket;
  };
  return { ...service, probe, report, open };
}

it('is healthy at once, ready once every signal is known, and gives its metrics', async () => {
  const { api, report } = await serve();
  const statuses = () =>
    Promise.all(['healthz', 'readyz'].map(async (path) => (await api(path)).status));
  expect(await statuses()).toEqual([200, 503]);
  await report(7.5);
  expect(await statuses()).toEqual([200, 200]);
  const lines = (await api('metrics')).body.trim().split('\n');
  expect(
    lines.filter(
      (line) => !/^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="[^"]*",?)+\})? [\d.e+-]+|)$/.test(line),
    ),
  ).toEqual([]);
  expect(lines).toEqual(
    expect.arrayContaining([
      'hedgeline_decision_latency_seconds_count 1',
      'hedgeline_setpoint_rate{plant="machining",machine="main"} 0.75',
      'hedgeline_decisions_total{plant="machining"} 2',
      expect.stringMatching(
        /^hedgeline_signal_age_seconds\{plant="machining",signal="parts.level"\} \d/,
      ),
    ]),
  );
});

it('has a valid OpenAPI document, and every view answers as that says', async () => {
  const { api, report } = await serve();
  expect((await api(`${PLANT}/forecast?horizon=8`)).status).toBe(503);
  await report(0.5);
  await api(`${PLANT}/overrides/support`, 'PUT', OVERRIDE);
  const { body: document } = await api('api/openapi.json');
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  const queries = {
    history: `?from=${Date.now() - 60_000}&to=${Date.now()}`,
    forecast: '?horizon=8',
  };
  const answers = {};
  for (const { path, answer } of ROUTES.filter(
    (route) => route.method === 'GET' && !route.path.includes('demo'),
  )) {
    const last = path.split('/').at(-1)!;
    expect(document.paths[path.replace(':plant', '{plant}')].get).toBeDefined();
    answers[last] = (
      await api(path.slice(1).replace(':plant', 'machining') + (queries[last] ?? ''))
    ).body;
    expect(answer.parse(answers[last])).toEqual(answers[last]);
  }
  expect(answers.history.stocks[0].points.at(-1).level).toBe(0.5);
  expect(answers.audit.entries[0]).toMatchObject({
    who: 'operator',
    words: 'operator set support to 0/h for 5 min: a jam',
  });
  expect(answers.policy.bands[0].rows[0].segments.map(({ label }) => label)).toEqual([
    'full',
    'economical',
    'stop',
  ]);
  // Most runs see no failure: 0.85/h up to 4.9, and 0.4/h from there.
  expect(answers.forecast.stocks.parts.p95.at(-1)).toBeCloseTo(4.9 + 0.4 * (8 - 4.4 / 0.85), 1);

  const { body } = await api(`${PLANT}/what-if`, 'POST', {
    set: { 'parts.backlog_cost': '2400/day' },
  });
  expect([
    body.present.cost / 618.65,
    body.changed.cost / 991.56,
    body.thresholds[0].changed / 8.01,
  ]).toEqual(Array(3).fill(expect.closeTo(1, 2)));
  expect((await api(PLANT)).body.stocks[0].thresholds[0].label).toBe('4.9: main economical');
});

it('says what is wrong with a request', async () => {
  const { api } = await serve();
  const cases = [
    [404, 'no plant is called', 'api/plants/nope'],
    [404, 'no such route', 'api/nope'],
    [400, 'from', `${PLANT}/history?from=x&to=1`],
    [400, 'by 1 ms or more', `${PLANT}/history?from=0&to=5e-324&points=2000`],
    [400, 'unknown machine', `${PLANT}/policy?mode={"machines":{"x":"up"}}`],
    [400, 'cannot be "0"', `${PLANT}/what-if`, 'POST', { set: { 'main.mttr': '0' } }],
    [400, 'no param', `${PLANT}/what-if`, 'POST', { set: { backlog: '1' } }],
    [400, 'why', `${PLANT}/overrides/main`, 'PUT', { ...OVERRIDE, why: undefined }],
    [400, 'from 0 to 1.2/h', `${PLANT}/overrides/main`, 'PUT', { ...OVERRIDE, rate: 2 }],
    [400, 'must be JSON', `${PLANT}/overrides/main`, 'PUT', '{'],
    [413, 'too large', `${PLANT}/overrides/main`, 'PUT', { ...OVERRIDE, why: 'x'.repeat(20_000) }],
    [
      415,
      'Unsupported',
      `${PLANT}/overrides/main`,
      'PUT',
      OVERRIDE,
      { 'content-type': 'text/plain' },
    ],
    [404, 'has no override', `${PLANT}/overrides/main?who=a`, 'DELETE'],
    [404, 'no alarm', `${PLANT}/alarms/nope/acknowledge`, 'POST', { who: 'a' }],
    [400, 'not started from a file', `${PLANT}/reload`, 'POST', { who: 'a' }],
    [400, 'not a Hedgeline policy', `${PLANT}/policy?who=a`, 'PUT', {}],
    [404, 'only `hedgeline demo`', 'api/demo/machines/main', 'PUT', { state: 'down' }],
  ];
  for (const [status, words, ...request] of cases)
    expect(await api(...request)).toMatchObject({
      status,
      body: { error: expect.stringContaining(words) },
    });
});

describe('access', () => {
  const statusFor = async (url: string, host: string) =>
    (await once(get(url, { headers: { host } }), 'response'))[0].resume().statusCode;

  it("is refused to another site's page, and under another name", async () => {
    const { api, open, dashboardUrl, snapshot } = await serve();
    const origin = 'http://other.example';
    expect((await once(open({ origin }), 'error'))[0].message).toContain('403');
    expect((await api(`${PLANT}/overrides/main`, 'PUT', OVERRIDE, { origin })).status).toBe(403);
    expect([
      snapshot('machining').machines[0].override,
      await statusFor(dashboardUrl, 'other.example'),
    ]).toEqual([null, 403]);
    expect((await api('')).headers.get('content-security-policy')).toMatch(
      /^default-src 'self';(?!.*unsafe)/,
    );
  });

  it.each([
    [{ host: '0.0.0.0' }, 'needs two tokens'],
    [{ allowedHosts: ['floor.example'], viewToken: TOKENS.viewToken }, 'needs two tokens'],
    [{ ...TOKENS, viewToken: 'short' }, '16 to 200'],
    [{ ...TOKENS, viewToken: TOKENS.operateToken }, 'must differ'],
  ])('with %o does not start', async (options, words) => {
    await expect(startController(POLICY, options)).rejects.toThrow(words);
  });

  it('with tokens, lets one view and the other operate', async () => {
    const { api, open, dashboardUrl } = await serve({ ...TOKENS, allowedHosts: ['floor.example'] });
    for (const { method, path, needs } of ROUTES) {
      const request = [path.slice(1), method, undefined];
      expect([path, (await api(...request, as('wrong'))).status]).toEqual([path, 401]);
      expect([path, (await api(...request, as(TOKENS.viewToken))).status === 403]).toEqual([
        path,
        needs === 'operator',
      ]);
    }
    expect(
      (await api(`${PLANT}/overrides/main`, 'PUT', OVERRIDE, as(TOKENS.operateToken))).body,
    ).toEqual({ stored: false });
    expect([(await api('metrics')).status, (await api('readyz')).body]).toEqual([
      401,
      { ready: false },
    ]);
    expect((await once(open(), 'error'))[0].message).toContain('401');
    await once(
      open(['hedgeline', `token.${Buffer.from(TOKENS.viewToken).toString('hex')}`]),
      'message',
    );
    expect([
      await statusFor(dashboardUrl, 'floor.example'),
      await statusFor(dashboardUrl, 'other.example'),
    ]).toEqual([200, 403]);
  });

  it('limits the rate of actions', async () => {
    const { api } = await serve();
    const statuses = [];
    while (statuses.length < 121)
      statuses.push((await api(`${PLANT}/overrides/main?who=a`, 'DELETE')).status);
    expect(statuses.slice(-2)).toEqual([404, 429]);
  });
});

describe('guessing tokens', () => {
  async function serveGuarded() {
    const service = await serve(TOKENS);
    const ask = (path: string, token: string) => service.api(path, 'GET', undefined, as(token));
    /** All are in flight at once. */
    const statusesOf = (count: number, send: (index: number) => Promise<{ status: number }>) =>
      Promise.all(Array.from({ length: count }, async (_, index) => (await send(index)).status));
    const guess = (count: number, path = PLANT) =>
      statusesOf(count, (index) => ask(path, `guess-${index}`));
    return { ...service, ask, statusesOf, guess };
  }

  it('gets 30 answers, and then none that tells a right token from a wrong one', async () => {
    const { api, ask, guess, open } = await serveGuarded();
    expect((await guess(100)).sort()).toEqual([...Array(30).fill(401), ...Array(70).fill(429)]);
    const routes = [...ROUTES, ...['/metrics', '/readyz', '/healthz'].map((path) => ({ path }))];
    const answersTo = async (token: string) => {
      const answers = {};
      for (const { method = 'GET', path } of routes) {
        const { status, body, headers } = await api(path.slice(1), method, undefined, as(token));
        answers[`${method} ${path}`] = [status, body, [...headers.keys()]];
      }
      const socket = open(['hedgeline', `token.${Buffer.from(token).toString('hex')}`]);
      return { ...answers, ws: await once(socket, 'open').catch(({ message }) => message) };
    };
    const wrong = await answersTo('wrong');
    expect(await answersTo(TOKENS.viewToken)).toEqual(wrong);
    expect(await answersTo(TOKENS.operateToken)).toEqual(wrong);
    expect(wrong.ws).toContain('429');
    expect((await ask('healthz', 'wrong')).status).toBe(200);
    expect(await ask('readyz', 'wrong')).toMatchObject({ status: 503, body: { ready: false } });
  });

  it('counts on /readyz too, and a right token does not start the count afresh', async () => {
    const { ask, guess } = await serveGuarded();
    await guess(29, 'readyz');
    expect((await ask('readyz', TOKENS.viewToken)).body).toHaveProperty('waiting_for');
    await ask('readyz', 'one-more');
    expect((await ask(PLANT, TOKENS.operateToken)).status).toBe(429);
  });

  it('is not what a request without a token does, or a page with an old one', async () => {
    const { api, ask, statusesOf } = await serveGuarded();
    const statuses = [
      ...(await statusesOf(40, () => api(PLANT))),
      ...(await statusesOf(40, () => ask(PLANT, 'an-old-token'))),
    ];
    expect(statuses).toEqual(Array(80).fill(401));
    expect((await ask(PLANT, TOKENS.viewToken)).status).toBe(200);
  });

  it('locks out only its own address, for a minute that asking again does not lengthen', async () => {
    const { ask, guess, dashboardUrl } = await serveGuarded();
    const startMs = performance.now();
    const clock = vi.spyOn(performance, 'now').mockReturnValue(startMs);
    onTestFinished(() => clock.mockRestore());
    await guess(30);
    const fromElsewhere = get(dashboardUrl + PLANT, {
      localAddress: '127.0.0.2',
      headers: as(TOKENS.viewToken),
    });
    expect((await once(fromElsewhere, 'response'))[0].resume().statusCode).toBe(200);
    clock.mockReturnValue(startMs + 58_500);
    await guess(60);
    const { status, headers } = await ask(PLANT, TOKENS.viewToken);
    expect([status, headers.get('retry-after')]).toEqual([429, '2']);
    clock.mockReturnValue(startMs + 60_001);
    expect((await ask(PLANT, TOKENS.viewToken)).status).toBe(200);
  });
});

describe('the feed', () => {
  it('is a snapshot, and then changes to the plant that is watched', async () => {
    const { open, report } = await serve();
    const messages = new Inbox();
    const socket = open().on('message', (data) => messages.add(JSON.parse(String(data))));
    expect(await messages.find(() => true)).toMatchObject({
      type: 'snapshot',
      plants: [{ name: 'machining', concern: 'waiting' }],
    });
    socket.send('{"watch":"machining"}');
    await report(7.5);
    expect(await messages.find(({ plant }) => plant?.stocks[0].level === 7.5)).toMatchObject({
      type: 'update',
    });
    await messages.find(({ plants }) => plants?.[0]?.concern === 'none');
  });

  function fakes() {
    const plants = ['a', 'b'].map((name) => {
      const plant = {
        name,
        revision: 0,
        summary: () => ({ name, at: plant.revision }),
        snapshot: () => ({ at: plant.revision }),
      };
      return plant;
    });
    const feed = new Feed({ plants: () => plants });
    const view = (answersPings = true) => {
      const socket = { got: [], isDropped: false, bufferedAmount: 0 };
      const viewer = feed.add(
        Object.assign(socket, {
          send: (text) => socket.got.push(JSON.parse(text)),
          ping: () => answersPings && (viewer.silence = 0),
          terminate: () => (socket.isDropped = true),
        }),
      );
      return socket;
    };
    const rounds = async (count: number) => {
      while (count-- > 0) await feed.round();
    };
    return { plants, view, rounds };
  }

  it('sends many changes as one, and nothing of what has not changed', async () => {
    const { plants, view, rounds } = fakes();
    const socket = view();
    await rounds(1);
    plants[1].revision += 1000;
    await rounds(7);
    expect(socket.got.map(({ type, plants: sent }) => [type, sent])).toEqual([
      [
        'snapshot',
        [
          { name: 'a', at: 0 },
          { name: 'b', at: 0 },
        ],
      ],
      ['update', [{ name: 'b', at: 1000 }]],
      ['update', []],
    ]);
  });

  it('drops a client that has stopped reading, whether its buffer fills or not', async () => {
    const { view, rounds } = fakes();
    const sockets = [view(), view(false), Object.assign(view(), { bufferedAmount: 3e6 })];
    await rounds(100);
    expect(sockets.map(({ isDropped }) => isDropped)).toEqual([false, true, true]);
  });
});
