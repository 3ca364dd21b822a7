import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { getPriority } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { JobQueue } from '../../../app/run/jobs/queue.js';
import { parsePolicy } from '../../../model/policy/policy-file.js';
import { connectProbe } from '../../support/brokers.js';
import { policyOf, ROOT, savedText, tinyPlant } from '../../support/plants.js';
import { folderWith, scratchFolder, startProcess, startService } from '../../support/processes.js';
import { apiAt, startController } from '../../support/service.js';

const HOUR = 3_600_000;
const SHOP = `plant shop { time_unit: h }
  stock parts { demand: 100/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
  machine press { makes: parts, max_rate: 120/h, mtbf: 40 h, mttr: 2 h }`;
/** Its demand cannot be met, which with a discount is only a warning. */
const SHORT = SHOP.replace('100/h', '118/h').replace(
  'time_unit: h',
  'time_unit: h, discount: 0.01/h',
);

function queueOf(...limits: ConstructorParameters<typeof JobQueue>) {
  const queue = new JobQueue(...limits);
  onTestFinished(() => queue.close());
  return queue;
}

const processes = () =>
  execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes('jobs/main.js'))
    .map((line) => line.trim().split(/\s+/).map(Number));

/** The id of the job process that `parent` started last. */
const childOf = (parent: number) => processes().findLast(([, own]) => own === parent)![0];

/** A plant file whose reading lasts until it is written. `opened` resolves once a job has begun on it. */
function slowFile() {
  const path = join(scratchFolder(), 'slow.plant');
  execFileSync('mkfifo', [path]);
  const opened = async () => {
    const handle = await open(path, 'w');
    onTestFinished(() => handle.close());
    return () => handle.writeFile(tinyPlant()).then(() => handle.close());
  };
  return { path, opened };
}

describe('a job', () => {
  it('whose process crashes is refused, and the next one works', async () => {
    const [queue, file] = [queueOf(8, HOUR), slowFile()];
    const [crashed, next] = [
      queue.run('load', { path: file.path }),
      queue.run('parse', savedText()),
    ];
    await file.opened();
    process.kill(childOf(process.pid), 'SIGKILL');
    await expect(crashed).rejects.toMatchObject({
      fault: 'moment',
      message: expect.stringContaining('ended (SIGKILL)'),
    });
    expect((await next).strategy).toEqual(parsePolicy(savedText()));
  });

  it('that takes too long is ended, but one that only waited too long ends no other', async () => {
    const [queue, first, second] = [queueOf(8, HOUR), slowFile(), slowFile()];
    const running = queue.run('load', { path: first.path });
    const finish = await first.opened();
    // From here on, so that the limit of the job that runs stays an hour away.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const waiting = queue.run('parse', '');
    vi.advanceTimersByTime(HOUR);
    await expect(waiting).rejects.toThrow('longer than the limit of 1 hour');
    await finish();
    expect((await running).strategy.plant.name).toBe('tiny');

    const endless = queue.run('load', { path: second.path });
    await second.opened();
    vi.advanceTimersByTime(HOUR);
    await expect(endless).rejects.toThrow('longer than the limit');
    await expect(queue.run('parse', savedText())).resolves.toHaveProperty('checksum');
  });

  it('that takes too much memory is refused, and the next one works', async () => {
    const [queue, shop] = [queueOf(8, HOUR, 200e6), JSON.stringify(policyOf(SHOP))];
    const ask = (demand: string) =>
      queue.run('whatIf', shop, undefined, { 'parts.demand': demand });
    await expect(ask('114.28')).rejects.toThrow('takes more memory than the limit of 200 MB');
    await expect(ask('90')).resolves.toHaveProperty('changed');
  });

  it("has low priority and none of its parent's secrets, and outlasts a signal to the group", async () => {
    vi.stubEnv('HEDGELINE_OPERATE_TOKEN', 'a-secret-of-the-parent');
    onTestFinished(() => void vi.unstubAllEnvs());
    const [queue, file] = [queueOf(8, HOUR), slowFile()];
    const loaded = queue.run('load', { path: file.path });
    const finish = await file.opened();
    const child = childOf(process.pid);
    expect(getPriority(child)).toBe(Math.min(getPriority() + 10, 19));
    if (process.platform === 'linux')
      expect(readFileSync(`/proc/${child}/environ`, 'utf8')).not.toContain('a-secret');
    for (const signal of ['SIGINT', 'SIGHUP']) process.kill(child, signal);
    await finish();
    await expect(loaded).resolves.toHaveProperty('checksum');
  });

  it('that solves a plant file reports its warnings and progress, in order', async () => {
    const events = [];
    const listener = { onLoadEvent: (event) => events.push(event), onStderr: vi.fn() };
    const path = join(folderWith({ 'short.plant': SHORT }), 'short.plant');
    await queueOf(8, HOUR, Infinity, listener).run('load', { path });
    expect(events.map(({ type }) => type).join(' ')).toMatch(
      /^warnings solve-start (solve-progress )+solve-end$/,
    );
    expect(events[0].text).toContain('demand cannot be met');
    expect(listener.onStderr).not.toHaveBeenCalled();
  });

  it('does not outlive a parent that is killed', async () => {
    const file = slowFile();
    const program = `import { JobQueue } from ${JSON.stringify(`${ROOT}dist/app/run/jobs/queue.js`)};
      console.log(process.pid);
      await new JobQueue(1, ${HOUR}).run('load', { path: process.argv[1] });`;
    const parent = startProcess(process.execPath, [
      '--input-type=module',
      '-e',
      program,
      file.path,
    ]);
    await file.opened();
    const child = childOf(Number((await parent.prints(/\d+/))[0]));
    await parent.stop('SIGKILL');
    await vi.waitUntil(() => !processes().some(([id]) => id === child), { timeout: 100_000 });
  });
});

