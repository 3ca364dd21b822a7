// The time of the week counts as a second stock, so a weekly plant can be solved with only one real stock in each part.
import type { Plant } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { isWeekly } from '../../model/plant/week.js';
import { listOf } from '../../model/support/format.js';
import { partsOf } from '../parts.js';

export function weeklyProblems(plant: Plant): PlantProblem[] {
  if (plant.stocks.length === 1 || !isWeekly(plant) || partsOf(plant)) return [];
  const machine = plant.machines.find(({ calendar, during }) => calendar ?? during);
  const stock = plant.stocks.find(({ during }) => during);
  return [
    {
      severity: 'error',
      message: `a plant with a calendar can be solved for only one stock, and here ${listOf(plant.stocks.map(({ name }) => name))} depend on each other`,
      help: 'if all of it keeps the same hours, leave the calendar out and count only open time; or write a `rule` and find its levels with `hedgeline tune`',
      place: machine
        ? { kind: 'machine', name: machine.name, key: machine.calendar ? 'calendar' : 'during' }
        : { kind: 'stock', name: stock!.name, key: 'during' },
    },
  ];
}
