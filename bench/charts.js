// What a chart costs in a large journal that many plants share, against a journal of the charted plant alone.
import { readFileSync, statSync } from 'node:fs';
import { parsePolicy } from '../dist/model/policy/policy-file.js';
import { Journal } from '../dist/runtime/journal/journal.js';
import { pastOf } from '../dist/runtime/journal/charts/past.js';
import { JournalReader } from '../dist/runtime/journal/reader.js';
import { historyOf } from '../dist/runtime/views/history.js';
import { median, pathOf, printTable, scratchFolder } from './support/basics.js';

const POLICY = parsePolicy(readFileSync(pathOf('test/fixtures/machining.v1.policy.json'), 'utf8'));
const [MINUTE, HOUR] = [60_000, 3_600_000];
const END = Date.UTC(2026, 0, 1);
const SPANS = {
  '2 minutes': 2 * MINUTE,
  '1 hour': HOUR,
  '12 hours': 12 * HOUR,
};
const ROUNDS = 15;
/** The most for a chart's time, as a ratio to its time from the smallest journal. */
const TARGETS = { slowdown: 3 };

/** Twelve hours of a reading every `periodMs` from the charted plant, and every 10 s from each other plant. */
async function journalOf(periodMs, others) {
  const data = scratchFolder();
  const journal = await Journal.open({ data });
  const machines = { main: 'up', support: 'up' };
  journal.keepPolicy('p', POLICY);
  journal.event(END - 12 * HOUR, 'machining', 'run', { event: 'started', policy: 'p' });
  for (let ts = END - 12 * HOUR; ts < END; ts += periodMs) {
    const inputs = {
      clock: 0,
      stocks: { parts: 7 + 6 * Math.sin(ts / 95_000) },
      machines,
      connected: true,
    };
    const text = JSON.stringify(inputs);
    for (let plant = 0; plant <= (ts % 10_000 === 0 ? others : 0); plant++) {
      const name = plant === 0 ? 'machining' : `cell_${plant}`;
      journal.step(ts, name, 'telemetry', text);
      if (ts % (5 * MINUTE) === 0)
        journal.event(ts, name, 'summary', { policy: 'p', inputs, ranges: { parts: [1, 13] } });
    }
    if (ts % (5 * MINUTE) === 0) await journal.stored();
  }
  const reader = JournalReader.at(data);
  const behind = 'SELECT (SELECT max(id) FROM steps) - trend FROM progress';
  do await journal.stored();
  while (reader.rows(behind)[0][0] > 0);
  await journal.close();
  return reader;
}

function chartMs(reader, spanMs) {
  const range = { from: END - spanMs, to: END, points: 600 };
  const startMs = performance.now();
  historyOf(pastOf(reader, POLICY.plant, range), POLICY, range);
  return performance.now() - startMs;
}

export async function measure() {
  const readers = [await journalOf(1000, 0), await journalOf(100, 0), await journalOf(1000, 499)];
  const rows = Object.entries(SPANS).map(([name, spanMs]) => {
    const rounds = Array.from({ length: ROUNDS }, () => readers.map((own) => chartMs(own, spanMs)));
    return [name, ...readers.map((_, index) => median(rounds.map((round) => round[index])))];
  });
  const [small, fast, shared] = readers.map(
    ({ file }) => `${(statSync(file).size / 1e6).toFixed(0)} MB`,
  );
  printTable(
    'Milliseconds for a chart of 600 points, and the ratio to the first column',
    [
      'span',
      `a reading a second, ${small}`,
      `ten a second, ${fast}`,
      `among 500 plants, ${shared}`,
    ],
    rows.map(([name, alone, ...others]) => [
      name,
      alone.toFixed(1),
      ...others.map((ms) => `${ms.toFixed(1)} (${(ms / alone).toFixed(1)})`),
    ]),
  );
  return rows.flatMap(([name, alone, faster, among]) => [
    among > TARGETS.slowdown * alone &&
      `${name}: other plants cost over ${TARGETS.slowdown} times as much`,
    // The shortest charts show single readings, of which there are then ten times as many.
    SPANS[name] >= HOUR &&
      faster > TARGETS.slowdown * alone &&
      `${name}: more readings cost over ${TARGETS.slowdown} times as much`,
  ]);
}
