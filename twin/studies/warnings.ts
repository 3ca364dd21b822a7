// What a simulation has to say of its own results.
import { failureKindsOf, failureNamesOf } from '../../model/plant/failures.js';
import { failureCycle } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { solvedCostOf, type Strategy } from '../../model/policy/strategy.js';
import { formatNumber, formatPercent, listOf } from '../../model/support/format.js';
import { switchingLimitsOf, type Realism } from '../engine/realism.js';
import { missedFillRatesOf, REPLICATIONS, type Outcome } from './outcome.js';

/** Warns of machines that fail too rarely for the runs to show it. */
export function rarityWarnings({ machines }: Plant, simulatedTime: number): string[] {
  return machines.flatMap((machine) =>
    failureKindsOf(machine).flatMap((failure) => {
      const cycle = failureCycle(machine, failure);
      if (cycle === Infinity || simulatedTime / cycle >= REPLICATIONS) return [];
      const kind = machine.moreFailures ? ` by ${failureNamesOf(machine)[failure]}` : '';
      return `${machine.name} fails${kind} too rarely to be seen in the runs, so the interval leaves ${kind ? 'those' : 'its'} failures out`;
    }),
  );
}

/** Warns where the solver's cost rests on switching that the plant does not allow. */
export function reachWarnings(
  strategy: Strategy,
  { cost }: Outcome,
  { closedLoop: _, ...untidy }: Realism,
): string[] {
  const [solved, limits] = [solvedCostOf(strategy), switchingLimitsOf(strategy.plant)];
  // Other realism, or planning each wear level apart, could be the cause of the difference.
  const isConfounded =
    Object.values(untidy).some((value) => Boolean(value) && value !== 'exponential') ||
    strategy.plant.machines.some(({ wear }) => wear?.planning === 'per_level');
  if (!solved || limits.length === 0 || isConfounded) return [];
  if (cost.mean - 1.5 * cost.halfWidth <= solved.cost + solved.error) return [];
  const excess = solved.cost > 0 ? `${formatPercent(cost.mean / solved.cost - 1)} more` : 'more';
  return [
    `the solver's cost of ${formatNumber(solved.cost, 5)} needs faster switching than the plant's ${listOf(limits)} ${limits.length > 1 ? 'allow' : 'allows'}; live, its policy costs ${excess}, and a tuned rule may do better`,
  ];
}

/** A backlog costs nothing where a stock has a `fill_rate`, so a policy that misses it only looks cheap. */
export function fillRateWarnings(plant: Plant, outcome: Outcome): string[] {
  return missedFillRatesOf(plant, outcome).map(
    ({ name, fillRate }) =>
      `${outcome.policy} meets ${formatNumber(100 * outcome.stocks[name]!.fillRate!.mean, 4)}% of the demand for ${name} at once, and misses its fill_rate of ${formatNumber(100 * fillRate!)}%`,
  );
}
