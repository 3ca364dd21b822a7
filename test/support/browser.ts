// The dashboard in a real browser. A file that opens a page must call `closeBrowser` after all its tests.
import axe from 'axe-core';
import { chromium, type Browser, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { connectProbe } from './brokers.js';
import { startController } from './service.js';
import { TOOLS } from './tools.js';

let browser: Browser | undefined;

export async function closeBrowser() {
  await browser?.close();
  browser = undefined;
}

export async function openPage(url: string, options = {}) {
  browser ??= await chromium.launch({
    executablePath: TOOLS.Chromium,
    args: ['--disable-background-networking', '--disable-quic'],
  });
  const page = await browser.newPage({ reducedMotion: 'reduce', ...options });
  onTestFinished(() => page.close());
  page.setDefaultTimeout(90_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) =>
      message.type() === 'error' && faults.push(`${message.text()} ${message.location().url}`),
  );
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}

export const sees = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();
export const press = (page: Page, name: string) =>
  page.getByRole('button', { name, exact: true }).click();
export const goTo = (page: Page, name: string) =>
  page.getByRole('link', { name, exact: true }).click();
export const rowHas = (page: Page, machine: string, text: string | RegExp) =>
  page.locator(`[data-machine=${machine}]`).getByText(text).first().waitFor();

export async function expectAccessible(page: Page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
}

export async function control(policy, options = {}) {
  const service = await startController(policy, { live: true, ...options });
  const probe = await connectProbe(service.brokerUrl, [policy].flat()[0].plant.name);
  await probe.next('status', ({ online }) => online, 0);
  return { service, probe };
}
