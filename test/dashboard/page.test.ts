import { chromium, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { connectProbe, startAedes } from '../support/brokers.js';
import { examplePath } from '../support/plants.js';
import { freePort, startService } from '../support/processes.js';
import { itWith, TOOLS } from '../support/tools.js';

const it = itWith('Chromium');

async function openPage(url: string) {
  const browser = await chromium.launch({
    executablePath: TOOLS.Chromium,
    args: ['--disable-background-networking', '--disable-quic'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}

const sees = (page: Page, text: string | RegExp) =>
  page.getByText(text).first().waitFor({ timeout: 90_000 });
const cellsOf = async (page: Page, machine: string) =>
  (await page.locator(`[data-machine=${machine}] td`).allInnerTexts()).map((text) => text.trim());

/** Waits until the chart has a good many pixels in one of the theme's colours. */
const draws = (page: Page, colourName: string) =>
  page.waitForFunction((name) => {
    const canvas = document.querySelector('canvas')!;
    const hex = getComputedStyle(document.documentElement).getPropertyValue(name).trim();
    const colour = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4)
      if (colour.every((value, part) => Math.abs(data[at + part] - value) < 4)) count++;
    return count > 30;
  }, colourName);

it('shows the stock, its thresholds, and each setpoint with its reason', async () => {
  const broker = await startAedes();
  const probe = await connectProbe(broker.url);
  const service = await startService([
    'run',
    examplePath('machining'),
    '--broker',
    broker.url,
    '--live',
  ]);
  const { page, faults } = await openPage(service.dashboard);
  await sees(page, 'Waiting for the level of parts');
  expect(await page.locator('.badge').innerText()).toBe('LIVE');
  expect((await cellsOf(page, 'main')).slice(0, 2)).toEqual(['? unknown', 'none']);

  await probe.reportAllUp(7.5);
  await sees(page, '7.5 in stock');
  expect(await cellsOf(page, 'main')).toEqual([
    '● up',
    '0.75/h economical',
    'both up: parts is between 4.9 and 9.9, so run economical',
  ]);
  expect(await page.locator('.thresholds li').allInnerTexts()).toEqual([
    '4.9: main economical',
    '9.9: main and support stop',
  ]);
  expect(await page.getByRole('alert').count()).toBe(0);
  await draws(page, '--text');
  await draws(page, '--threshold');

  await probe.send('machine/support/state', 'down');
  await probe.send('stock/parts/level', '-3.5');
  await sees(page, '3.5 owed');
  expect(await cellsOf(page, 'support')).toEqual(['■ down', '0/h stopped', 'support is down']);

  await probe.send('machine/main/state', '<img src=x>');
  await sees(page, '"<img src=x>" is not up, down or maintenance');
  expect(faults).toEqual([]);
});

it('says when the controller is gone, and reconnects by itself', async () => {
  const args = [
    'run',
    examplePath('single'),
    examplePath('machining'),
    '--broker-port',
    '0',
    '--port',
    String(await freePort()),
  ];
  const service = await startService(args);
  const { page } = await openPage(service.dashboard);
  await sees(page, 'SHADOW');
  await page.getByLabel('Plant').selectOption('machining');
  await sees(page, 'Waiting for the state of support');

  await service.stop();
  await sees(page, 'No connection to the controller');
  expect(await page.locator('.stale').count()).toBe(1);
  await startService(args);
  await page.locator('.stale').waitFor({ state: 'detached' });
});

it('shows the demo break down and recover', async () => {
  const { page, faults } = await openPage((await startService(['demo'])).dashboard);
  await sees(page, 'Simulated plant');
  await sees(page, 'support is down');
  await sees(page, 'Rules in force: both up');
  expect(faults).toEqual([]);
});

it('shows every stock of a line that is too large to solve, under its rule', async () => {
  const { page, faults } = await openPage(
    (await startService(['demo', 'five-machine-line'])).dashboard,
  );
  await sees(page, 'Rule base_stock in force');
  expect(await page.locator('section.stock').count()).toBe(5);
  expect(faults).toEqual([]);
});
