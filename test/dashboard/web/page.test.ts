import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { afterAll, expect } from 'vitest';
import { connectProbe, startEmbedded } from '../../support/brokers.js';
import {
  closeBrowser,
  control,
  expectAccessible,
  goTo,
  openPage,
  press,
  rowHas,
  sees,
} from '../../support/browser.js';
import { edited, exampleText, policyOf } from '../../support/plants.js';
import {
  folderWith,
  freePort,
  hedgeline,
  scratchFolder,
  startService,
} from '../../support/processes.js';
import { startController } from '../../support/service.js';
import { itWith } from '../../support/tools.js';

const it = itWith('Chromium');
const MACHINING = policyOf(exampleText('machining'));

afterAll(closeBrowser);

const dotAt = async (page: Page) => (await page.locator('.live circle').first().boundingBox())!;

it('one stock: setpoints with reasons, an override by keyboard, lost telemetry, and the audit trail', async () => {
  const { service, probe } = await control(MACHINING);
  const { page, faults } = await openPage(service.dashboardUrl);
  await sees(page, 'Waiting for the level of parts');
  expect(await page.locator('.badge').innerText()).toBe('LIVE');
  await probe.reportAllUp(7.54);
  await rowHas(page, 'main', 'both up: parts is between 4.9 and 9.9, so run economical');
  await rowHas(page, 'main', 'Next: run at 0.536/h when parts rises to 9.9, in about 6 hours');
  await sees(page, 'Every signal is current');
  await sees(page, /against 2\d(\.\d)?\/h predicted/);
  expect(await page.locator('.side-labels text').allTextContents()).toEqual([
    '4.9: main economical',
    '9.9: main and support stop',
  ]);

  const { keyboard } = page;
  while ((await page.evaluate(() => document.activeElement!.ariaLabel)) !== 'Override main')
    await keyboard.press('Tab');
  await keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await expectAccessible(page);
  await keyboard.press('ArrowDown');
  await page.getByLabel('Rate, up to').waitFor();
  for (const text of ['0.3', '', '<b>tool</b> change', '<i>fitter']) {
    await keyboard.press('Tab');
    await keyboard.type(text);
  }
  await Promise.all([
    probe.next('machine/main/setpoint', ({ rate }) => rate === 0.3),
    keyboard.press('Enter'),
  ]);
  await rowHas(page, 'main', 'manual override by <i>fitter: <b>tool</b> change');
  expect(await page.evaluate(() => document.activeElement!.ariaLabel)).toBe('End override of main');

  await probe.send('machine/support/state', '<img src=x>');
  await page.locator('[data-alarm=signal]').getByText('"<img src=x>" is not up').waitFor();
  await rowHas(page, 'support', 'unknown');
  await expectAccessible(page);
  await press(page, 'Acknowledge');
  await press(page, 'Confirm');
  await sees(page, 'acknowledged by <i>fitter');
  await press(page, 'End override of main');
  await press(page, 'Confirm');
  await goTo(page, 'Audit trail');
  await sees(page, 'the override of main was ended by <i>fitter');
  await sees(page, '<i>fitter set main to 0.3/h for 60 min: <b>tool</b> change');
  expect([faults, await page.locator('main :is(b, i, img)').count()]).toEqual([[], 0]);
});

it('says when the controller is gone, reconnects by itself, and has its history from the journal', async () => {
  const { url: broker } = await startEmbedded();
  const probe = await connectProbe(broker);
  const policy = policyOf(
    edited(
      exampleText('machining'),
      'plant machining',
      'read parts { max_age: 1 s } plant machining',
    ),
  );
  const options = { broker, port: await freePort(), data: scratchFolder() };
  const first = await startController(policy, options);
  const { page } = await openPage(first.dashboardUrl);
  await sees(page, 'Waiting for the level of parts');
  expect(await page.locator('.badge').innerText()).toBe('SHADOW');
  await probe.reportAllUp(2.5);
  await probe.send('machine/support/state', 'down');
  await sees(page, 'its last reading is over 1 second old');
  await page.locator('[data-stock=parts]').getByText('unknown').waitFor();

  await first.stop();
  await sees(page, 'No connection to the controller');
  expect(await page.locator('.stale[inert]').count()).toBe(1);
  await startController(policy, options);
  await page.locator('.stale').waitFor({ state: 'detached' });
  await page.reload();
  for (const span of ['2 min', '4 weeks']) {
    await Promise.all([page.waitForResponse(/history/), press(page, span)]);
    await page.locator('[data-lane=support] .stop.down').waitFor();
    await page.locator('[data-history=parts] .level[d^=M]').waitFor({ state: 'attached' });
  }
  await press(page, 'Earlier');
  await sees(page, 'The past: up to');
  await page.locator('.stop.down').waitFor({ state: 'detached' });
});

