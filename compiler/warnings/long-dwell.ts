// Warns of a `min_dwell` that the solver's cost leaves out, as it lets a setpoint change at any moment.
import type { Plant } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { recoveryRatesOf } from '../../model/plant/stops.js';
import { largest } from '../../model/support/numbers.js';
import { kindsOf } from '../../model/words/machines.js';

/** A dwell below this share of the plant's quickest repair changes the cost little. */
const SHORT_DWELL = 0.1;

export function longDwellProblems(plant: Plant): PlantProblem[] {
  const quickest = largest(plant.machines.flatMap(recoveryRatesOf));
  return kindsOf(plant).flatMap(({ name, members }): PlantProblem[] => {
    const slow = members
      .map((member) => plant.machines[member]!)
      .find(({ minDwell }) => minDwell * quickest > SHORT_DWELL);
    if (!slow) return [];
    return [
      {
        severity: 'warning',
        message: `the expected cost leaves out the min_dwell of ${name}, which is long beside a repair`,
        help: '`simulate` gives the cost that the live controller reaches, and `tune` may find a min/max rule that does better',
        place: { kind: 'machine', name: slow.name, key: 'min_dwell' },
      },
    ];
  });
}
