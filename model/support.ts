// The part of the language that is checked, but that nothing runs yet. It is refused here by name, so
// that it is never ignored.
import type { PlantPlace, PlantProblem } from './errors.js';
import type { Plant } from './plant.js';

/** What stands in the way of putting a plant on a broker. A `read` may set `max_age` alone. */
export function unsupportedOnBroker(plant: Plant): PlantProblem[] {
  const rewired = [
    ...plant.reads
      .filter((read) => read.topic !== null || read.sparkplug !== null)
      .map(({ target }): PlantPlace => ({ kind: 'read', name: target })),
    ...plant.writes.map(({ target }): PlantPlace => ({ kind: 'write', name: target })),
  ];
  return rewired.map((place) => ({
    severity: 'error',
    message: "this version cannot run a plant that is wired to the plant's own topics",
    help: `remove the block, and use the topics under hedgeline/${plant.name}/`,
    place,
  }));
}
