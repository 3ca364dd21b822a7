import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { solve } from '../../compiler/solve.js';
import { parsePlant } from '../../dsl/check/plant.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const examplePath = (name: string) => `${ROOT}examples/${name}.plant`;
export const exampleText = (name: string) => readFileSync(examplePath(name), 'utf8');

export const policyOf = (text: string, set = {}, tolerance?: number) =>
  solve(parsePlant(text, { set }), { tolerance }).policy;

/** One mode of a one-stock policy: its levels, the rates in each zone, and those on each level. */
export function zoningOf({ tables }, mode = 0) {
  const { actions, rates } = tables[mode];
  const { thresholds, zones } = rates.lines[0];
  return {
    levels: thresholds.map(({ level }) => level),
    zones: zones.map((choice) => actions[choice].rates),
    steady: thresholds.map(({ on }) =>
      on === null || actions[on].swings.length > 0 ? null : actions[on].rates,
    ),
  };
}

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

/** Like machines in a row, with a buffer between each two. */
export function lineOf(count: number, machine = '', buffer = '') {
  const stockAt = (index: number) => (index === count - 1 ? 'parts' : `b${index}`);
  const blocks = Array.from(
    { length: count },
    (_, index) => `${index < count - 1 ? `stock b${index} { holding_cost: 0.3/h, ${buffer} }` : ''}
      machine m${index} { ${index > 0 ? `takes: b${index - 1},` : ''} makes: ${stockAt(index)}, max_rate: 2/h, mtbf: 10 h, mttr: 1 h, ${machine} }`,
  );
  return `plant line { } stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h } ${blocks.join('\n')}`;
}

/** Maintenance on a remanufacturing plant with random returns, and the rest of the language. */
export const EVERYTHING = `
  plant everything { discount: 0.02/h }
  stock finished { demand: 1/h, holding_cost: 2/h, backlog_cost: 30/h, capacity: 6 }
  stock returns {
    disposal: 0.05/h, holding_cost: 1/h, capacity: 10
    regime few { inflow: 0.2/h, lasts: 30 h }
    regime many { inflow: 0.8/h, lasts: 15 h }
  }
  machine make {
    makes: finished, yield: 95%
    speed economical { up_to: 1/h }
    speed full { up_to: 1.5/h, failure_factor: 1.5 }
    wear { shape: 3, scale: 90 h, repair_efficiency: 0.2, levels: 2 }
    repair standard { mttr: 6 h, cost: 20 }
    repair rush { mttr: 2 h, cost: 60 }
    maintenance { requested_rate: 0.5/h, duration: 1 h, cost: 10 }
  }
  machine remake {
    takes: returns, makes: finished, yield: 90%, mttr: 4 h
    speed idle { up_to: 0/h, failure_rate: 0 }
    speed on { up_to: 1.15/h, mtbf: 40 h }
  }`;

export const SAVED = `${ROOT}test/fixtures/machining.v1.policy.json`;
export const savedText = () => readFileSync(SAVED, 'utf8');

/** The README's first plant. */
export const SHOP = /```plant\n([^]*?)```/.exec(readFileSync(`${ROOT}README.md`, 'utf8'))![1];
