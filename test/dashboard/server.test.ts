import { once } from 'node:events';
import { get } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { Feed } from '../../dashboard/server/feed.js';
import { startDashboard } from '../../dashboard/server/server.js';
import { HISTORY_LENGTH } from '../../model/snapshot.js';
import { Inbox } from '../support/brokers.js';

function fakePlant() {
  const state = { level: 1, waitingFor: ['the broker'] };
  const snapshot = () => ({
    name: 'p',
    waitingFor: state.waitingFor,
    stocks: [{ level: state.level, thresholds: [] }],
  });
  return { state, snapshot };
}

async function serve() {
  const plant = fakePlant();
  const { url, close } = await startDashboard({ plants: [plant], port: 0, twinSpeed: null });
  onTestFinished(close);
  return { ...plant, url, socketUrl: `${url.replace('http', 'ws')}ws` };
}

it('is healthy at once, and ready only when nothing is waited for', async () => {
  const { url, state } = await serve();
  const statuses = () =>
    Promise.all(['healthz', 'readyz'].map(async (path) => (await fetch(url + path)).status));
  expect(await statuses()).toEqual([200, 503]);
  state.waitingFor = [];
  expect(await statuses()).toEqual([200, 200]);
  expect(await (await fetch(`${url}api/plants`)).json()).toMatchObject({ plants: [{ name: 'p' }] });
});

it('sends a snapshot, and then updates', async () => {
  const { socketUrl, state } = await serve();
  const messages = new Inbox();
  new WebSocket(socketUrl).on('message', (data) => messages.add(JSON.parse(String(data))));
  expect(await messages.find(() => true)).toMatchObject({ type: 'snapshot' });
  state.level = 2;
  const update = await messages.find(({ plants }) => plants[0].snapshot.stocks[0].level === 2);
  expect(update).toMatchObject({
    type: 'update',
    plants: [{ samples: [{ stocks: [{ level: 2 }] }] }],
  });
});

it("turns away another site's page", async () => {
  const { url, socketUrl } = await serve();
  const [error] = await once(new WebSocket(socketUrl, { origin: 'http://other.example' }), 'error');
  expect(error.message).toContain('403');
  const [response] = await once(
    get(`${url}api/plants`, { headers: { host: 'other.example' } }),
    'response',
  );
  expect(response.resume().statusCode).toBe(403);
});

it('keeps a bounded history', () => {
  const plant = fakePlant();
  const feed = new Feed([plant], null);
  for (; plant.state.level <= 2 * HISTORY_LENGTH; plant.state.level++)
    feed.sample(plant.state.level);
  const { samples } = feed.snapshot(0).plants[0];
  expect([samples.length, samples.at(-1)!.ts]).toEqual([HISTORY_LENGTH, 2 * HISTORY_LENGTH]);
});
