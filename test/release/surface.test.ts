import { expect, it } from 'vitest';
import { ROOT } from '../support/plants.js';
import { RELEASES } from './releases.js';
import { Build } from './build.js';
import { surfaceOf } from './surface.js';

it.for(RELEASES)('nothing that $version offered is gone or renamed', async ({ folder, text }) => {
  const present = new Set(await surfaceOf(new Build(ROOT), folder));
  const released = text('surface.txt').trimEnd().split('\n');
  expect(released.filter((line) => !present.has(line))).toEqual([]);
  // The next release must record what this one lacks.
  expect([...present]).toContain('mqtt hedgeline/shop/clock .time');
});
