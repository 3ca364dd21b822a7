import { expect } from 'vitest';
import { parsePlant } from '../../dsl/check/plant.js';
import { ruleOf } from '../../model/policy/rules/policy.js';
import { trace } from '../../twin/studies/trace.js';

export const RELIABLE = 'max_rate: 2/h, failure_rate: 0';

export const ruleIn = (plant: string, lines: string) =>
  ruleOf(parsePlant(`${plant}\nrule own { ${lines} }`), 'own');

/** One and a half half-widths are three standard errors. */
export function expectWithin({ mean, halfWidth }, exact: number) {
  expect(Math.abs(mean - exact)).toBeLessThanOrEqual(1.5 * halfWidth);
}

export function traceOf(strategy, options) {
  const { header, rows } = trace([strategy], options);
  return Array.from(rows, (row) =>
    Object.fromEntries(header.map((key, column) => [key, row[column]])),
  );
}
