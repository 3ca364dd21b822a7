// Has a live controller write a journal with wear, and with overrides and alarms at each stage of their life.
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { connectAsync } from 'mqtt';

async function playShift(dashboard, client) {
  const api = async (path, method = 'GET', body = undefined) => {
    const headers = body && { 'content-type': 'application/json' };
    const response = await fetch(`${dashboard}api/plants/cell${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    return response.json();
  };
  const until = async (fits) => {
    while (!fits(await api(''))) await delay(20);
  };
  const report = (topic, value) =>
    client.publishAsync(`hedgeline/cell/${topic}`, String(value), { qos: 1 });
  const level = async (value) => {
    await report('stock/parts/level', value);
    await until(({ stocks }) => stocks[0].level === value);
  };
  const override = (machine, rate, minutes, why) =>
    api(`/overrides/${machine}`, 'PUT', { rate, minutes, who: 'operator', why });

  // Its status shows that the controller has subscribed.
  await Promise.all([once(client, 'message'), client.subscribeAsync('hedgeline/cell/status')]);
  await report('stock/parts/regime', 'calm');
  await report('machine/spare/state', 'up');
  await report('machine/press/state', 'up');
  await level(0);
  await until(({ waiting_for: waiting }) => waiting.length === 0);
  for (const state of ['down', 'up', 'down', 'up']) await report('machine/press/state', state);
  for (const value of [150, 400, 900, 2000, 600, 100]) await level(value);
  await report('stock/parts/regime', 'peak');

  await override('press', 60, 30, 'a trial cut');
  await api('/overrides/press?who=supervisor', 'DELETE');
  await override('press', null, 0.005, 'a moment by hand');
  await until(({ machines }) => machines[0].override === null);
  await override('spare', 0, 7 * 24 * 60, 'its guard is off');

  // The first alarm is acknowledged while its cause lasts; the second clears with nobody looking.
  for (let count = 0; count < 3; count++) await report('stock/parts/level', 'nonsense');
  await until(({ alarms }) => alarms.some(({ id }) => id === 'rejected'));
  await api('/alarms/rejected/acknowledge', 'POST', { who: 'supervisor' });
  await api('/policy?who=engineer', 'PUT', {});
  await until(({ alarms }) => alarms.some(({ id, cleared_at: at }) => id === 'policy' && at));
  await level(-50);
  return api('');
}

/** Puts the journal in `folder`. Gives, by file name, its history, its replay and the last snapshot. */
export async function recordJournal(build, folder) {
  const data = mkdtempSync(join(tmpdir(), 'hedgeline-'));
  const [options, journal] = [{ cwd: folder }, ['--data', data]];
  let snapshot;
  await build.serve(['run', 'cell.policy.json', '--live', ...journal], options, async (urls) => {
    const client = await connectAsync(urls.broker, { reconnectPeriod: 0 });
    snapshot = await playShift(urls.dashboard, client).finally(() => client.end(true));
  });
  copyFileSync(join(data, 'journal.sqlite'), join(folder, 'journal.sqlite'));
  const printed = {
    'history.jsonl': await build.json(['history', '--kind', 'all', '--json', ...journal], options),
    'replay.jsonl': await build.json(['replay', 'cell.policy.json', '--json', ...journal], options),
  };
  rmSync(data, { recursive: true });
  return { ...printed, 'last-snapshot.jsonl': [snapshot] };
}
