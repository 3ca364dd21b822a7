// Writes the discounted cost from every state of a fixed grid, as doubles.
import { readFileSync, writeFileSync } from 'node:fs';
import { solveGrid } from '../../dist/compiler/methods.js';
import { parsePlant } from '../../dist/dsl/check/plant.js';

const [plant, output, ...grids] = process.argv.slice(2);
const grid = Object.fromEntries(
  grids
    .map((text) => text.split(/[=:]/))
    .map(([stock, from, to, step]) => [stock, { from: +from, to: +to, step: +step }]),
);
const { chain, values } = solveGrid(
  parsePlant(readFileSync(plant, 'utf8')),
  { grid },
  () => undefined,
).finest;
const offset = values[chain.reference] * (1 / (chain.problem.scales.time * chain.discount) - 1);
writeFileSync(
  output,
  values.map((value) => value + offset),
);
