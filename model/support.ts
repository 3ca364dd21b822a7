// The parts of the language that are checked, but that nothing solves or runs yet. Each is refused
// here by name, so that none is ever ignored.
import type { PlantPlace, PlantProblem } from './errors.js';
import type { Machine, Plant, Stock } from './plant.js';

interface Feature<Part> {
  key: string;
  words: string;
  usedBy: (part: Part) => boolean;
}

const STOCK_FEATURES: Feature<Stock>[] = [
  { key: 'regime', words: 'random demand or returns', usedBy: (stock) => stock.regimes.length > 0 },
  { key: 'inflow', words: 'returned products', usedBy: (stock) => stock.inflow > 0 },
  { key: 'capacity', words: 'a stock with a capacity', usedBy: (stock) => stock.capacity !== null },
];

const MACHINE_FEATURES: Feature<Machine>[] = [
  { key: 'takes', words: 'a machine that draws on a stock', usedBy: ({ takes }) => takes !== null },
  { key: 'wear', words: 'wear', usedBy: ({ wear }) => wear !== null },
  { key: 'maintenance', words: 'preventive maintenance', usedBy: (m) => m.maintenance !== null },
  { key: 'repair', words: 'a choice of repairs', usedBy: ({ repairs }) => repairs.length > 1 },
];

function unsolvable(words: string, place: PlantPlace): PlantProblem {
  return {
    severity: 'error',
    message: `this version cannot solve or run ${words}`,
    help: 'it handles one stock with a constant demand, filled by machines side by side',
    place,
  };
}

function usesOf<Part extends Stock | Machine>(
  kind: 'stock' | 'machine',
  parts: Part[],
  features: Feature<Part>[],
): PlantProblem[] {
  return parts.flatMap((part) =>
    features
      .filter(({ usedBy }) => usedBy(part))
      .map(({ key, words }) => unsolvable(words, { kind, name: part.name, key })),
  );
}

/** What stands in the way of solving or simulating a plant. */
export function unsupportedDynamics(plant: Plant): PlantProblem[] {
  const second = plant.stocks[1];
  return [
    ...(second ? [unsolvable('more than one stock', { kind: 'stock', name: second.name })] : []),
    ...usesOf('stock', plant.stocks, STOCK_FEATURES),
    ...usesOf('machine', plant.machines, MACHINE_FEATURES),
  ];
}

/** What stands in the way of putting a plant on a broker. A `read` may set `max_age` alone. */
export function unsupportedOnBroker(plant: Plant): PlantProblem[] {
  const rewired = [
    ...plant.reads
      .filter((read) => read.topic !== null || read.sparkplug !== null)
      .map(({ target }): PlantPlace => ({ kind: 'read', name: target })),
    ...plant.writes.map(({ target }): PlantPlace => ({ kind: 'write', name: target })),
  ];
  return [
    ...unsupportedDynamics(plant),
    ...rewired.map((place): PlantProblem => ({
      severity: 'error',
      message: "this version cannot run a plant that is wired to the plant's own topics",
      help: `remove the block, and use the topics under hedgeline/${plant.name}/`,
      place,
    })),
  ];
}
