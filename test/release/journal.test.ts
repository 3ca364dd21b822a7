import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { history, parsePolicy, replay } from '../../index.js';
import { connectProbe } from '../support/brokers.js';
import { hedgeline, scratchFolder } from '../support/processes.js';
import { startController } from '../support/service.js';
import { RELEASES } from './releases.js';
import { jsonLines } from './build.js';

const HOUR_MS = 3_600_000;

const byId = (one, other) => one.id.localeCompare(other.id);

/** In this JSON, a whole number of 13 digits is always milliseconds since 1970. */
const shifted = (json: string, byMs: number) =>
  json.replace(/(?<=:)\d{13}(?=[,}])/g, (stamp) => String(Number(stamp) + byMs));

/** A faked Date would not reach the thread that writes and prunes the journal. */
function shiftJournal(data: string, byMs: number) {
  const database = new Database(join(data, 'journal.sqlite'));
  for (const table of ['steps', 'events', 'standing']) {
    const update = database.prepare(`UPDATE ${table} SET data = ? WHERE data = ?`);
    for (const [json] of database.prepare(`SELECT data FROM ${table}`).raw().all())
      update.run(shifted(json, byMs), json);
  }
  database.exec(`UPDATE steps SET ts = ts + ${byMs}; UPDATE events SET ts = ts + ${byMs};
    UPDATE policies SET used = used + ${byMs}; PRAGMA wal_checkpoint(TRUNCATE)`);
  database.close();
}

describe.each(RELEASES)('a journal from $version', ({ folder, text, lines }) => {
  const policy = () => parsePolicy(text('cell.policy.json'));
  const copy = () => {
    const data = scratchFolder();
    copyFileSync(join(folder, 'journal.sqlite'), join(data, 'journal.sqlite'));
    return data;
  };

  it('reads whole', async () => {
    const args = ['history', '--data', copy(), '--kind', 'all', '--json'];
    expect(jsonLines((await hedgeline(args).ended).stdout)).toMatchObject(lines('history.jsonl'));
  });

  it('replays identically', () => {
    const [{ machines }] = lines('replay.jsonl');
    expect(replay(copy(), policy())).toMatchObject({
      identical: true,
      same_policy: true,
      skipped: 0,
      machines,
    });
  });

  it('gives a new controller its wear, alarms and override, and loses no entry to it', async () => {
    const data = copy();
    const byMs = Date.now() - HOUR_MS - lines('history.jsonl').at(-1).ts;
    shiftJournal(data, byMs);
    const [[last], entries] = ['last-snapshot.jsonl', 'history.jsonl'].map((file) =>
      jsonLines(shifted(text(file), byMs)),
    );
    const { snapshot, brokerUrl, stop } = await startController(policy(), { data, live: true });
    const { alarms, machines } = snapshot('cell');
    expect(alarms.toSorted(byId)).toMatchObject(last.alarms.toSorted(byId));
    expect(machines).toMatchObject([
      { wear: { level: 3 }, override: null },
      { override: last.machines[1].override },
    ]);

    // In a backlog the policy runs both machines, so only the override can stop the spare.
    const probe = await connectProbe(brokerUrl, 'cell');
    await probe.next('status', ({ online }) => online, 0);
    for (const name of ['press', 'spare']) await probe.send(`machine/${name}/state`, 'up');
    await probe.send('stock/parts/regime', 'peak');
    await probe.send('stock/parts/level', '-50');
    expect(await probe.next('machine/press/setpoint', undefined, 0)).toMatchObject({
      rate: 125,
      reason: expect.stringContaining('wear 3'),
    });
    const isTheStop = ({ rate, reason }) => rate === 0 && reason.includes('its guard is off');
    expect(await probe.next('machine/spare/setpoint', undefined, 0)).toSatisfy(isTheStop);

    await stop();
    const kept = [...history(data, { to: entries.at(-1).ts })];
    expect(kept.map(({ data: own, ...head }) => ({ ...head, ...own }))).toMatchObject(entries);
    expect(replay(data, policy()).identical).toBe(true);
  });
});
