import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { history, replay, ruleOf } from '../../../index.js';
import { parsePolicy, policyChecksum } from '../../../model/policy/policy-file.js';
import { pastOf } from '../../../runtime/journal/charts/past.js';
import { JournalReader } from '../../../runtime/journal/reader.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { historyOf } from '../../../runtime/views/history.js';
import { connectProbe, Inbox } from '../../support/brokers.js';
import { lockJournal, openJournal } from '../../support/journals.js';
import { exampleText, machiningWith, policyOf, ROOT, savedText } from '../../support/plants.js';
import { scratchFolder } from '../../support/processes.js';
import { rig, running } from '../../support/rig.js';
import { startController } from '../../support/service.js';
import { WALL_START_MS } from '../../support/simulated-world.js';

const POLICY = policyOf(exampleText('machining'));
const [MINUTE, DAY] = [60_000, 86_400_000];

describe('the file', () => {
  it('of format 1 opens, and replays', () => {
    const data = scratchFolder();
    copyFileSync(`${ROOT}test/fixtures/machining.v1.journal.sqlite`, join(data, 'journal.sqlite'));
    expect(new Set([...history(data)].map(({ kind }) => kind)).size).toBe(8);
    expect(replay(data, parsePolicy(savedText()))).toMatchObject({
      same_policy: true,
      identical: true,
    });
    expect(
      readFileSync(join(data, 'journal.sqlite')).equals(
        readFileSync(`${ROOT}test/fixtures/machining.v1.journal.sqlite`),
      ),
    ).toBe(true);
  });

  it('of format 2 replays, and gives a controller its overrides, wear and alarms', async () => {
    const data = scratchFolder();
    copyFileSync(`${ROOT}test/fixtures/wearing.v2.journal.sqlite`, join(data, 'journal.sqlite'));
    const policy = readFileSync(`${ROOT}test/fixtures/releases/0.1.0/wearing.policy.json`, 'utf8');
    expect(replay(data, parsePolicy(policy))).toMatchObject({ same_policy: true, identical: true });
    expect((await openJournal(data)).persistedStateOf('wearing')).toMatchObject({
      overrides: [{ rate: 0, why: 'a jam', ended_by: null }],
      trials: [{ rate: 0.2, is_trial: true }],
      wear: new Map([['press', { level: 3, stop: 'up' }]]),
      levels: new Map([['parts', expect.objectContaining({ level: 1.5 })]]),
      alarms: [{ id: 'range.parts', acknowledged: { who: 'operator' } }, { id: 'rejected' }],
      handover: { isAccompanied: false },
      loss: null,
    });
  });

  it('of a newer format is refused by name', async () => {
    const data = scratchFolder();
    await (await openJournal(data)).close();
    new Database(join(data, 'journal.sqlite')).exec('PRAGMA user_version = 3');
    await expect(openJournal(data)).rejects.toThrow(/journal.sqlite: .*version 3, which is newer/);
  });

  it("of another program's is refused by name, also with a log beside it", async () => {
    const data = scratchFolder();
    const other = new Database(join(data, 'journal.sqlite'));
    onTestFinished(() => void other.close());
    other.exec('PRAGMA journal_mode = WAL; CREATE TABLE notes (text)');
    for (let start = 0; start < 2; start++)
      await expect(openJournal(data)).rejects.toThrow(/journal.sqlite: .*not a Hedgeline journal/);
  });

  it.each([
    ['a year ahead for one run', 'e1 s2 e3 e9e9 s9.1e9 e9.2e9 s9.3e9 e9.4e9 e5 s6 e7 s8'],
    ['a year ahead at first', 'e9e9 s9.1e9 s9.2e9 e5 s6 e7'],
    ['put back a little', 'e1 s100 s95 s96 e200 s201 e300'],
  ])('is read in the order of writing, with a clock that was %s', async (_what, entries) => {
    const data = scratchFolder();
    const journal = await openJournal(data);
    for (const name of entries.split(' ')) {
      const ts = Number(name.slice(1));
      if (name.startsWith('e')) journal.event(ts, 'p', 'run', { name });
      else journal.step(ts, 'p', 'telemetry', JSON.stringify({ name }));
    }
    await journal.close();
    expect([...history(data)].map(({ data }) => data.name).join(' ')).toBe(entries);
  });

  it('is refused if it is no database, or is in use', async () => {
    const [broken, busy] = [scratchFolder(), scratchFolder()];
    writeFileSync(join(broken, 'journal.sqlite'), 'x'.repeat(5000));
    for (let start = 0; start < 2; start++)
      await expect(openJournal(broken)).rejects.toThrow('not a Hedgeline journal');
    await openJournal(busy);
    await expect(openJournal(busy)).rejects.toThrow('another controller is using it');
  });
});

