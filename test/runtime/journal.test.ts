import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Journal } from '../../runtime/journal.js';
import { scratchFolder } from '../support/processes.js';

const entry = (ts: number) => ({
  ts,
  plant: 'p',
  policy: 'sha256:0',
  live: false,
  stocks: {},
  machines: {},
  machine: 'm',
  setpoint: null,
});
const linesOf = (path: string) => readFileSync(path, 'utf8').trimEnd().split('\n');

async function write(journal: Journal, ...stamps: number[]) {
  for (const ts of stamps) {
    journal.record(entry(ts));
    await journal.flush();
  }
}

it('keeps what was there, and starts a new line after one that a crash cut short', async () => {
  const path = join(scratchFolder(), 'decisions.jsonl');
  writeFileSync(path, '{"version":1,"ts');
  await write(await Journal.open(join(path, '..'), () => undefined), 1);
  expect(linesOf(path)).toEqual(['{"version":1,"ts', JSON.stringify({ version: 1, ...entry(1) })]);
});

it('keeps one full file and the present one', async () => {
  const folder = scratchFolder();
  await write(await Journal.open(folder, () => undefined, 200), 1, 2, 3, 4, 5);
  const stamps = ['decisions.jsonl.1', 'decisions.jsonl'].map((file) =>
    linesOf(join(folder, file)).map((line) => JSON.parse(line).ts),
  );
  expect(stamps).toEqual([[3, 4], [5]]);
});

it('says once that it cannot write, and recovers', async () => {
  const folder = join(scratchFolder(), 'data');
  const logs: string[] = [];
  const journal = await Journal.open(folder, (message) => logs.push(message));
  rmSync(folder, { recursive: true });
  await write(journal, 1, 2);
  expect(logs).toEqual([expect.stringContaining('decisions are missing from the journal')]);
  mkdirSync(folder);
  await write(journal, 3);
  expect(journal.fault).toBeNull();
  expect(linesOf(join(folder, 'decisions.jsonl'))).toHaveLength(1);
});
