// The costs are optima from an independent lattice solver, or closed forms.
import { expect, it } from 'vitest';
import { doTask } from '../../../twin/studies/replication.js';
import { simulate } from '../../../twin/studies/simulate.js';
import { exampleText, policyOf } from '../../support/plants.js';

it.each([
  ['jams', 32.58, 0.015],
  ['subcontracting', 117.49, 0.015],
  ['on-off', 21.51, 0.015],
  ['one-fitter', 26.28, 0.015],
  ['shifts', 23.15, 0.015],
  ['tariff', 18.55, 0.015],
  ['disposal', 12.04, 0.015],
  ['fill-rate', 16.41, 0.015],
  ['repair-spread', 5.454, 0.03],
])(
  'the solved policy of %s costs %d on the twin, and little more in closed loop',
  async (name, optimum, tolerance) => {
    const policy = await policyOf(exampleText(`machines/${name}`));
    const { cost, warnings } = simulate(policy, { precision: tolerance / 2 });
    expect(Math.abs(cost.mean / optimum - 1)).toBeLessThan(tolerance);
    expect(warnings).toEqual([]);
    // On the same failures, short runs tell the two apart.
    const [ideal, loop] = [{}, { closedLoop: true }].map((realism) => {
      const horizon = 168 * 40;
      const runs = doTask({
        strategy: policy,
        realism,
        seed: 1,
        numbers: [0, 1, 2, 3],
        horizon,
        shortRuns: 0,
      });
      return runs.flatMap(({ costs }) => costs).reduce((a, b) => a + b);
    });
    expect(loop / ideal).toBeLessThan(1.03);
  },
  600_000,
);
