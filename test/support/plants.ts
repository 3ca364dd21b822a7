import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { solve } from '../../compiler/solve.js';
import { parsePlant } from '../../dsl/check-plant.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const examplePath = (name: string) => `${ROOT}examples/${name}.plant`;
export const exampleText = (name: string) => readFileSync(examplePath(name), 'utf8');

export const policyOf = (text: string, set = {}) => solve(parsePlant(text, { set })).policy;

/** Replaces text that must be there, so that a changed example cannot void a test. */
export function edited(text: string, from: string, to: string) {
  if (!text.includes(from)) throw new Error(`there is no "${from}" to replace`);
  return text.replace(from, to);
}

export const machiningWith = (from: string, to: string) =>
  edited(exampleText('machining'), from, to);
export const MACHINING_AVERAGE = machiningWith('discount: rho', '');
export const SINGLE_DISCOUNTED = edited(exampleText('single'), 'time_unit: h', 'discount: 0.01/h');

/** A small valid plant, with more keys or blocks where a test needs them. */
export function tinyPlant({
  top = '',
  plant = '',
  stock = '',
  machine = 'max_rate: 2/h, mtbf: 10 h, mttr: 1 h',
} = {}) {
  return `${top}
    plant tiny { ${plant} }
    stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h, ${stock} }
    machine press { makes: parts, ${machine} }`;
}
