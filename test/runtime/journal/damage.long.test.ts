import {
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { history } from '../../../index.js';
import { Inbox } from '../../support/brokers.js';
import {
  fileIn,
  folderWithStop,
  formatOneWith,
  journalProcess,
  lockJournal,
  numberIn,
  openJournal,
  persistedAtStart,
  STOP,
  withDatabase,
} from '../../support/journals.js';
import { folderWith, hedgeline, scratchFolder } from '../../support/processes.js';

const PAGE = 8192;
const WORN = { level: 6, stop: 'up' };
const pendingIn = (data: string) => join(data, 'journal.pending');

function overwrite(file: string, at: number, bytes: Buffer) {
  const content = readFileSync(file);
  bytes.copy(content, at);
  writeFileSync(file, content);
}

function alter(file: string, from: string, to: string) {
  const content = readFileSync(file, 'latin1');
  expect(content).toContain(from);
  writeFileSync(file, content.replaceAll(from, to), 'latin1');
}

function spoilTable(data: string, table: string) {
  const page = numberIn(data, `SELECT rootpage FROM journal.sqlite_schema WHERE name = '${table}'`);
  overwrite(fileIn(data), (page - 1) * PAGE, Buffer.alloc(PAGE, 0xee));
}

const keptAside = (data: string) =>
  readdirSync(data)
    .filter((name) => name.includes('.damaged-'))
    .map((name) => readFileSync(join(data, name)));

/** Killed with STOP only in SQLite's log. */
async function killedWithStop() {
  const data = scratchFolder();
  await journalProcess(
    data,
    `const journal = await Journal.open({ data });
    journal.keep('p', 'override', 'm', STOP);
    await journal.stored();
    process.kill(process.pid, 'SIGKILL');`,
  ).ended;
  return data;
}

describe('a loss of overrides', () => {
  it.each<[string, (file: string, data: string) => void]>([
    ['empty', (file) => truncateSync(file)],
    ['damaged', (file) => truncateSync(file, 2 * PAGE)],
    ['cut short', (file) => truncateSync(file, statSync(file).size - 100)],
    ['damaged', (file) => overwrite(file, 0, Buffer.alloc(200, 'x'))],
    ['damaged', (_file, data) => spoilTable(data, 'standing')],
    ['damaged', (file) => alter(file, 'Hedg', 'Hedf')],
    ['damaged', (file) => overwrite(file, 18, Buffer.of(3))],
  ])('is reported for a file that is %s, which is kept (%#)', async (cause, spoil) => {
    const data = await folderWithStop();
    spoil(fileIn(data), data);
    const spoilt = readFileSync(fileIn(data));
    const { loss } = await persistedAtStart(data);
    expect(loss).toMatch(new RegExp(`journal.sqlite .* was found ${cause} at \\d{4}-`));
    expect(keptAside(data).map((kept) => kept.equals(spoilt))).toEqual([true]);
    expect((await persistedAtStart(data)).loss).toBe(loss);
  });

  it.each([[[]], [['journal.lock']], [['journal.pending']]])(
    'is reported for a file that was deleted along with %j',
    async (others) => {
      const data = await folderWithStop();
      for (const name of ['journal.sqlite', ...others]) rmSync(join(data, name));
      expect((await persistedAtStart(data)).loss).toContain('journal.sqlite was found missing');
    },
  );

  it('is reported when the log of a killed controller is gone, and the log of an emptied file is kept', async () => {
    const [sound, logless, emptied] = await Promise.all([1, 2, 3].map(killedWithStop));
    expect(await persistedAtStart(sound)).toMatchObject({ overrides: [STOP], loss: null });
    rmSync(`${fileIn(logless)}-wal`);
    expect((await persistedAtStart(logless)).loss).toContain('without its latest entries');
    const log = readFileSync(`${fileIn(emptied)}-wal`);
    truncateSync(fileIn(emptied));
    expect(() => [...history(emptied)]).toThrow('it is empty');
    await persistedAtStart(emptied);
    expect(keptAside(emptied).some((kept) => kept.equals(log))).toBe(true);
  });

  it("is reported when a bit of an override's key has turned into no text at all", async () => {
    const data = await folderWithStop();
    overwrite(fileIn(data), readFileSync(fileIn(data)).indexOf('poverridem'), Buffer.of(0xf0));
    expect((await persistedAtStart(data)).loss).toContain('without an override that it had');
  });

  it.each([
    ['"rate":0', '"rate":8'],
    ['"machine":"m"', '"machine":"o"'],
    ['poverridem', 'poverrideo'],
  ])('is reported when %s has become %s, and that row is never used', async (from, to) => {
    const data = await folderWithStop();
    const other = { ...STOP, machine: 'n', rate: 1 };
    const journal = await openJournal(data);
    journal.keep('p', 'override', 'n', other);
    await journal.close();
    alter(fileIn(data), from, to);
    const persisted = await persistedAtStart(data);
    expect(persisted.overrides).toEqual([other]);
    expect(persisted.loss).toContain('without an override that it had');
    expect(await persistedAtStart(data)).toEqual(persisted);
  });

  it('stays acknowledged, until the next one', async () => {
    const data = await folderWithStop();
    for (let round = 0; round < 2; round++) {
      truncateSync(fileIn(data));
      const journal = await openJournal(data);
      const { loss } = journal.persistedStateOf('p');
      expect(loss).toContain('empty');
      journal.keep('p', 'loss', '', { why: loss });
      await journal.close();
      expect((await persistedAtStart(data)).loss).toBeNull();
    }
    expect(keptAside(data)).toHaveLength(2);
  });

  it.each([
    {},
    { 'journal.first': '', 'journal.lock': '' },
    { 'journal.first': '', 'journal.lock': '', 'journal.sqlite.new': 'SQLite form' },
  ])('is not reported after a first start that got as far as %j', async (files) => {
    const data = folderWith(files);
    expect((await persistedAtStart(data)).loss).toBeNull();
    expect(readdirSync(data)).toEqual(['journal.lock', 'journal.pending', 'journal.sqlite']);
  });

  it.each<[string, (data: string) => void]>([
    ['another table', (data) => spoilTable(data, 'events_by_plant')],
    ["a column's name", (data) => alter(fileIn(data), '(uptime', '(uptimd')],
    ['an index', (data) => alter(fileIn(data), 'json_valid', 'json_vamid')],
    ["a column's type", (data) => alter(fileIn(data), 'id INTEGER PRIMARY', 'id INTEGER PRIMARX')],
  ])(
    'does not come of damage to %s: the file is replaced, with all that stands',
    async (_what, spoil) => {
      const data = await folderWithStop();
      spoil(data);
      const journal = await openJournal(data);
      journal.event(1, 'p', 'run', {});
      await journal.stored();
      await journal.close();
      expect([...history(data)]).toHaveLength(1);
      expect(keptAside(data)).toHaveLength(1);
      expect(await persistedAtStart(data)).toMatchObject({ overrides: [STOP], loss: null });
    },
  );
});

it.each(['run', 'telemetry'])(
  'a %s entry with a byte that is no text is named as damaged',
  async (kind) => {
    const data = scratchFolder();
    const journal = await openJournal(data);
    journal.event(1, 'p', 'run', { note: 'of run' });
    journal.step(2, 'p', 'telemetry', '{"note":"of telemetry"}');
    await journal.close();
    alter(fileIn(data), `of ${kind}`, `o\xff ${kind}`);
    expect(await hedgeline(['history', '--data', data, '--kind', 'all']).ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`its ${kind} entry 1 is damaged`),
    });
  },
);

