// Warns of thresholds that still moved much between the last two grids.
import type { PlantProblem } from '../../model/plant/problems.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { visitsOf } from '../../model/policy/tables/visits/visits.js';
import { formatNumber } from '../../model/support/format.js';
import { kindsOf } from '../../model/words/machines.js';
import type { LevelError } from '../refinement/threshold-error.js';

/** By the number of stocks: the relative error beyond which a level has not settled. */
const UNSETTLED = [0.05, 0.2];
/** An error this small is kept wherever it lies, which spares most solves the search for the visited levels. */
const SLIGHT = 0.02;

/** Leaves out the errors of thresholds at levels that the plant never visits, which the words leave out too. */
export function errorsThatMatter(policy: Policy, errors: LevelError[]): LevelError[] {
  const isVisited = ({ axis, level, other }: LevelError): boolean => {
    const visits = visitsOf(policy);
    if (policy.axes.length === 1) return visits.has(axis, level);
    return other <= visits.reachOf(1 - axis) && visits.has(axis, level, other);
  };
  return errors.filter((own) => own.error <= SLIGHT || isVisited(own));
}

/** One warning for each kind of machine, about its least settled level. */
export function unsettledLevelProblems(
  { plant, axes }: Policy,
  errors: LevelError[],
): PlantProblem[] {
  const unsettled = errors
    .filter(({ error }) => error > UNSETTLED[axes.length - 1]!)
    .sort((a, b) => b.error - a.error);
  const amount = (axis: number, level: number): string =>
    `${formatNumber(level, 3)} ${plant.stocks[axes[axis]!.stock]!.name}`;
  return kindsOf(plant).flatMap(({ name, machine, members }): PlantProblem[] => {
    const worst = unsettled.find((found) =>
      members.some((member) => plant.machines[member]!.name === found.machine),
    );
    if (!worst) return [];
    const { axis, level, other, error } = worst;
    const where = `${amount(axis, level)}${axes.length > 1 ? `, with ${amount(1 - axis, other)},` : ''}`;
    return [
      {
        severity: 'warning',
        message: `some levels of ${name} have not settled: the one at ${where} may be off by ${formatNumber(100 * Math.min(error, 1), 1)}%`,
        help: 'the cost hardly depends on such a level; `simulate` gives the cost of the policy as it stands',
        place: { kind: 'machine', name: machine.name },
      },
    ];
  });
}
