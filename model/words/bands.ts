// What the pictures of all kinds of policy share: an axis, and labelled bands along it.
import type { Bands, RegionMap } from '../contracts/views.js';
import type { UpkeepKind } from '../plant/automaton.js';
import { failureLawOf } from '../plant/failures.js';
import type { Mode } from '../plant/modes.js';
import { ceilingOf, floorOf, topRate } from '../plant/physics.js';
import type { Machine, Plant } from '../plant/plant.js';
import { demandInAStop } from '../plant/stops.js';
import { clamp, largest } from '../support/numbers.js';
import { describeSpeed } from './commands.js';
import { onceForIdentical, type Naming } from './machines.js';

type Band = Bands['rows'][number]['segments'][number];
export type BandStyle = Pick<Band, 'label' | 'shade'>;

/** One machine's rate or upkeep, as a row of a picture. */
export interface Legend {
  /** The row's label, given the name of its machine or machines. */
  label: (name: string) => string;
  styleOf: (choice: number) => BandStyle;
}

const MARGIN = 0.2;

export function rateStyle(plant: Plant, index: number, rate: number): BandStyle {
  const machine = plant.machines[index]!;
  return {
    label: rate === 0 ? 'stop' : describeSpeed(plant, machine, rate),
    shade: rate / topRate(machine),
  };
}

export const UPKEEP_LEGENDS: Record<UpkeepKind, (machine: Machine, failure?: number) => Legend> = {
  request: () => ({
    label: (name) => `${name}: maintenance`,
    styleOf: (asked) => ({ label: asked ? 'ask' : 'do not ask', shade: asked }),
  }),
  service: () => ({
    label: (name) => `${name}: crew`,
    styleOf: (waits) => ({ label: waits ? 'wait' : 'maintain', shade: 1 - waits }),
  }),
  repair(machine, failure) {
    const { repairs } = failureLawOf(machine, failure);
    return {
      label: (name) => `${name}: repair`,
      styleOf(choice) {
        const repair = repairs[choice];
        if (!repair) return { label: 'wait', shade: 0 };
        const shade = repair.rate / largest(repairs.map(({ rate }) => rate));
        return { label: machine.crew && repairs.length === 1 ? 'repair' : repair.name, shade };
      },
    };
  },
};

/** An axis that spans the given levels and 0, within the stock's limits. */
export function axisAround(plant: Plant, index: number, levels: number[]): RegionMap['x'] {
  const stock = plant.stocks[index]!;
  const [low, high] = [Math.min(0, ...levels), Math.max(0, ...levels)];
  const margin = MARGIN * (high - low) || demandInAStop(plant);
  return {
    stock: stock.name,
    from: Math.max(low - margin, floorOf(stock)),
    to: Math.min(high + margin, ceilingOf(stock)),
  };
}

/** Cuts bands to the axis, and joins neighbours that have the same label. */
export function joined(bands: Band[], { from, to }: RegionMap['x']): Band[] {
  const all: Band[] = [];
  for (const band of bands) {
    const cut = {
      ...band,
      from: clamp(band.from, from, to),
      to: clamp(band.to, from, to),
    };
    if (all.at(-1)?.label === cut.label) all.at(-1)!.to = cut.to;
    else if (cut.to > cut.from) all.push(cut);
  }
  return all;
}

/** What is drawn for one machine. */
export interface Row<Drawing> {
  machine: number;
  label: Legend['label'];
  drawing: Drawing;
}

/** Identical machines share a row where the same is drawn for them. */
export function rowsOnce<Drawing>(
  plant: Plant,
  mode: Mode,
  naming: Naming,
  rows: Row<Drawing>[],
): { label: string; drawing: Drawing }[] {
  return onceForIdentical(plant, mode, naming, rows, ({ label, drawing }) =>
    JSON.stringify([label(''), drawing]),
  ).map(({ items: [row], subject }) => ({
    label: row!.label(subject.name),
    drawing: row!.drawing,
  }));
}