it('two stocks, dark and at tablet width: a region map with a moving dot, and a forecast', async () => {
  const { service, probe } = await control(policyOf(exampleText('remanufacturing'), {}, 0.1));
  for (const machine of ['make', 'remake']) await probe.send(`machine/${machine}/state`, 'up');
  await probe.send('stock/finished/level', '-2.5');
  await probe.send('stock/returns/level', '0');
  const { page, faults } = await openPage(service.dashboardUrl, {
    colorScheme: 'dark',
    viewport: { width: 768, height: 1024 },
  });
  await rowHas(page, 'remake', 'returns is empty');
  await expectAccessible(page);
  await goTo(page, 'Policy');
  const before = await dotAt(page);
  expect(await page.locator('figcaption strong').allInnerTexts()).toEqual(['make', 'remake']);
  await probe.send('stock/returns/level', '4.5');
  await probe.send('stock/finished/level', '-5.5');
  await sees(page, 'finished 5.5 owed');
  const after = await dotAt(page);
  expect([after.x < before.x, after.y < before.y]).toEqual([true, true]);
  await expectAccessible(page);
  await goTo(page, 'Twin');
  await sees(page, 'Chance of a backlog of finished in the next shift (8 hours): over 99%');
  expect([faults, await page.locator('svg[aria-label^="The forecast"]').count()]).toEqual([[], 2]);
});

it('the demo: break, repair, pause, a what-if, and another example with its wear levels', async () => {
  const { page, faults } = await openPage((await startService(['demo'])).dashboard);
  await rowHas(page, 'main', 'both up');
  await press(page, 'Pause');
  await sees(page, 'Paused');
  await press(page, 'Break main');
  await rowHas(page, 'main', 'main is down');
  await press(page, 'Repair main');
  await page.getByRole('button', { name: 'Break main' }).waitFor();
  await goTo(page, 'Twin');
  await page.getByLabel('backlog', { exact: true }).fill('100');
  await press(page, 'Work it out');
  await page.getByRole('row', { name: /^Cost.* 618\.\d+ 991\.\d+ \+60\.3%$/ }).waitFor();
  await page.getByRole('row', { name: /^both up.*main economical” 4\.9 8 \+3\.1$/ }).waitFor();
  await expectAccessible(page);

  expect(faults).toEqual([]);
  await page.getByRole('combobox', { name: 'Simulated plant' }).selectOption('wearing');
  await sees(page, /wear \d+ of 20/);
  await press(page, 'Faster');
  await goTo(page, 'Policy');
  await page.getByLabel(/^Wear of/).selectOption('5');
  await page.getByLabel(/^State of/).selectOption('up');
  await sees(page, /is asked for above 0\.4/);
  await page.getByLabel(/^State of/).selectOption('down');
  await sees(page, 'press always gets the rush repair');
  await sees(page, /left out for levels .* or above about 6\.\d+ parts/);
  await page.getByRole('combobox', { name: 'Simulated plant' }).selectOption('five-machine-line');
  await sees(page, 'by rule base_stock');
  // A request may be on its way when its plant is replaced.
  const others = faults.filter((fault) => !/404.*plants\/(machining|wearing)\//.test(fault));
  expect([others, await page.locator('[data-stock]').count()]).toEqual([[], 5]);
});

it('the overview needs a token, and puts plants that need attention first', async () => {
  const tokens = { viewToken: 'view-0123456789abcdef', operateToken: 'operate-0123456789abcdef' };
  const plants = Array.from({ length: 60 }, (_, index) => ({
    ...MACHINING,
    plant: { ...MACHINING.plant, name: `cell_${index}` },
  }));
  const { service, probe } = await control(plants, tokens);
  await probe.reportAllUp(7.5);
  await service.logged('every signal is known');
  const { page } = await openPage(service.dashboardUrl);
  for (const token of ['wrong', tokens.viewToken]) {
    await page.getByLabel('Token').fill(token);
    await press(page, 'Open');
    await sees(
      page,
      token === 'wrong' ? 'That token does not fit' : '59 of 60 plants need attention',
    );
  }
  const names = () => page.locator('tbody th').allInnerTexts();
  expect((await names()).slice(0, 2)).toEqual(['cell_1', 'cell_2']);
  await press(page, 'Show more');
  await page.getByRole('link', { name: 'cell_0' }).waitFor();
  expect((await names()).at(-1)).toBe('cell_0');
  await page.getByLabel('Find a plant').fill('L_0');
  await page.getByRole('link', { name: 'cell_11' }).waitFor({ state: 'detached' });
  await expectAccessible(page);
  await goTo(page, 'cell_0');
  await rowHas(page, 'main', 'economical');
  expect(await page.getByRole('button', { name: /Override/ }).count()).toBe(0);
});

it('the report stands alone, with rules, plots, the saving and sensitivity', async () => {
  const cwd = folderWith({ 'a.plant': exampleText('machining') });
  const args = [
    'report',
    'a.plant',
    '-o',
    'r.html',
    '--precision',
    '3%',
    '--vary',
    'backlog=50,100,<b>',
    '--vary',
    'main.mttr=5 h,10 h',
  ];
  expect(await hedgeline(args, { cwd }).ended).toMatchObject({
    status: 0,
    stdout: 'Saved as r.html\n',
  });
  const { page, faults } = await openPage(pathToFileURL(join(cwd, 'r.html')).href, {
    viewport: { width: 720, height: 1000 },
  });
  const text = await page.locator('main').innerText();
  expect(text).toMatch(/Against rule published, the optimal policy saves [56]\.\d%/);
  expect(text).toContain(
    "These rules are for 3 of the plant's 4 combinations of states: the one in which it starts,",
  );
  expect(text).toContain('main runs full below 4.9 parts, economical up to 9.9, then stops');
  expect(text).toMatch(/\n100\t992\t8(\.0\d)?\t13.1\t13.1\n[^]*\n10 h\t619\t/);
  expect([
    faults,
    await page.locator('script, b').count(),
    await page.locator('svg[role=img]').count(),
  ]).toEqual([[], 0, 9]);
  await expectAccessible(page);
});
