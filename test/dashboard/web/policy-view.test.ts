import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { realPolicy } from '../../support/real-machines.js';
import { startController } from '../../support/service.js';
import { itWith, TOOLS } from '../../support/tools.js';

const it = itWith('Chromium');

it('lets the user choose the time, the kind of failure and whether a machine runs', async () => {
  const { dashboardUrl } = await startController(
    (['shifts', 'jams', 'starts'] as const).map(realPolicy),
  );
  const browser = await chromium.launch({
    executablePath: TOOLS.Chromium,
    args: ['--disable-background-networking', '--disable-quic'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  const sees = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const open = (plant: string) => page.goto(`${dashboardUrl}#/plants/${plant}/policy`);

  await open('shifts');
  await sees(/by Friday 22:00, build up to/);
  expect(await page.locator('.week svg[role=img] .shut').count()).toBe(6);
  await page.getByLabel('Day').selectOption('Sat');
  await sees('press is closed until Monday 06:00');
  await page.getByLabel('Day').selectOption('Fri');
  await page.getByLabel('Time', { exact: true }).fill('18:00');
  await sees(/press runs full below 2,\d{3} parts/);

  await open('jams');
  await page.getByLabel('State of filler').selectOption('down');
  await page.getByLabel('Failure of filler').selectOption('breakdown');
  await sees(/filler gets the rush repair below/);
  await page.getByLabel('State of filler').selectOption('up');
  await sees(/filler runs full below/);

  await open('starts');
  await page.getByLabel('press is').first().selectOption('running');
  await sees('The optimal policy: press running');
  await sees(/start below \S+, stop at 1,\d{3} parts/);
  expect(faults).toEqual([]);
});