describe('files that vanish under a running journal', () => {
  const other = { ...STOP, machine: 'n' };

  it.each([
    ': > journal.sqlite',
    'dd if=/dev/null of=journal.sqlite bs=8192 seek=2',
    ': > journal.sqlite-wal',
    'for file in journal.sqlite*; do : > $file; done',
    'rm journal.sqlite',
    'rm journal.sqlite-wal',
    'cp journal.sqlite copy; mv copy journal.sqlite',
    'rm -r "$PWD"',
  ])('cost no override and no running policy: %s', async (command) => {
    const data = await folderWithStop();
    const body = `const { execSync } = await import('node:child_process');
      const journal = await Journal.open({ data });
      journal.onFault = (fault) => fs.writeSync(1, fault + '\\n');
      journal.keepPolicy('sum', (globalThis.policy = {}));
      await journal.stored();
      // Questions take turns with the few pieces of tidying that follow a start.
      for (let turn = 0; turn < 5; turn++) await journal.read({ about: 'audit', plant: 'p', page: { limit: 1 } });
      execSync(${JSON.stringify(command)}, { cwd: data });
      journal.keep('p', 'override', 'n', ${JSON.stringify(other)});
      await journal.stored();
      await journal.stored();
      process.kill(process.pid, 'SIGKILL');`;
    expect((await journalProcess(data, body).ended).stdout).toMatch(/removed or cut.*\nnull\n$/);
    expect(await persistedAtStart(data)).toMatchObject({ overrides: [STOP, other], loss: null });
    expect(numberIn(data, 'SELECT count(*) FROM policies')).toBe(1);
  });

  it('are made again and locked while nothing is being written', async () => {
    const data = await folderWithStop();
    const journal = await openJournal(data);
    const faults = new Inbox();
    journal.onFault = faults.add;
    renameSync(data, join(scratchFolder(), 'moved'));
    await faults.find((fault) => fault?.includes('removed or cut'));
    expect(numberIn(data, 'SELECT count(*) FROM standing')).toBe(1);
    await expect(openJournal(data)).rejects.toThrow('another controller is using it');
  });

  it('are not imagined when another program empties the log or shrinks the file', async () => {
    const data = await folderWithStop();
    const journal = await openJournal(data);
    const elsewhere = (sql: string) =>
      withDatabase(data, (connection) => {
        connection.exec(sql);
        while (!connection.checkpoint());
      });
    elsewhere('CREATE TABLE journal.notes AS SELECT zeroblob(1e6)');
    await journal.stored();
    elsewhere('DROP TABLE notes; VACUUM journal');
    await journal.stored();
    expect(keptAside(data)).toEqual([]);
  });
});

