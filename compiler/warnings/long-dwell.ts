// Warns of a `min_dwell` that the solver's cost leaves out, as it lets a setpoint change at any moment.
import type { Plant } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { machinesWithLongDwell } from '../../model/plant/stops.js';
import { kindsOf } from '../../model/words/machines.js';

export function longDwellProblems(plant: Plant): PlantProblem[] {
  const slowToSwitch = machinesWithLongDwell(plant);
  return kindsOf(plant).flatMap(({ name, members }): PlantProblem[] => {
    const slow = members
      .map((member) => plant.machines[member]!)
      .find((machine) => slowToSwitch.includes(machine));
    if (!slow) return [];
    return [
      {
        severity: 'warning',
        message: `the expected cost leaves out the min_dwell of ${name}, which is long enough to matter`,
        help: '`simulate` gives the cost that the live controller reaches, and `tune` may find a min/max rule that does better',
        place: { kind: 'machine', name: slow.name, key: 'min_dwell' },
      },
    ];
  });
}
