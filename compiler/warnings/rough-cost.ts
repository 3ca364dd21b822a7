// Warns of a cost that refinement left less exact than it aimed at, to spare the user a long wait.
import type { PlantProblem } from '../../model/plant/problems.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { formatShare } from '../../model/support/format.js';

/** The error is stored to two digits, so one just within the tolerance can read this much larger. */
const ROUNDING = 1.05;

export function roughCostProblems(
  { plant, cost, error }: Policy,
  tolerance: number,
): PlantProblem[] {
  if (error <= ROUNDING * tolerance * cost) return [];
  return [
    {
      severity: 'warning',
      message: `the expected cost is good to only ${formatShare(error / cost)}, since a finer grid would take long`,
      help: `to wait for the usual accuracy, give --tolerance ${formatShare(tolerance)}`,
      place: { kind: 'plant', name: plant.name },
    },
  ];
}
