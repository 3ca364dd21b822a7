import { copyFileSync, statSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { history, replay } from '../../../index.js';
import { parsePolicy } from '../../../model/policy/policy-file.js';
import { Trend } from '../../../runtime/journal/charts/trend.js';
import { JournalFolder } from '../../../runtime/journal/storage/folder.js';
import { inspect } from '../../../runtime/journal/storage/inspection.js';
import { Keeper } from '../../../runtime/journal/storage/keeper.js';
import { Retention } from '../../../runtime/journal/storage/retention.js';
import {
  fileIn,
  formatOneWith,
  numberIn,
  openJournal,
  persistedAtStart,
  STOP,
  tidiedUntil,
  withDatabase,
} from '../../support/journals.js';
import { ROOT, savedText } from '../../support/plants.js';
import { scratchFolder } from '../../support/processes.js';

const [DAY, YEAR] = [86_400_000, 365 * 86_400_000];
const PADDING = 'x'.repeat(100);
const AUDIT = [
  ['run', { event: 'started' }],
  ['override', { event: 'set' }],
  ['alarm', { event: 'acknowledged' }],
] as const;

const sizeOf = (data: string) => statSync(fileIn(data)).size;
const auditIn = (data: string) =>
  [...history(data, { kinds: ['run', 'override', 'alarm'] })]
    .map(({ kind, data }) => [kind, data])
    .filter(([, { event }]) => event !== 'raised');

describe('age', () => {
  /** A start under a wall clock that shows `wallMs`, which records `name` and then runs for some days. */
  function runFor(data: string, name: string, wallMs: number, days: number) {
    vi.useFakeTimers({ now: wallMs, toFake: ['Date', 'performance'] });
    const keeper = new Keeper({
      file: fileIn(data),
      folder: data,
      keepMs: 30 * DAY,
      keepBytes: 2e9,
    });
    try {
      for (let day = 0; day <= days; day++) {
        const entry = (kind: string) => [Date.now(), name, kind, '{"stocks":{"a":1}}'].join('\n');
        const policies: [string, string][] = day === 0 ? [[name, '{}']] : [];
        keeper.add({ steps: entry('telemetry'), events: entry('run'), persisted: [], policies });
        keeper.write();
        while (keeper.tidy());
        if (day < days) vi.advanceTimersByTime(DAY);
      }
    } finally {
      keeper.close();
      vi.useRealTimers();
    }
  }
  const leftIn = (data: string) =>
    withDatabase(data, (connection) =>
      ['plant FROM steps', 'plant FROM events', 'plant FROM trend', 'checksum FROM policies'].map(
        (what) => connection.rows(`SELECT DISTINCT ${what} ORDER BY 1`).join(),
      ),
    );
  const NOW = Date.UTC(2026, 0, 1);

  it('is not told by a clock that is wrong, at however many starts', () => {
    const data = scratchFolder();
    runFor(data, 'a', 0, 1);
    runFor(data, 'b', NOW, 1);
    runFor(data, 'c', NOW + YEAR, 1);
    runFor(data, 'd', NOW + 2 * YEAR, 1);
    expect(leftIn(data)).toEqual(Array(4).fill('a,b,c,d'));
  });

  it('adds up over starts, and ends entries that are stamped in the future too', () => {
    const data = scratchFolder();
    runFor(data, 'ahead', NOW + YEAR, 0);
    runFor(data, 'b', NOW, 20);
    runFor(data, 'c', NOW + 20 * DAY, 9);
    expect(leftIn(data)).toEqual(Array(4).fill('ahead,b,c'));
    runFor(data, 'd', NOW + 29 * DAY, 2);
    expect(leftIn(data).slice(0, 3)).toEqual(Array(3).fill('b,c,d'));
    runFor(data, 'e', NOW + 31 * DAY, 70);
    expect(leftIn(data)).toEqual(Array(4).fill('e'));
    expect(numberIn(data, 'SELECT count(*) FROM steps')).toBe(31);
  });
});

describe('size', () => {
  const CHATTER = {
    telemetry: (journal, data) => journal.step(Date.now(), 'p', 'telemetry', JSON.stringify(data)),
    state: (journal, data) => journal.event(Date.now(), 'p', 'state', data),
    alarm: (journal, data) => journal.event(Date.now(), 'p', 'alarm', { event: 'raised', ...data }),
  };

  it.each(Object.keys(CHATTER))('is kept at the cost of a %s that chatters', async (kind) => {
    const data = scratchFolder();
    const journal = await openJournal(data, { keepBytes: 1e6 });
    for (const [own, entry] of AUDIT) journal.event(Date.now(), 'p', own, entry);
    journal.event(Date.now(), 'p', 'summary', {});
    for (let batch = 0; batch < 30; batch++) {
      for (let row = 0; row < 1000; row++) CHATTER[kind](journal, { batch, PADDING });
      await journal.stored();
    }
    await tidiedUntil(
      journal,
      () => sizeOf(data) < 1.25e6 && numberIn(data, 'PRAGMA journal.page_count') < 150,
    );
    expect(auditIn(data)).toEqual(AUDIT);
    expect([...history(data, { kinds: ['summary'] })]).toHaveLength(1);
    expect([...history(data, { kinds: [kind] })].at(-1)!.data.batch).toBe(29);
  });

  it('is kept even if the audit trail alone is too large', async () => {
    const data = scratchFolder();
    const journal = await openJournal(data, { keepBytes: 1e6 });
    for (let row = 0; row < 10_000; row++) journal.event(row, 'p', 'override', { PADDING });
    await tidiedUntil(journal, () => numberIn(data, 'SELECT min(ts) FROM events') > 3000);
    expect(numberIn(data, 'SELECT max(ts) FROM events')).toBe(9999);
  });

  it('of the queue is kept at the cost of what chatters', async () => {
    const data = scratchFolder();
    const journal = await openJournal(data);
    for (let row = 0; row < 50_000; row++)
      for (const kind of ['state', 'alarm']) CHATTER[kind](journal, { PADDING });
    for (const [kind, entry] of AUDIT) journal.event(Date.now(), 'p', kind, entry);
    await journal.stored();
    expect(auditIn(data)).toEqual(AUDIT);
    expect(numberIn(data, 'SELECT count(*) FROM events')).toBeLessThan(25_000);
  });

  const FILLING = `INSERT INTO events (ts, plant, kind, data) VALUES (1, 'p', 'run', '{"event":"started"}');
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
    INSERT INTO steps (ts, plant, kind, data) SELECT i, 'p', 'telemetry', '{"stocks":{"a":1},"b":"${PADDING}"}' FROM n`;

  it('that is lowered shrinks the file within the little room that the disk has left', async () => {
    const data = scratchFolder();
    await (await openJournal(data)).close();
    withDatabase(data, (connection) => connection.exec(FILLING));
    const diskBytes = sizeOf(data) + 200_000;
    let leastFreeBytes = Infinity;
    const freeBytes = () => {
      const bytes = diskBytes - sizeOf(data) - statSync(`${fileIn(data)}-wal`).size;
      leastFreeBytes = Math.min(leastFreeBytes, bytes);
      return bytes;
    };
    withDatabase(data, (connection) => {
      const checkpoint = connection.checkpoint.bind(connection);
      connection.checkpoint = () => (freeBytes(), checkpoint());
      const bounds = { keepMs: DAY, keepBytes: 2e6 };
      const retention = new Retention(
        connection,
        new Trend(connection),
        bounds,
        new Set(),
        freeBytes,
      );
      while (retention.prune());
    });
    expect(leastFreeBytes).toBeGreaterThan(0);
    expect(sizeOf(data)).toBeLessThan(2.2e6);
  });

  it.each([1, 2])(
    'that is lowered shrinks a file of format %i, which takes overrides meanwhile',
    async (format) => {
      const data = format === 1 ? formatOneWith(FILLING) : scratchFolder();
      if (format === 2) {
        await (await openJournal(data)).close();
        withDatabase(data, (connection) => connection.exec(FILLING));
      }
      expect(sizeOf(data)).toBeGreaterThan(15e6);
      const journal = await openJournal(data, { keepBytes: 4e6 });
      let given = 0;
      await tidiedUntil(journal, () => {
        journal.keep('p', 'override', 'm', { ...STOP, rate: ++given });
        journal.event(2, 'p', 'override', { given });
        return sizeOf(data) < 4.4e6;
      });
      await journal.close();
      expect(given).toBeGreaterThan(2);
      expect(auditIn(data)).toHaveLength(given + 1);
      expect(numberIn(data, 'SELECT max(ts) FROM steps')).toBe(100_000);
      expect((await openJournal(data)).persistedStateOf('p')).toMatchObject({
        overrides: [{ rate: given }],
        loss: null,
      });
    },
  );
});

describe('a journal of format 1', () => {
  it('is migrated with every entry', async () => {
    const data = scratchFolder();
    copyFileSync(`${ROOT}test/fixtures/machining.v1.journal.sqlite`, fileIn(data));
    const [entries, { ino }] = [[...history(data)], statSync(fileIn(data))];
    const journal = await openJournal(data);
    expect(journal.persistedStateOf('machining').loss).toBeNull();
    await tidiedUntil(journal, () => statSync(fileIn(data)).ino !== ino);
    await journal.close();
    expect(numberIn(data, 'PRAGMA journal.user_version')).toBe(2);
    expect([...history(data)]).toEqual(entries);
    expect(replay(data, parsePolicy(savedText()))).toMatchObject({ identical: true });
  });

  it.each([
    ['its last step', [9000, 3000], [2000], 5000, { at: 3000, left: 2000 }],
    ['its last event', [2000], [9000, 4000], 5000, { at: 4000, left: 1000 }],
    ['its own start, if that is later', [500], [], 5000, { at: 1000, left: 4000 }],
    ['an entry after its end', [6000], [], 5000, { at: 6000, left: 0 }],
    ['a clock that was far behind', [2000], [], YEAR, { at: 2000, left: 7 * DAY }],
  ])('times an override from %s', async (_what, steps, events, until, timing) => {
    const override = { machine: 'm', rate: 0, who: 'a', why: 'b', since: 1000, until };
    const entries = Object.entries({ steps, events }).flatMap(([table, stamps]) =>
      stamps.map((ts) => `INSERT INTO ${table} VALUES (NULL, ${ts}, 'p', 'state', '{}');`),
    );
    const data = formatOneWith(`${entries.join('')}
      INSERT INTO standing VALUES ('p', 'override', 'm', '${JSON.stringify(override)}')`);
    // The first start reads format 1, and the second what that has migrated.
    for (let start = 0; start < 2; start++)
      expect(await persistedAtStart(data)).toMatchObject({ overrides: [timing], loss: null });
  });

  const EVENTS = {
    shadow: ['p', 'run', { event: 'started', live: false }],
    live: ['p', 'run', { event: 'started', live: true }],
    stopped: ['p', 'run', { event: 'stopped', live: false }],
    neighbour: ['q', 'run', { event: 'started', live: true }],
    set: ['p', 'override', { event: 'set', ...STOP }],
    other: ['p', 'override', { event: 'set', ...STOP, since: 0 }],
  };

  it.each([
    ['shadow set', 'trial'],
    ['live shadow set stopped shadow neighbour', 'trial'],
    ['set stopped', 'trial'],
    ['shadow set live', 'override'],
    ['shadow set live shadow', 'override'],
    ['live set shadow', 'override'],
    ['set shadow', 'override'],
    ['set', 'override'],
    ['shadow other', 'override'],
  ])('that has the events "%s" keeps its override as: %s', async (events, kind) => {
    const rows = events.split(' ').map((name, index) => {
      const [plant, own, entry] = EVENTS[name];
      // The clock runs backwards, and must not matter.
      return `(${100 - index}, '${plant}', '${own}', '${JSON.stringify(entry)}')`;
    });
    const data = formatOneWith(`INSERT INTO events (ts, plant, kind, data) VALUES ${rows.join()};
      INSERT INTO standing VALUES ('p', 'override', 'm', '${JSON.stringify(STOP)}')`);
    const found = () => inspect(new JournalFolder(data));
    const expected = { rows: [['p', kind, 'm', JSON.stringify(STOP)]] };
    expect(found()).toMatchObject({ ...expected, revision: 0 });
    await (await openJournal(data)).close();
    expect(numberIn(data, 'PRAGMA journal.user_version')).toBe(2);
    expect(found()).toMatchObject(expected);
  });
});