describe('a disk that takes nothing', () => {
  const REPORT = `const journal = await Journal.open({ data });
    const heard = await new Promise((resolve) => (journal.onFault = resolve));
    console.log(JSON.stringify({ heard, ...journal.persistedStateOf('p') }));
    await journal.close();`;

  it.each<[string, () => string | Promise<string>]>([
    ['a closed journal', folderWithStop],
    ['the log of a killed controller', killedWithStop],
    [
      'a journal of format 1',
      () =>
        formatOneWith(
          `INSERT INTO standing VALUES ('p', 'override', 'm', '${JSON.stringify(STOP)}')`,
        ),
    ],
  ])('allows a start, with a fault and the overrides of %s', async (_what, make) => {
    const data = await make();
    rmSync(`${fileIn(data)}-shm`, { force: true });
    const { stdout } = await journalProcess(data, REPORT, 'ulimit -f 0').ended;
    expect(JSON.parse(stdout)).toMatchObject({
      heard: expect.stringContaining('is not being written: the disk is full'),
      overrides: [STOP],
      loss: null,
    });
    expect(await persistedAtStart(data)).toMatchObject({ overrides: [STOP], loss: null });
  });

  it('allows a first start, which is no loss then or later', async () => {
    const data = scratchFolder();
    const { stdout } = await journalProcess(data, REPORT, 'ulimit -f 0').ended;
    expect(JSON.parse(stdout)).toMatchObject({ loss: null });
    expect((await persistedAtStart(data)).loss).toBeNull();
  });

  it('says that a change is not saved, and how much room a journal needs to shrink', async () => {
    const data = await folderWithStop();
    withDatabase(data, (connection) =>
      connection.exec('CREATE TABLE journal.notes AS SELECT zeroblob(2e6)'),
    );
    const body = `const journal = await Journal.open({ data, keepBytes: 1e6 });
      journal.keep('p', 'override', 'm', null);
      await journal.stored().catch(({ message }) => console.log(message));
      await journal.close();`;
    const { stdout } = await journalProcess(data, body, 'ulimit -f 0').ended;
    expect(stdout).toMatch(/free 1 MB, so that it can shrink.*the change is not saved/);
  });

  it('makes a loss of an override that ended on it', async () => {
    const data = await folderWithStop();
    const body = `const journal = await Journal.open({ data });
      journal.keep('p', 'override', 'm', null);
      await journal.close();`;
    await journalProcess(data, body, 'ulimit -f 0').ended;
    expect((await persistedAtStart(data)).loss).toContain('not to have reached');
  });

  it('is written once it recovers, and what could not be read is taken up under what is newer', async () => {
    const data = await folderWithStop();
    const other = { ...STOP, machine: 'n' };
    const before = await openJournal(data);
    before.keep('p', 'override', 'n', other);
    before.keep('q', 'wear', 'm', WORN);
    await before.close();
    // A link to itself cannot be read even by root.
    const content = readFileSync(fileIn(data));
    rmSync(fileIn(data));
    symlinkSync(fileIn(data), fileIn(data));

    const journal = await openJournal(data);
    const { loss } = journal.persistedStateOf('p');
    expect(loss).toContain('journal.sqlite could not be read');
    const news = new Inbox();
    journal.onFault = news.add;
    journal.onLateState = () => news.add('late');
    journal.keep('p', 'override', 'n', { ...other, rate: 5 });
    journal.keep('q', 'wear', 'm', { ...WORN, level: 1 });
    await news.next((fault) => fault !== null);
    writeFileSync(join(data, 'mended'), content);
    renameSync(join(data, 'mended'), fileIn(data));
    await news.find((fault) => fault === null);
    expect(news.items).toContain('late');
    await journal.close();
    for (const own of [journal, await openJournal(data)]) {
      expect(own.persistedStateOf('p').loss).toBe(loss);
      expect(new Set(own.persistedStateOf('p').overrides)).toEqual(
        new Set([STOP, { ...other, rate: 5 }]),
      );
      expect(own.persistedStateOf('q').wear.get('m')).toEqual(WORN);
    }
  });
});

