// The warning of maintenance on a machine that is as new.
import { expect, it } from 'vitest';
import { needlessMaintenanceProblems } from '../../../compiler/warnings/needless-maintenance.js';
import { parsePlant, solve, trace } from '../../../index.js';
import { edited, exampleText, tinyPlant } from '../../support/plants.js';

const solved = (text: string) => solve(parsePlant(text), { tolerance: 0.05 });
const WEARING = exampleText('wearing');

/** The share of the twin's maintenances that were asked for at wear level 1. */
function shareAskedWhileNew(policy): number {
  const { header, rows } = trace([policy], { horizon: 20_000 });
  const all = [...rows];
  const [event, wear, asked] = ['event', 'press_wear', 'press_maintenance'].map((name) =>
    header.indexOf(name),
  );
  const before = all.filter((_, row) => all[row + 1]?.[event] === 'maintenance');
  return before.filter((row) => row[wear] === 1 && row[asked]).length / before.length;
}

it('is given for the wearing example, and its fix ends what the twin shows', () => {
  const { policy, warnings } = solved(WEARING);
  expect(shareAskedWhileNew(policy)).toBeGreaterThan(0.9);
  expect(warnings).toEqual([
    {
      severity: 'warning',
      message: expect.stringMatching(/maintenance of press while it is as new.*cannot fail during/),
      help: expect.stringContaining('`from_wear: 2`'),
      place: { kind: 'machine', name: 'press', key: 'maintenance' },
    },
  ]);
  const fixed = solved(edited(WEARING, 'cost: 10 }', 'cost: 10, from_wear: 2 }'));
  expect(fixed.warnings).toEqual([]);
  expect(shareAskedWhileNew(fixed.policy)).toBe(0);

  const { thresholds } = policy.tables[0].upkeep[0]!.lines[0];
  for (const threshold of thresholds) threshold.level += 100;
  expect(needlessMaintenanceProblems({ ...policy }), 'at levels out of reach').toEqual([]);
});

it.each([
  ['mtbf: 20 h', 'give it a `wear { … }` block'],
  [
    'wear { shape: 3, scale: 20 h, repair_efficiency: 100%, levels: 3 }',
    'fails no sooner at any wear level',
  ],
])('with %s has a fix that can work', (life, help) => {
  const machine = `max_rate: 2/h, ${life}
    repair standard { mttr: 2 h, cost: 500 }
    maintenance { requested_rate: 2/h, duration: 0.5 h }`;
  expect(solved(tinyPlant({ machine })).warnings).toMatchObject([
    { help: expect.stringContaining(help) },
  ]);
});
