// The plants whose costs and thresholds the reference solver has worked out, and its stored answers.
import { readFileSync } from 'node:fs';
import { parsePlant, type Plant } from '../../index.js';
import { edited, exampleText, MACHINING_AVERAGE, ROOT, SINGLE_DISCOUNTED } from './plants.js';
import type { Resolution } from './reference-solver/solver.js';

export interface ReferencePlant extends Resolution {
  /** As in the table of docs/method.md. */
  name: string;
  plant: Plant;
  /** The modes whose thresholds are compared, each by the states that differ from the start. */
  modes: Record<string, string>[];
  /** The levels of a machine's own stock that are searched for thresholds. */
  span: [number, number];
  /** With two stocks: a second start to take the cost from, which the search for thresholds goes through. */
  point?: number[];
}

export interface Reference {
  cost: number;
  costFromPoint?: number;
  /** By mode, then control: value, level, value, and so on as the machine's own stock rises. */
  steps: Record<string, Record<string, number[]>>;
}

const example = (name: string, set = {}) => parsePlant(exampleText(name), { set });
const eachDown = (...machines: string[]) => [{}, ...machines.map((name) => ({ [name]: 'down 1' }))];
const atWear = (...levels: number[]) =>
  levels.flatMap((level) => [{ press: `up ${level}` }, { press: `down ${level}` }]);

type Settings = Omit<ReferencePlant, 'name' | 'plant'>;
const SINGLE: Settings = { units: [200], halvings: 8, modes: [{}], span: [-500, 2000] };
const LATHES: Settings = {
  units: [2],
  halvings: 8,
  modes: eachDown('support', 'main'),
  span: [-10, 40],
};
const WEARING = { ...LATHES, units: [4], halvings: 7 };

export const REFERENCE_PLANTS: ReferencePlant[] = [
  { name: 'single', plant: example('single'), ...SINGLE },
  { name: 'single, `discount: 0.01/h`', plant: parsePlant(SINGLE_DISCOUNTED), ...SINGLE },
  { name: 'machining', plant: example('machining'), ...LATHES },
  {
    name: 'machining, `--set backlog=100`',
    plant: example('machining', { backlog: 100 }),
    ...LATHES,
  },
  { name: 'machining, no discount', plant: parsePlant(MACHINING_AVERAGE), ...LATHES },
  { name: 'five-speeds', plant: example('five-speeds'), ...LATHES },
  { name: 'five-speeds, `--set b=0.4`', plant: example('five-speeds', { b: 0.4 }), ...LATHES },
  { name: 'wearing', plant: example('wearing'), ...WEARING, modes: atWear(1, 5) },
  {
    name: 'wearing, `planning: per_level`',
    plant: parsePlant(edited(exampleText('wearing'), 'planning: joint', 'planning: per_level')),
    ...WEARING,
    modes: atWear(2, 5, 10, 20),
  },
  {
    name: 'remanufacturing',
    plant: example('remanufacturing'),
    units: [1, 4],
    halvings: 4,
    modes: eachDown('make', 'remake'),
    span: [-10, 30],
    point: [0, 10],
  },
  {
    name: 'cartridges',
    plant: example('cartridges'),
    units: [4000, 40_000],
    halvings: 4,
    modes: eachDown('make', 'remake'),
    span: [-10_000, 30_000],
    point: [0, 40_000],
  },
  {
    name: 'flow-line',
    plant: example('flow-line'),
    units: [2, 4],
    halvings: 4,
    modes: eachDown('saw', 'mill'),
    span: [0.5, 20],
    point: [2, 0],
  },
  {
    name: 'seasonal',
    plant: example('seasonal'),
    units: [40],
    halvings: 8,
    modes: [{}, { parts: 'peak' }],
    span: [-100, 400],
  },
  {
    name: 'six-machines',
    plant: example('six-machines'),
    units: [4],
    halvings: 6,
    modes: eachDown('m6'),
    span: [-10, 40],
  },
];

export const REFERENCES_PATH = `${ROOT}test/fixtures/references.json`;
export const storedReferences = (): Record<string, Reference> =>
  JSON.parse(readFileSync(REFERENCES_PATH, 'utf8'));

/** A span is searched in so many equal parts, each by bisection. */
const PARTS = 97;
/** A zone narrower than this share of the span is finer than the grids, and counts as one threshold. */
const SLIVER = 0.0015;

function stepsAlong(valueAt: (level: number) => number, [from, to]: [number, number]): number[] {
  const between = (low: number, high: number): number[] => {
    if (valueAt(low) === valueAt(high)) return [];
    const middle = (low + high) / 2;
    if (high - low < 1e-6 * (to - from)) return [middle, valueAt(high)];
    return [...between(low, middle), ...between(middle, high)];
  };
  const end = (part: number) => from + ((to - from) * part) / PARTS;
  const changes = Array.from({ length: PARTS }, (_, part) => between(end(part), end(part + 1)));
  const steps = [valueAt(from), ...changes.flat()];
  for (let at = steps.length - 4; at > 0; at -= 2) {
    const [low, , high] = steps.slice(at);
    if (high - low < SLIVER * (to - from)) steps.splice(at, 3, (low + high) / 2);
  }
  return steps;
}

/** The thresholds of either solver's policy, for every machine's rate and upkeep. */
export function stepsOf(
  { plant, modes, span, point = [0] }: ReferencePlant,
  decide: (control: string, states: Record<string, string>, levels: number[]) => number,
): Reference['steps'] {
  const stepsIn = (states: Record<string, string>) =>
    plant.machines.flatMap(({ name, makes, maintenance, repairs }) => {
      const isDown = states[name]?.startsWith('down');
      const hasUpkeep = isDown ? repairs.length > 1 : maintenance !== null;
      const controls = [...(isDown ? [] : [name]), ...(hasUpkeep ? [`${name} upkeep`] : [])];
      return controls.map((control) => [
        control,
        stepsAlong((level) => decide(control, states, point.with(makes, level)), span),
      ]);
    });
  return Object.fromEntries(
    modes.map((states) => [
      Object.entries(states).flat().join(' ') || 'at the start',
      Object.fromEntries(stepsIn(states)),
    ]),
  );
}
