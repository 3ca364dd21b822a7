// Warns of a cost that refinement left less exact than it aimed at, to spare the user a long wait.
import type { Plant } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';

import { formatShare } from '../../model/support/format.js';

/** The error is stored to two digits, so one just within the tolerance can read this much larger. */
const ROUNDING = 1.05;

export function roughCostProblems(
  plant: Plant,
  roughness: number,
  tolerance: number,
): PlantProblem[] {
  if (roughness <= ROUNDING * tolerance) return [];
  return [
    {
      severity: 'warning',
      message: `the expected cost is good to only ${formatShare(roughness)}, since a finer grid would take long`,
      help: `to wait for the usual accuracy, give --tolerance ${formatShare(tolerance)}`,
      place: { kind: 'plant', name: plant.name },
    },
  ];
}
