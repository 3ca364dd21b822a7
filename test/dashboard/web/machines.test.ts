// The pages of plants with calendars, starts, crews, kinds of failure, lost sales and disposal.
import { afterAll, expect, onTestFinished } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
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
import { startService } from '../../support/processes.js';
import { itWith } from '../../support/tools.js';

const it = itWith('Chromium');
const solved = (text: string) => policyOf(text, {}, 0.05);

afterAll(closeBrowser);

it('a week: closed and until when, the clock, and studies that start from it', async () => {
  const text = edited(
    exampleText('machines/shifts'),
    'time_unit: h',
    'time_unit: h, currency: "<b>kr"',
  );
  const { service, probe } = await control(solved(text), { twinClock: true });
  const setClock = (time: number) =>
    probe.send('clock', JSON.stringify({ time, unit: 'h', speed: 1 }));
  let hour = 4 * 24 + 21;
  const ticking = setInterval(() => void setClock(hour).catch(() => undefined), 500);
  onTestFinished(() => clearInterval(ticking));
  await probe.send('machine/press/state', 'up');
  await probe.send('stock/parts/level', '500');
  const { page, faults } = await openPage(service.dashboardUrl);
  await sees(page, 'Fri 21:00, simulated');
  await rowHas(page, 'press', '120/h');
  await sees(page, '10 <b>kr/h');

  hour = 5 * 24 + 12;
  await sees(page, 'The plant is closed until Mon 06:00.');
  await rowHas(page, 'press', 'until Mon 06:00');
  await expectAccessible(page);
  await page.reload();
  await page.locator('[data-lane=press] .shut').waitFor();
  const { body } = await service.api(
    `api/plants/shifts/history?from=${Date.now() - 300_000}&to=${Date.now()}&points=2000`,
  );
  expect(body.machines[0].calendar.slice(-2).map(({ closed }) => closed)).toEqual([false, true]);
  await press(page, 'Override press');
  await sees(page, 'To run it now is overtime');
  await press(page, 'Cancel');

  await goTo(page, 'Twin');
  await sees(page, 'It starts on Sat 12:00');
  // Eight closed hours take exactly 320 of the 500 parts.
  expect(await page.locator('.side-labels text').last().textContent()).toBe('180: 1 in 20 higher');
  await page.getByLabel('press.mttr').fill('2 h');
  await press(page, 'Work it out');
  await page.getByRole('row', { name: /^Mon 06:00, press up/ }).waitFor();
  await goTo(page, '‹ All plants');
  await page.locator('.overview').getByText('closed').waitFor();
  expect([faults, await page.locator('main b').count()]).toEqual([[], 0]);
});

it('an on/off machine is offered only its one rate, and its starts are part of the cost', async () => {
  const { service, probe } = await control(solved(exampleText('machines/on-off')));
  await probe.send('machine/press/state', 'up');
  await probe.send('stock/parts/level', '900');
  const { page, faults } = await openPage(service.dashboardUrl);
  await press(page, 'Override press');
  await page.getByLabel('Run at 200/h').check();
  await page.getByLabel('Reason').fill('a trial');
  await page.getByLabel('Your name').fill('Kim');
  expect(await page.getByRole('spinbutton').count()).toBe(0);
  await expectAccessible(page);
  await Promise.all([
    probe.next('machine/press/setpoint', ({ rate }) => rate === 200),
    press(page, 'Confirm'),
  ]);
  await sees(page, /^of which starts .*, against \d/);
  const { body } = await service.api('api/plants/on_off/forecast?horizon=1');
  expect([faults, body.from.running]).toEqual([[], { press: true }]);
});

it('the demo: kinds of failure, a crew, and lost sales', async () => {
  const { page, faults } = await openPage(
    (await startService(['demo', 'jams', '--speed', '1'])).dashboard,
  );
  const choose = async (example: string, machine: string) => {
    await page.getByRole('combobox', { name: 'Simulated plant' }).selectOption(example);
    await rowHas(page, machine, /\d\/h/);
  };
  await page.getByLabel('How filler breaks').selectOption('breakdown');
  await press(page, 'Break filler');
  await page.getByRole('cell', { name: 'down breakdown', exact: true }).waitFor();
  await expectAccessible(page);

  await choose('one-fitter', 'c');
  await press(page, 'Pause');
  await sees(page, 'Paused');
  for (const machine of ['c', 'a']) {
    const button = page.getByRole('button', { name: `Break ${machine}` });
    if (await button.count()) await button.click();
  }
  await rowHas(page, 'a', 'served by fitters');
  await rowHas(page, 'c', 'waiting for fitters');
  await expectAccessible(page);

  await choose('subcontracting', 'supplier');
  await sees(page, 'lost sales of parts: ');
  await sees(page, /^of which items /);
  await goTo(page, 'Twin');
  await sees(page, 'Chance of lost sales of parts');
  // A request may be on its way when its plant is replaced.
  expect(faults.filter((fault) => !/404.*plants\//.test(fault))).toEqual([]);
});

it('says when the kind of failure is only inferred', async () => {
  const { service, probe } = await control(solved(exampleText('machines/jams')));
  await probe.send('stock/parts/level', '300');
  await probe.send('machine/filler/state', 'up');
  await probe.send('machine/filler/state', 'down');
  const { page } = await openPage(service.dashboardUrl);
  await rowHas(page, 'filler', 'jam (inferred)');
  await goTo(page, 'Twin');
  await sees(page, 'the kind that is inferred: jam');
});

it('draws a machine that makes nothing below the stock that it empties', async () => {
  const plant = parsePlant(
    `${exampleText('machines/disposal')} rule plain { run make { below: 3 } run remake { below: 4 } }`,
  );
  const { service } = await control(ruleOf(plant, 'plain'));
  const { page, faults } = await openPage(service.dashboardUrl);
  const boxOf = async (name: string) =>
    (await page.locator(`.flow g:has(> title:text-is("${name}")) > .box`).boundingBox())!;
  const [stock, scrap] = [await boxOf('returns'), await boxOf('scrap')];
  expect(scrap.y).toBeGreaterThan(stock.y + stock.height);
  expect(scrap.x + scrap.width / 2).toBeCloseTo(stock.x + stock.width / 2, 0);
  expect(faults).toEqual([]);
});
