import { expect, it } from 'vitest';
import { edited, exampleText, lineOf } from '../../support/plants.js';
import { folderWith, hedgeline } from '../../support/processes.js';

it('says what its figures count, and what cannot be solved', async () => {
  const files = {
    'crew.plant': exampleText('machines/one-fitter'),
    'lost.plant': edited(exampleText('machines/subcontracting'), '100/h', '200/h'),
    'line.plant': `calendar days { open: "6-22" } ${lineOf(2, 'calendar: days')}`,
  };
  const { status, stdout } = await hedgeline(['check', ...Object.keys(files)], {
    cwd: folderWith(files),
  }).ended;
  expect(status).toBe(0);
  expect(stdout).toContain('That counts the waits for crew fitters');
  expect(stdout).toContain('a margin of -6.4%. The rest of the demand is lost.');
  expect(stdout).toMatch(/m0 +full +2\/h +66\.7% +90\.9% +1\.212\/h/);
  expect(stdout).toContain('note: a plant with a calendar can be solved for only one stock');
});
