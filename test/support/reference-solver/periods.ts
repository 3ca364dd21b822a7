// The week, cut wherever a calendar opens or closes.
import type { Plant } from '../../../index.js';
import { automataOf } from './automata.js';
import type { Task } from './bellman.js';
import { modesOf, type Mode } from './modes.js';

type Calendar = NonNullable<Plant['machines'][number]['calendar']>;

const MINUTES = { s: 1 / 60, min: 1, h: 60, day: 1440, week: 10_080, year: 525_960 };

/** A stretch of the week in which neither the plant nor its steering changes. */
export interface Period {
  middle: number;
  length: number;
  modes: Mode[];
}

function plantDuring(plant: Plant, isOpen: (calendar: Calendar) => boolean): Plant {
  /** For each key, the first block that is open counts. */
  const changes = <Block extends { calendar: Calendar }>(blocks: Block[] = []): Partial<Block> =>
    Object.assign({}, ...blocks.filter(({ calendar }) => isOpen(calendar)).reverse());
  const stocks = plant.stocks.map((stock) => {
    const flows = changes(stock.during);
    return { ...stock, ...flows, regimes: stock.regimes.map((own) => ({ ...own, ...flows })) };
  });
  const machines = plant.machines.map((machine) => {
    const { itemCost = machine.itemCost, maxRate } = changes(machine.during);
    const speeds = machine.speeds.map((speed) => ({ ...speed, upTo: maxRate ?? speed.upTo }));
    return { ...machine, itemCost, speeds, isShut: machine.calendar && !isOpen(machine.calendar) };
  });
  return { ...plant, stocks, machines };
}

/** Null for a plant with no calendar. */
export function periodsOf({ plant, steering }: Task): Period[] | null {
  const calendars = [
    ...plant.machines.flatMap(({ calendar }) => calendar ?? []),
    ...[...plant.machines, ...plant.stocks].flatMap(({ during = [] }) =>
      during.map(({ calendar }) => calendar),
    ),
  ];
  if (calendars.length === 0) return null;
  const unit = MINUTES[plant.timeUnit];
  const edges = calendars
    .flatMap(({ open }) => open.flat())
    .map((minute) => (minute % MINUTES.week) / unit);
  const times = [...new Set([0, ...edges, ...(steering?.times ?? []), MINUTES.week / unit])].sort(
    (a, b) => a - b,
  );
  const known = new Map<string, Mode[]>();
  return times.slice(1).map((to, at) => {
    const middle = (times[at] + to) / 2;
    const minutes = [middle * unit, middle * unit + MINUTES.week];
    const isOpen = ({ open }: Calendar) =>
      open.some(([start, end]) => minutes.some((minute) => minute >= start && minute < end));
    const key = String(calendars.map(isOpen));
    if (!known.has(key))
      known.set(key, modesOf(automataOf(plantDuring(plant, isOpen)), plant.stocks.length));
    return { middle, length: to - times[at], modes: known.get(key)! };
  });
}