describe('a disk that hangs', () => {
  it('takes bounded memory, and loses nothing that it had room for', async () => {
    const data = scratchFolder();
    const journal = await openJournal(data);
    const faults = new Inbox();
    journal.onFault = faults.add;
    const unlock = lockJournal(data);
    let count = 0;
    while (journal.hasRoom && count < 1000)
      journal.step(
        Date.now(),
        'p',
        'telemetry',
        JSON.stringify({ count: count++, padding: 'x'.repeat(1e5) }),
      );
    expect(count).toBeLessThan(200);
    await faults.find((fault) => fault !== null);
    unlock();
    await faults.find((fault) => fault === null);
    expect([...history(data)]).toHaveLength(count);
  });

  it('delays no setpoint and no override, raises an alarm, and acknowledges only what it has stored', async () => {
    const data = scratchFolder();
    const service = await startController(POLICY, { live: true, data });
    const probe = await connectProbe(service.brokerUrl);
    await probe.next('status', ({ online }) => online, 0);
    const unlock = lockJournal(data);
    let isAcknowledged = false;
    const request = { machine: 'support', rate: 0.1, minutes: 5, who: 'a', why: 'b' };
    const stored = service.override('machining', request).then(() => (isAcknowledged = true));
    await probe.next('machine/support/setpoint', ({ rate }) => rate === 0.1, 0);
    await probe.reportAllUp(7.5);
    await probe.next('machine/main/setpoint', undefined, 0);
    expect(await service.logged('alarm raised')).toContain('is not being written');
    expect(isAcknowledged).toBe(false);
    unlock();
    await stored;
    expect([...history(data, { kinds: ['override'] })]).toHaveLength(1);
  });
});

describe('a replay', () => {
  const DWELLING = policyOf(
    machiningWith('repair_rate: 0.1/h', 'repair_rate: 0.1/h, min_dwell: 90 s'),
  );
  function wander(policy, plant = running(policy)) {
    for (let step = 0; step < 300; step++) {
      plant.level(7.5 + 3 * Math.sin(step / 5) + 0.2 * Math.sin(2.4 * step));
      if (step % 40 === 0) plant.state('support', step % 80 === 0 ? 'down' : 'up');
      plant.wait(7001);
    }
    return plant;
  }

  it('reproduces every decision from any checkpoint on, deadbands and dwells included', () => {
    for (const policy of [DWELLING, ruleOf(DWELLING.plant, 'published')]) {
      const { steps } = wander(policy).journal;
      for (const start of [0, 50, 100, 150, 200]) {
        const result = replaySteps(policy, steps.slice(start));
        const decisions = steps.slice(start).filter(({ kind }) => kind === 'decision').length;
        expect(result).toMatchObject({ same_policy: true, identical: true });
        expect(
          result.machines.main.reproduced + result.machines.support.reproduced + result.skipped,
        ).toBe(decisions);
      }
    }
  });

  it('shows what another policy would have commanded, as that policy does live', () => {
    const other = policyOf(
      machiningWith('repair_rate: 0.1/h', 'repair_rate: 0.1/h, min_dwell: 50 s'),
      { backlog: 100 },
    );
    const changes = [];
    const onChange = ({ ts, machine, replayed }) =>
      machine === 'main' &&
      changes.at(-1)?.[1] !== replayed.rate &&
      changes.push([ts, replayed.rate]);
    const result = replaySteps(other, wander(DWELLING).journal.steps, { onChange });
    const live = wander(other).journal.steps.filter(
      ({ kind, data }) => kind === 'decision' && data.machine === 'main',
    );
    expect(changes).toEqual(live.map(({ ts, data }) => [ts, data.setpoint.rate]));
    expect(result).toMatchObject({ same_policy: false, identical: false });
    expect(result.machines.main.mean_rate.replayed).toBeGreaterThan(
      result.machines.main.mean_rate.recorded,
    );
  });

  it('is exact from where its policy was swapped in, and notices a decision that was altered', () => {
    const plant = wander(POLICY);
    const from = plant.wall();
    plant.handle({
      type: 'swap',
      strategy: DWELLING,
      checksum: policyChecksum(DWELLING),
      who: 'a',
    });
    const { steps } = wander(DWELLING, plant).journal;
    expect(replaySteps(DWELLING, steps, { from })).toMatchObject({
      same_policy: true,
      identical: true,
    });
    steps.findLast(({ kind }) => kind === 'decision').data.setpoint.rate += 0.01;
    expect(replaySteps(DWELLING, steps, { from }).identical).toBe(false);
  });
});

