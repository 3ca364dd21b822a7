import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { BLOCKS } from '../../dsl/blocks.js';
import { connectProbe } from '../support/brokers.js';
import { policyOf, ROOT } from '../support/plants.js';
import {
  CLI,
  folderWith,
  freePort,
  hedgeline,
  scratchFolder,
  startProcess,
  startService,
} from '../support/processes.js';
import { apiAt } from '../support/service.js';
import { itWith, TOOLS } from '../support/tools.js';

const read = (path: string) => readFileSync(ROOT + path, 'utf8');
const PAGES = ['README.md', ...readdirSync(`${ROOT}docs`).map((page) => `docs/${page}`)].filter(
  (page) => page.endsWith('.md'),
);
const TUTORIAL = 'docs/tutorial.md';
const snippets = (language: string, pages = PAGES.filter((page) => page !== TUTORIAL)) =>
  [
    ...pages
      .map(read)
      .join('\n')
      .matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g')),
  ].map(([, code]) => code);

async function expectAsShown(snippet: string, cwd: string) {
  const [command, ...shown] = snippet.split('\n');
  const script = `hedgeline() { "${process.execPath}" "${CLI}" "$@"; }; ${command.slice(2)}`;
  expect((await startProcess('sh', ['-c', script], { cwd }).ended).stdout).toBe(shown.join('\n'));
}

it.each(snippets('plant'))('plant %# of the manual solves', (text) => {
  expect(policyOf(text).cost).toBeGreaterThan(0);
});

it("the manual's commands print what it shows, and its program runs", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'shop.plant'), snippets('plant')[0]);
  expect(snippets('console').length).toBeGreaterThan(0);
  for (const snippet of snippets('console')) await expectAsShown(snippet, cwd);

  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/hedgeline'));
  writeFileSync(join(cwd, 'program.mjs'), snippets('js')[0]);
  expect((await startProcess(process.execPath, ['program.mjs'], { cwd }).ended).stdout).toContain(
    '120',
  );
});

/** Follows the tutorial up to its saved policy, and gives the files that it leaves. */
async function followTutorial() {
  const cwd = folderWith({ 'stops.csv': read('examples/stops.csv') });
  const [fit, init, ...rest] = snippets('console', [TUTORIAL]);
  for (const snippet of [fit, init]) await expectAsShown(snippet, cwd);
  const [plant, block] = [join(cwd, 'shop.plant'), /^machine [^]*/m];
  writeFileSync(plant, readFileSync(plant, 'utf8').replace(block, block.exec(fit)![0]));
  for (const snippet of rest) await expectAsShown(snippet, cwd);
  return Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name))]));
}

let tutorialFiles: Record<string, Buffer> | undefined;

async function tutorialFolder() {
  const cwd = folderWith((tutorialFiles ??= await followTutorial()));
  const port = String(await freePort());
  const commands = snippets('sh', [TUTORIAL])
    .flatMap((snippet) => snippet.trim().split('\n'))
    .map((line) => line.replace('1883', port).split(' ').slice(1));
  return { cwd, port, commands };
}

it('the tutorial leads from a log to live control', async () => {
  const { cwd, port, commands } = await tutorialFolder();
  const [shadow, idleTwin, live, twin, history] = commands;
  const control = async (args: string[], twinArgs: string[]) => {
    const controller = hedgeline([...args, '--broker-port', port, '--port', '0'], { cwd });
    const plant = hedgeline(twinArgs, { cwd });
    await controller.prints(/every signal is known/);
    expect([(await controller.stop()).status, (await plant.stop()).status]).toEqual([0, 0]);
  };
  await control(shadow, idleTwin);
  await control(live, twin);
  const { stdout } = await hedgeline([...history, '--kind', 'decision', '--json'], { cwd }).ended;
  const decisions = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  for (const isLive of [false, true])
    expect(decisions).toContainEqual(
      expect.objectContaining({ live: isLive, setpoint: expect.objectContaining({ rate: 120 }) }),
    );

  const others = snippets('sh', ['docs/journal.md', 'docs/dashboard.md']).join('').trim();
  for (const line of others.split('\n')) {
    const { status, stderr } = await hedgeline(line.split(' ').slice(1), { cwd }).ended;
    expect(status, `${line}: ${stderr}`).toBe(0);
  }
});