describe('changes that the database cannot take', () => {
  it.each(['process.kill(process.pid, "SIGKILL")', 'await journal.close()'])(
    'outlive %s, also those made while an earlier batch is retried',
    async (end) => {
      const data = await folderWithStop();
      const body = `const journal = await Journal.open({ data });
        const faulted = () => new Promise((resolve) => (journal.onFault = resolve));
        journal.step(1, 'p', 'telemetry', JSON.stringify('x'.repeat(2e6)));
        await faulted();
        journal.keep('p', 'override', 'm', null);
        journal.keep('p', 'override', 'n', { ...STOP, machine: 'n' });
        if (${end.includes('KILL')}) await journal.stored().catch(({ fault, message }) => console.log(fault, message));
        ${end}`;
      const { stdout } = await journalProcess(data, body, 'ulimit -f 1000').ended;
      expect(stdout).toMatch(
        end.includes('KILL') ? /^storage .*journal.pending has the change/ : /^$/,
      );
      expect(numberIn(data, "SELECT count(*) FROM standing WHERE name = 'm'")).toBe(1);
      const stale = readFileSync(pendingIn(data));

      const journal = await openJournal(data);
      expect(journal.persistedStateOf('p')).toMatchObject({
        overrides: [{ machine: 'n' }],
        loss: null,
      });
      journal.keep('p', 'override', 'n', null);
      await journal.close();
      // As if the clearing of the pending file had not reached the disk.
      writeFileSync(pendingIn(data), stale);
      expect(await persistedAtStart(data)).toMatchObject({ overrides: [], loss: null });
    },
  );

  it('are a loss if they overflow the pending file, which still keeps the overrides', async () => {
    const data = await folderWithStop();
    const journal = await openJournal(data);
    const unlock = lockJournal(data);
    journal.keep('p', 'override', 'm', null);
    journal.keep('q', 'handover', '', { noise: randomBytes(70_000).toString('hex') });
    await journal.close();
    unlock();
    expect(statSync(pendingIn(data)).size).toBe(64_000);
    const persisted = await persistedAtStart(data);
    expect(persisted).toMatchObject({ overrides: [], loss: expect.stringContaining('no room') });
  });

  it('are a loss if the pending file is torn', async () => {
    const data = await folderWithStop();
    overwrite(pendingIn(data), 40, Buffer.from('torn'));
    const { overrides, loss } = await persistedAtStart(data);
    expect([overrides, loss]).toEqual([
      [STOP],
      expect.stringContaining('pending was found damaged'),
    ]);
    expect((await persistedAtStart(data)).loss).toBe(loss);
  });
});

it("a process can exit while its journal's thread is inside SQLite", async () => {
  const body = `const journal = await Journal.open({});
    for (let row = 0; row < 50_000; row++) journal.step(row, 'p', 'telemetry', '{"stocks":{"a":1}}');
    await journal.stored();
    const [plant, range] = [{ name: 'p', stocks: [], machines: [] }, { from: 0, to: 50_000, points: 600 }];
    await Array.from({ length: 20 }, () => journal.read({ about: 'past', plant, range }))[5];
    for (let row = 0; row < 200_000; row++) journal.step(row, 'p', 'telemetry', '{}');
    process.exit(7);`;
  expect(await journalProcess('', body).ended).toMatchObject({ status: 7, stderr: '' });
});
