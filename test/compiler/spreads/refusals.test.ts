import { describe, expect, it } from 'vitest';
import { chainFiles } from '../../../compiler/export/files.js';
import { parsePlant, solve, solvingProblems } from '../../../index.js';
import { lineOf, tinyPlant } from '../../support/plants.js';

const FAILING = 'max_rate: 2/h, mtbf: 10 h, mttr: 1 h';

describe('a spread is refused with', () => {
  const spread = 'repair_spread: 50%';
  const many = [1, 2, 3].map((at) => `machine m${at} { makes: parts, ${FAILING}, ${spread} }`);
  it.each([
    ['two linked stocks', lineOf(2, spread), 'no machine links', 'm0'],
    [
      'a calendar',
      tinyPlant({
        top: 'calendar days { open: "Mon-Sun 02:00-22:00" }',
        machine: `${FAILING}, calendar: days, ${spread}`,
      }),
      'together with a calendar',
      'press',
    ],
    [
      'too many spreads',
      tinyPlant({ top: many.join('\n'), machine: `${FAILING}, ${spread}` }),
      'too large to solve with its spreads',
      'm1',
    ],
  ])('%s', (_name, text, cause, name) => {
    const plant = parsePlant(text);
    expect(solvingProblems(plant)).toContainEqual({
      severity: 'error',
      message: expect.stringContaining(cause),
      help: expect.stringContaining('hedgeline tune'),
      place: { kind: 'machine', name, key: 'repair_spread' },
    });
    expect(() => solve(plant)).toThrow(cause);
  });

  it('a fixed grid', () => {
    const plant = parsePlant(tinyPlant({ machine: `${FAILING}, ${spread}` }));
    const grid = { parts: { from: -9, to: 9, step: 1 } };
    expect(() => solve(plant, { grid })).toThrow('leave the grid out');
  });

  it('an export of the chain', () => {
    const plant = parsePlant(tinyPlant({ machine: `${FAILING}, ${spread}` }));
    expect(() => chainFiles(plant)).toThrow('without its spreads');
  });
});
