// Works the stored references out again. With `-u`, Vitest writes them instead of comparing them.
import { format } from 'prettier';
import { expect, it } from 'vitest';
import {
  REFERENCE_PLANTS,
  REFERENCES_PATH,
  stepsOf,
  type Reference,
  type ReferencePlant,
} from '../support/reference-plants.js';
import { ReferenceSolution } from '../support/reference-solver/solver.js';

const rounded = (value: number, digits: number) => Number(value.toPrecision(digits));

function referenceOf(subject: ReferencePlant): Reference {
  const { name, plant, point, span } = subject;
  const solution = new ReferenceSolution(plant, subject);
  expect(solution.error / solution.cost, name).toBeLessThan(0.0001);
  const steps = stepsOf(subject, (...question) => solution.decide(...question));
  const decimals = Math.max(0, 4 - Math.floor(Math.log10(span[1])));
  for (const list of Object.values(steps).flatMap(Object.values))
    for (let at = 1; at < list.length; at += 2) list[at] = Number(list[at].toFixed(decimals));
  return {
    cost: rounded(solution.cost, 6),
    costFromPoint: point && rounded(solution.costFrom(point), 6),
    steps,
  };
}

it('the reference solver gives the stored costs and thresholds', { timeout: 600_000 }, async () => {
  const references = REFERENCE_PLANTS.map((subject) => [subject.name, referenceOf(subject)]);
  const text = JSON.stringify(Object.fromEntries(references));
  await expect(await format(text, { parser: 'json', printWidth: 100 })).toMatchFileSnapshot(
    REFERENCES_PATH,
  );
});
