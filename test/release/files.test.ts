import { describe, expect, it } from 'vitest';
import { decide, parsePlant, parsePolicy } from '../../index.js';
import { RELEASES } from './releases.js';

describe.each(RELEASES)('from $version', ({ text, lines }) => {
  const records = lines('plants.jsonl');

  it.each(records)('the plant file $name means what it meant', ({ name, plant }) => {
    expect(parsePlant(text(`${name}.plant`))).toMatchObject(plant);
  });

  it.each(records.filter(({ answers }) => answers))(
    'the policy $name opens whole, and decides the same',
    ({ name, answers }) => {
      const saved = text(`${name}.policy.json`);
      const policy = parsePolicy(saved);
      const { cost, error, axes, tables } = JSON.parse(saved);
      expect(policy).toMatchObject({ cost, error, axes, tables });
      expect(policy.plant).toEqual(parsePlant(text(`${name}.plant`)));
      expect(answers.map(([query]) => [query, decide(policy, query)])).toMatchObject(answers);
    },
  );
});
