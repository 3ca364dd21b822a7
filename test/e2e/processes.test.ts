import { cpSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { connectProbe, startEmbedded } from '../support/brokers.js';
import { edited, EVERYTHING, examplePath, ROOT, SAVED } from '../support/plants.js';
import {
  CLI,
  folderWith,
  freePort,
  hedgeline,
  scratchFolder,
  startProcess,
  startService,
  takePort,
} from '../support/processes.js';

it.each(['SIGINT', 'SIGTERM'] as const)(
  'demo closes the loop over a real socket, and stops cleanly on %s',
  async (signal) => {
    const demo = await startService(['demo', '--speed', '36000']);
    const probe = await connectProbe(demo.broker);
    await probe.next('machine/support/state', ({ state }) => state === 'down');
    await probe.next('machine/support/setpoint', ({ rate }) => rate > 0);
    expect(await (await fetch(demo.dashboard)).text()).toContain('<title>Hedgeline</title>');
    expect((await fetch(`${demo.dashboard}readyz`)).status).toBe(200);

    const { status, stderr } = await demo.stop(signal);
    expect(status).toBe(0);
    expect(stderr).not.toMatch(/error|lost/i);
    await expect(fetch(demo.dashboard)).rejects.toThrow();
  },
);

it.each([
  ['--port', 'the dashboard'],
  ['--broker-port', 'the embedded broker'],
])('a taken %s gets one clear message', async (flag, who) => {
  const { port } = await takePort();
  const { status, stderr } = await hedgeline(['demo', 'single', '--port', '0', flag, String(port)])
    .ended;
  expect(status).toBe(1);
  expect(stderr).toMatch(
    new RegExp(
      `^error: ${who} cannot listen on port ${port}: the port is already in use; .*${flag}.*\n$`,
    ),
  );
});

it('run says once that the broker is unreachable, and takes control when it appears', async () => {
  const port = await freePort();
  const controller = await startService([
    'run',
    SAVED,
    '--live',
    '--broker',
    `mqtt://127.0.0.1:${port}`,
  ]);
  await controller.prints(
    /cannot reach the broker at mqtt:\/\/127.0.0.1:\d+: nothing is listening there/,
  );
  expect((await fetch(`${controller.dashboard}readyz`)).status).toBe(503);
  await (
    await connectProbe((await startEmbedded(port)).url)
  ).next('status', ({ online }) => online, 0);
  const { status, stderr } = await controller.stop();
  expect([status, stderr.trimEnd().split('\n').length]).toEqual([0, 2]);
});

it('twin stops cleanly while its broker is unreachable', async () => {
  const twin = hedgeline([
    'twin',
    examplePath('single'),
    '--broker',
    `mqtt://127.0.0.1:${await freePort()}`,
  ]);
  await twin.prints(/cannot reach the broker/);
  expect((await twin.stop()).status).toBe(0);
});

it('run and twin work as two processes', async () => {
  const controller = await startService([
    'run',
    SAVED,
    '--live',
    '--broker-port',
    '0',
    '--repeat',
    '2s',
  ]);
  const probe = await connectProbe(controller.broker);
  hedgeline([
    'twin',
    examplePath('machining'),
    '--broker',
    controller.broker,
    '--speed',
    '36000',
    '--seed',
    '2',
  ]);
  await probe.next('stock/parts/level', ({ level }) => level > 9);
  const { ts, valid_until: validUntil } = await probe.next('machine/main/setpoint');
  expect(validUntil - ts).toBe(6000);
});

/** Node's flags for a process that lists the modules it loads, and a reader of that list. */
function moduleRecorder() {
  const folder = scratchFolder();
  const [hooks, register, loaded] = ['hooks.mjs', 'register.mjs', 'loaded.txt'].map((file) =>
    join(folder, file),
  );
  writeFileSync(
    hooks,
    `import { appendFileSync } from 'node:fs';
    export function load(url, context, next) { appendFileSync(${JSON.stringify(loaded)}, url + '\\n'); return next(url, context); }`,
  );
  writeFileSync(
    register,
    `import { register } from 'node:module'; register(${JSON.stringify(pathToFileURL(hooks))});`,
  );
  return {
    flags: ['--import', pathToFileURL(register).href],
    loaded: () => readFileSync(loaded, 'utf8'),
  };
}

it('a controller that runs a saved policy loads neither the parser nor the solver', async () => {
  const { flags, loaded } = moduleRecorder();
  const args = [...flags, CLI, 'run', SAVED, '--port', '0', '--broker-port', '0'];
  await startProcess(process.execPath, args).prints(/Dashboard:/);
  expect(loaded()).toContain('dist/runtime/core/controller.js');
  expect(loaded()).not.toMatch(/chevrotain|dist\/(dsl|compiler|twin)\//);
});

it('`solve` starts from a handful of files', async () => {
  const { flags, loaded } = moduleRecorder();
  const policy = join(scratchFolder(), 'policy.json');
  const args = [...flags, CLI, 'solve', `${ROOT}examples/single.plant`, '-o', policy];
  await startProcess(process.execPath, args).prints(/Saved as/);
  expect(loaded().match(/^file:/gm)!.length).toBeLessThan(20);
});

it('a signal to `npm start` alone stops the demo too', async () => {
  const npm = startProcess('npm', ['start', '--ignore-scripts', '--', '--port', '0'], {
    cwd: ROOT,
  });
  const [, dashboard] = await npm.prints(/Dashboard: (\S+)/);
  expect((await npm.stop()).status).toBe(0);
  await expect(fetch(dashboard)).rejects.toThrow();
});

it('a long solve shows its progress, stops on Ctrl-C and saves nothing', async () => {
  const cwd = folderWith({ 'long.plant': edited(EVERYTHING, 'levels: 2', 'levels: 8') });
  const solving = hedgeline(['solve', 'long.plant', '--tolerance', '0.001%'], { cwd });
  await solving.prints(/solving on [\d,]+ states.*Ctrl-C stops/);
  expect(await solving.stop()).toMatchObject({ status: null, stdout: '' });
  expect(readdirSync(cwd)).toEqual(['long.plant']);
});

it('a long sweep shows a bar, and stops on Ctrl-C', async () => {
  const sweeping = hedgeline(['sweep', examplePath('machining'), '--vary', 'backlog=10:9000:1']);
  await sweeping.prints(/\[#*-+\] \d+ of 8991 points solved/);
  expect(await sweeping.stop()).toMatchObject({ status: null, stdout: '' });
});

it('run follows a rule, and forecasts from the state that it sees', async () => {
  const broker = await startEmbedded();
  const probe = await connectProbe(broker.url);
  const args = ['run', examplePath('machining'), '--rule', 'published', '--broker', broker.url];
  const { dashboard, prints } = await startService(args);
  const ask = (path: string) => fetch(`${dashboard}api/plants/${path}`);
  expect((await ask('machining/forecast?horizon=8')).status).toBe(503);
  for (const name of ['main', 'support']) await probe.send(`machine/${name}/state`, 'up', true);
  await probe.send('stock/parts/level', JSON.stringify({ level: 0.5, ts: Date.now() }), true);
  await prints(/every signal is known/);
  const { from, stocks } = await (await ask('machining/forecast?horizon=8')).json();
  expect(from).toMatchObject({ stocks: { parts: 0.5 }, machines: { main: 'up' } });
  // Most runs see no failure: 0.85/h up to 4, and 0.4/h from there.
  expect(stocks.parts.p95.at(-1)).toBeCloseTo(4 + 0.4 * (8 - 3.5 / 0.85), 6);
  expect(stocks.parts.backlog_chance).toBeGreaterThan(0.01);
  const statuses = [
    (await ask('machining/forecast')).status,
    (await ask('nope/forecast?horizon=8')).status,
  ];
  expect(statuses).toEqual([400, 404]);
});

it('solve detaches no ArrayBuffer, after which V8 would check every access to a typed array', async () => {
  const traced = async (...args: string[]) =>
    (
      await startProcess(process.execPath, ['--trace-protector-invalidation', ...args], {
        cwd: scratchFolder(),
      }).ended
    ).stdout;
  const detaching =
    'const bytes = new ArrayBuffer(8); structuredClone(bytes, { transfer: [bytes] })';
  expect(await traced('-e', detaching)).toContain('ArrayBufferDetaching');
  const output = await traced(CLI, 'solve', examplePath('single'));
  expect(output).toContain('Expected cost');
  expect(output).not.toContain('ArrayBufferDetaching');
});

it('the saved bytecode of solve is accepted by the Node that built it', async () => {
  const script = `
    import { compileBundle, savedBytecode } from '${pathToFileURL(`${ROOT}dist/cli/solve-bundle.js`)}';
    console.log(compileBundle(savedBytecode()).cachedDataRejected);`;
  const { stdout } = await startProcess(process.execPath, ['--input-type=module', '-e', script])
    .ended;
  expect(stdout).toBe('false\n');
});

it('solve prints the same where its bytecode is missing or damaged, and never runs it stale', async () => {
  const folder = scratchFolder();
  for (const file of [
    'package.json',
    'dist/cli/main.js',
    'dist/cli/solve-bundle.js',
    'dist/cli/solve-only.cjs',
  ])
    cpSync(join(ROOT, file), join(folder, file));
  const solvedBy = (cli: string) =>
    startProcess(process.execPath, [cli, 'solve', examplePath('single')], { cwd: folder }).ended;
  const without = await solvedBy(join(folder, 'dist/cli/main.js'));
  expect(without.stdout).toContain('Expected cost');
  expect(without).toEqual(await solvedBy(CLI));

  const cache = readdirSync(join(ROOT, 'dist/cli')).find((name) => name.includes(process.version));
  const [bytecode, copy] = [
    readFileSync(join(ROOT, 'dist/cli', cache)),
    join(folder, 'dist/cli', cache),
  ];
  writeFileSync(copy, Buffer.from(bytecode).fill(0, 50_000, 54_096));
  expect(await solvedBy(join(folder, 'dist/cli/main.js'))).toEqual(without);

  const bundle = join(folder, 'dist/cli/solve-only.cjs');
  writeFileSync(copy, bytecode);
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replaceAll('Expected cost', 'Expected COST'));
  expect((await solvedBy(join(folder, 'dist/cli/main.js'))).stdout).toContain('Expected COST');
});