it("run prints a plant file's warnings at the start, and the same again on a reload", async () => {
  const cwd = folderWith({ 'short.plant': SHORT });
  const service = await startService(['run', 'short.plant', '--broker-port', '0'], { cwd });
  service.signal('SIGHUP');
  await service.prints(/the policies have been read again/);
  const { stderr } = await service.stop();
  const [first, ...later] = stderr.match(
    /^short.plant:\S+ warning: demand cannot be met[^]*?\n\n/gm,
  )!;
  expect(later).toEqual([first]);
});

describe('a viewer', () => {
  it('gets charts and the audit trail of a journal that is in memory', async () => {
    const service = await startController(parsePolicy(savedText()), { live: true });
    const probe = await connectProbe(service.brokerUrl);
    await probe.next('status', ({ online }) => online, 0);
    await probe.reportAllUp(7.5);
    await probe.next('machine/main/setpoint', ({ rate }) => rate === 0.75, 0);
    await service.override('machining', {
      machine: 'main',
      rate: 0,
      minutes: 5,
      who: 'ann',
      why: 'b',
    });
    const chart = await service.api(
      `api/plants/machining/history?from=${Date.now() - HOUR}&to=${Date.now() + 1}`,
    );
    expect(chart.body.stocks[0].points.at(-1).level).toBe(7.5);
    expect((await service.api('api/plants/machining/audit')).body.entries[0].who).toBe('ann');
  });

  it('cannot spoil a stop with queued charts', async () => {
    const policy = `${ROOT}test/fixtures/machining.v1.policy.json`;
    const service = await startService([
      'run',
      policy,
      '--broker-port',
      '0',
      '--data',
      scratchFolder(),
    ]);
    const path = `api/plants/machining/history?from=${Date.now() - HOUR}&to=${Date.now()}`;
    const charts = Array.from({ length: 100 }, () =>
      apiAt(service.dashboard)(path).catch(() => null),
    );
    expect((await Promise.race(charts))!.status).toBe(200);
    expect((await service.stop('SIGTERM')).status).toBe(0);
  });
});
