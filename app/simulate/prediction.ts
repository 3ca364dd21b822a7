// The solver's cost in a sentence, to stand beside a simulated cost.
import { isPlannedPerLevel } from '../../compiler/per-level.js';
import { solvedCostOf, type Strategy } from '../../model/policy/strategy.js';
import { formatNumber, listOf } from '../../model/support/format.js';
import { switchingLimitsOf } from '../../twin/engine/realism.js';

/** Names what the solver assumed and the twin does not. Null if the policy was not solved for. */
export function describePrediction(strategy: Strategy): string | null {
  const solved = solvedCostOf(strategy);
  if (!solved) return null;
  const { plant } = strategy;
  const assumptions = [
    ...(plant.machines.some(isPlannedPerLevel) ? ['stays at wear level 1'] : []),
    ...(switchingLimitsOf(plant).length > 0 ? ['can switch at any moment'] : []),
  ];
  const proviso = assumptions.length > 0 ? `, for a plant that ${listOf(assumptions)}` : '';
  return `The solver predicted ${formatNumber(solved.cost, 5)}${proviso}.`;
}