it('a history has the thresholds that applied, the extremes, the stops and the gaps, over minutes and weeks', async () => {
  const data = scratchFolder();
  const journal = await openJournal(data, { keepMs: 1e13 });
  const first = running(POLICY, 2.5, {}, journal);
  first.wait(MINUTE);
  first.state('support', 'down');
  for (const level of [30.5, 3.5]) first.level(level);
  first.wait(7 * MINUTE);
  first.level(4.5);

  // It is killed, and starts again a day later with another policy.
  const dearer = policyOf(exampleText('machining'), { backlog: 100 });
  const later = Object.create(journal, {
    step: { value: (ts, ...rest) => journal.step(ts + DAY, ...rest) },
    event: { value: (ts, ...rest) => journal.event(ts + DAY, ...rest) },
    hasRoom: { value: true },
    ...Object.fromEntries(
      ['keep', 'keepPolicy', 'persistedStateOf'].map((name) => [
        name,
        { value: journal[name].bind(journal) },
      ]),
    ),
  });
  const second = rig(dearer, {}, later);
  second.allUp();
  for (let minute = 0; minute < 30; minute++) {
    second.level(6.5 + minute / 100);
    second.wait(MINUTE);
  }
  await journal.stored();

  const reader = JournalReader.at(data);
  onTestFinished(() => reader.close());
  const over = (fromMs: number, toMs: number) => {
    const range = { from: WALL_START_MS + fromMs, to: WALL_START_MS + toMs, points: 600 };
    return historyOf(pastOf(reader, dearer.plant, range), dearer, range);
  };
  const near = (...levels) => levels.map((level) => expect.closeTo(level, 1));
  const minutes = over(30_000, 10 * MINUTE);
  expect(minutes.stocks[0].points).toMatchObject([
    { level: 2.5, thresholds: near(4.9, 9.94) },
    { ts: WALL_START_MS + MINUTE, level: 3.5, range: [2.5, 30.5], thresholds: near(7.85, 12.92) },
    { level: 3.5 },
    { level: 4.5 },
    { level: null, thresholds: [] },
  ]);
  expect(minutes.machines[1].spans.map(({ state }) => state).slice(-3)).toEqual([
    'up',
    'down',
    null,
  ]);

  const { points } = over(-7 * DAY, 7 * DAY).stocks[0];
  expect(points[0]).toMatchObject({ range: [2.5, 30.5] });
  expect(points.map(({ level }) => level)).toContain(null);
  expect(points.at(-1)).toMatchObject({ level: 6.79, thresholds: near(8.01, 13.09) });
});