itWith('Mosquitto')(
  "the tutorial's stop holds while each of its processes is killed in turn",
  async () => {
    const { cwd, port, commands } = await tutorialFolder();
    const [brokerArgs, firstArgs, secondArgs, twinArgs] = commands.slice(-4);
    const startBroker = async () => {
      const started = startProcess(TOOLS.Mosquitto!, brokerArgs);
      await started.prints(/version \S+ running/);
      return { ...started, probe: await connectProbe(`mqtt://127.0.0.1:${port}`, 'shop') };
    };
    const startController = async (args: string[]) => {
      const started = await startService([...args, '--port', '0', '--repeat', '1s'], { cwd });
      return { ...started, api: apiAt(started.dashboard) };
    };
    const [SETPOINT, OVERRIDE] = ['machine/press/setpoint', 'api/plants/shop/overrides/press'];
    const stop = { rate: 0, minutes: 60, who: 'operator', why: 'a jam' };

    let broker = await startBroker();
    let first = await startController(firstArgs);
    let twin = hedgeline(twinArgs, { cwd });
    await broker.probe.next(SETPOINT, ({ rate }) => rate > 0);
    let second = await startController(secondArgs);
    await second.prints(/every signal is known/);
    expect(await second.api(OVERRIDE, 'PUT', stop)).toMatchObject({
      status: 503,
      body: { error: expect.stringContaining('which is in charge') },
    });
    expect((await first.api(OVERRIDE, 'PUT', stop)).status).toBe(200);
    await broker.probe.next(SETPOINT, ({ reason }) => reason.includes('a jam'));
    const [before, stoppedAt] = [broker.probe, broker.probe.heard.items.length];
    const standsBy = async ({ prints }) => {
      await prints(/is in charge of this plant/);
      await prints(/every signal is known/);
    };
    const takesOver = async ({ prints }, times = 1) => {
      await prints(new RegExp(`(taking charge[^]*){${times}}`));
      await broker.probe.next(SETPOINT);
    };

    await first.stop('SIGKILL');
    await takesOver(second);
    await standsBy((first = await startController(firstArgs)));
    second.signal('SIGSTOP');
    await takesOver(first);
    second.signal('SIGCONT');
    await second.prints(/taking charge[^]*is in charge of this plant/);
    await second.stop('SIGKILL');
    await standsBy((second = await startController(secondArgs)));
    await twin.stop('SIGKILL');
    await broker.probe.next(SETPOINT);
    twin = hedgeline(twinArgs, { cwd });
    await broker.stop('SIGKILL');
    broker = await startBroker();
    await broker.probe.next(SETPOINT, undefined, 0);

    const rates = [...before.heard.items.slice(stoppedAt), ...broker.probe.heard.items]
      .filter(({ topic }) => topic === SETPOINT)
      .map(({ text }) => JSON.parse(text).rate);
    expect(new Set(rates)).toEqual(new Set([0]));
    const running = broker.probe.next(SETPOINT, ({ rate }) => rate > 0);
    const ends = [first, second].map(({ api }) => api(`${OVERRIDE}?who=fitter`, 'DELETE'));
    expect((await Promise.all(ends)).map(({ status }) => status).sort()).toEqual([200, 503]);
    await running;
    expect((await twin.stop()).status).toBe(0);
  },
);

it.each(PAGES)('every link in %s leads somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
    const target = path === '' ? page : join(dirname(page), path);
    if (!anchor) return !existsSync(ROOT + target);
    const headings = [...read(target).matchAll(/^#+ (.*)/gm)];
    return !headings.some(
      ([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-') === anchor,
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

it.each(Object.entries(BLOCKS))(
  'the language page has every key of a %s block',
  (kind, { keys }) => {
    const section = read('docs/language.md')
      .split(/^#{2,3} /m)
      .find((text) => text.split(/\s/)[0] === kind);
    expect(section).toBeDefined();
    expect(Object.keys(keys).filter((key) => !section!.includes(`\`${key}\``))).toEqual([]);
  },
);
