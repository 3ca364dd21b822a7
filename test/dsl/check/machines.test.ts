import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { checkPlant } from '../../../dsl/check/plant.js';
import { plantSchema } from '../../../model/plant/plant.js';
import { exampleText, ROOT } from '../../support/plants.js';

describe('the examples of real machines', () => {
  it.each(readdirSync(`${ROOT}examples/machines`))('%s reads into the schema', (file) => {
    const { plant, diagnostics } = checkPlant(
      exampleText(`machines/${file.replace('.plant', '')}`),
    );
    expect(diagnostics).toEqual([]);
    expect(plantSchema.parse(plant)).toStrictEqual(plant);
  });
});
