import { describe, expect, it, onTestFinished } from 'vitest';
import { pastOf } from '../../../runtime/journal/charts/past.js';
import { JournalReader } from '../../../runtime/journal/reader.js';
import { historyOf } from '../../../runtime/views/history.js';
import {
  formatOneWith,
  numberIn,
  openJournal,
  tidiedUntil,
  withDatabase,
} from '../../support/journals.js';
import { exampleText, policyOf } from '../../support/plants.js';
import { scratchFolder } from '../../support/processes.js';

const POLICY = policyOf(exampleText('machining'));
const [MINUTE, HOUR] = [60_000, 3_600_000];
const START = Date.UTC(2026, 0, 1);

const inputsAt = (level: number) => ({
  clock: 0,
  stocks: { parts: level },
  machines: { main: 'up', support: 'up' },
  connected: true,
});

function chartOf(data: string, from: number, to: number, points = 600) {
  const reader = JournalReader.at(data);
  onTestFinished(() => reader.close());
  const range = { from: START + from, to: START + to, points };
  return historyOf(pastOf(reader, POLICY.plant, range), POLICY, range);
}

/** A run with a reading each second and a summary every five minutes, which is then killed. */
function record(
  journal,
  from: number,
  to: number,
  levelAt: (ms: number) => number,
  policy = 'right',
) {
  journal.event(START + from, 'machining', 'run', { event: 'started', policy });
  for (let ms = from; ms < to; ms += 1000) {
    const inputs = inputsAt(levelAt(ms));
    journal.step(START + ms, 'machining', 'telemetry', JSON.stringify(inputs));
    if (ms > from && (ms - from) % (5 * MINUTE) === 0)
      journal.event(START + ms, 'machining', 'summary', { policy, inputs, ranges: {} });
  }
}

describe('a chart from slots', () => {
  const levelAt = (ms: number) =>
    ({ [HOUR + 1000]: 99, [HOUR + 31_000]: -99 })[ms] ?? (ms / 1000) % 7;

  /** The first chart is from single entries, and the second from slots, once the writer has made them. */
  async function migrated() {
    const rows: string[][] = [[], []];
    const add = (table: number) => (ts, plant, kind, data) =>
      rows[table].push(`(${ts}, '${plant}', '${kind}', '${table ? JSON.stringify(data) : data}')`);
    const sink = { step: add(0), event: add(1) };
    record(sink, 0, 2 * HOUR, levelAt);
    record(sink, 3 * HOUR, 4 * HOUR, levelAt);
    sink.step(START + HOUR, 'neighbour', 'telemetry', JSON.stringify(inputsAt(500)));
    const sql = ['steps', 'events']
      .map(
        (table, index) =>
          `INSERT INTO ${table} (ts, plant, kind, data) VALUES ${rows[index].join()}`,
      )
      .join(';');
    const [before, after] = [formatOneWith(sql), formatOneWith(sql)];
    const journal = await openJournal(after);
    await tidiedUntil(
      journal,
      () => numberIn(after, 'SELECT trend FROM progress') === rows[0].length,
    );
    return [before, after];
  }

  it('is that of format 1 where buckets are short or fall on slots, and has the same extremes and gaps anywhere', async () => {
    const [before, after] = await migrated();
    for (const [from, to] of [
      [HOUR - 7, HOUR + 2 * MINUTE],
      [0, 10 * HOUR],
      [HOUR, HOUR + 100 * MINUTE],
    ])
      expect(chartOf(after, from, to)).toEqual(chartOf(before, from, to));
    const extremes = (from: number, to: number) => {
      const all = chartOf(after, from, to).stocks[0].points.flatMap(({ range = [] }) => range);
      return [Math.min(...all), Math.max(...all)];
    };
    expect(extremes(HOUR + 1000, 13 * HOUR)).toEqual([-99, 99]);
    expect(extremes(HOUR + 1001, 13 * HOUR)).toEqual([-99, 6]);
    expect(extremes(-11 * HOUR + 30_999, HOUR + 30_999)).toEqual([0, 99]);
    const { points } = chartOf(after, -8 * HOUR, 4 * HOUR).stocks[0];
    expect(points.length).toBeGreaterThan(148);
    expect(points.filter(({ level }) => level === null)).toMatchObject([
      { ts: START + 2 * HOUR - 999.5 },
    ]);
  });

  it('reads one entry a slot over 12 hours', async () => {
    const [, data] = await migrated();
    const whole = chartOf(data, 0, 12 * HOUR);
    withDatabase(data, (connection) =>
      connection.exec(
        'DELETE FROM steps WHERE id NOT IN (SELECT last FROM trend WHERE width = 60000)',
      ),
    );
    expect(chartOf(data, 0, 12 * HOUR)).toEqual(whole);
  });
});

it('a start under a clock that was ahead leaves no gap, level or policy in later charts', async () => {
  const data = scratchFolder();
  const journal = await openJournal(data);
  journal.keepPolicy('right', POLICY);
  for (const ahead of [365 * 24 * HOUR, 32 * MINUTE + 500])
    record(journal, ahead, ahead + 6 * MINUTE, () => 50, 'wrong');
  record(journal, 0, HOUR, () => 5);
  await journal.stored();
  const { points } = chartOf(data, 0, HOUR, 2000).stocks[0];
  expect(points).toHaveLength(2000 + 11);
  expect(new Set(points.map(({ level, thresholds }) => `${level} ${thresholds.length}`))).toEqual(
    new Set(['5 2']),
  );
});

it("a machine that chatters is sampled, and hides neither its own stops nor another's", async () => {
  const data = scratchFolder();
  const journal = await openJournal(data);
  const change = (ms: number, machine: string, state: string) =>
    journal.event(START + ms, 'machining', 'state', { machine, state });
  for (let ms = 0; ms < HOUR; ms += 500) {
    change(ms, 'main', 'up');
    change(ms + 375, 'main', 'down');
    if (ms === 0 || ms === 30 * MINUTE + 500) change(ms + 400, 'support', 'up');
    if (ms === 30 * MINUTE) change(ms + 400, 'support', 'down');
  }
  change(90 * MINUTE, 'main', 'up');
  change(100 * MINUTE, 'main', 'down');
  change(100 * MINUTE + 600, 'main', 'up');
  await journal.stored();
  const reader = JournalReader.at(data);
  onTestFinished(() => reader.close());
  const range = { from: START, to: START + 2 * HOUR, points: 120 };
  expect(pastOf(reader, POLICY.plant, range).changes[0].length).toBeLessThan(1000);
  const [main, support] = chartOf(data, 0, 2 * HOUR, 120).machines.map(({ spans }) => spans);
  expect(main.slice(0, 60).reduce((sum, { share }) => sum + share / 60, 0)).toBeCloseTo(0.25, 1);
  expect([main[75], main[95], main[100]]).toMatchObject([
    { state: 'down', share: 1 },
    { state: 'up' },
    { state: 'down', share: expect.closeTo(0.01, 5) },
  ]);
  expect(support.map(({ state }) => state)).toEqual([null, 'up', 'down', 'up']);
});
