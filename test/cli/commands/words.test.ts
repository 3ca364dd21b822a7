// What the commands print of identical machines and of needless maintenance.
import { expect, it } from 'vitest';
import { tinyPlant } from '../../support/plants.js';
import { folderWith, hedgeline } from '../../support/processes.js';

const looms = Array.from(
  { length: 4 },
  (_, index) => `machine loom${index + 1} { makes: parts, max_rate: top/h, mtbf: 9 h, mttr: 1 h }`,
);
const FILES = {
  'looms.plant': tinyPlant({ top: `param top = 1\n${looms.join('\n')}` }),
  'ageless.plant': tinyPlant({
    plant: 'discount: 0.1/h',
    machine: `max_rate: 1.05/h, mtbf: 20 h, repair standard { mttr: 2 h, cost: 5000 }
maintenance { requested_rate: 2/h, duration: 0.5 h }`,
  }),
};
const run = (...args: string[]) => hedgeline(args, { cwd: folderWith(FILES) }).ended;

it('check gives identical machines one row', async () => {
  const { stdout } = await run('check', 'looms.plant');
  expect(stdout.match(/.*loom[s\d] .*/g)).toEqual([
    expect.stringMatching(/^ {2}each of 4 looms +full +1\/h +90% +0.9\/h /),
  ]);
});

it('sweep gives them one column', async () => {
  const { stdout } = await run('sweep', 'looms.plant', '--vary', 'top=1', '--tolerance', '5%');
  expect(stdout).toMatch(/^top +cost +each of 4 looms stops +press stops$/m);
});

it("solve shows the plant's warning once, and then the policy's at its line", async () => {
  const { stdout, stderr } = await run('solve', 'ageless.plant', '--json', '--tolerance', '5%');
  expect(stderr.match(/^ageless.plant:.*/gm)).toEqual([
    expect.stringContaining('demand cannot be met'),
    expect.stringMatching(/^ageless.plant:5:1: warning: the policy asks for maintenance of press/),
  ]);
  expect(JSON.parse(stdout).warnings).toHaveLength(2);
});

it('simulate gives identical machines one row of availability', async () => {
  // With much to spare a backlog is rare, and its cost takes long to estimate.
  const options = ['--set', 'top=0.3', '--precision', '20%', '--threads', '1'];
  const { stdout } = await run('simulate', 'looms.plant', ...options);
  expect(stdout.match(/^availability of .*/gm)).toEqual([
    expect.stringMatching(/ each of 4 looms +(89|90)[\d.]*%(…90[\d.]*%)?$/),
    expect.stringMatching(/ press +9[\d.]+%$/),
  ]);
});
