// A table's thresholds, each with what one machine changes to as its stock rises past it.
import type { Mode } from '../../plant/modes.js';
import type { Policy, Table } from './policy.js';
import { describeSpeed } from '../../words/tables/clauses.js';
import type { Point } from './regions.js';
import { stepsOf, upkeepStepsOf } from './steps.js';

export interface Threshold {
  machine: number;
  level: number;
  /** Such as "main economical", "main stops" or "maintain press". */
  change: string;
}

/** Along the stock that each machine makes, with any other stock's level as in `point`. */
export function thresholdsOf(policy: Policy, mode: Mode, table: Table, point: Point): Threshold[] {
  const { plant } = policy;
  return plant.machines.flatMap((own, machine) => {
    const changes = <Step extends { below: number | null }>(
      steps: Step[],
      wordsFor: (step: Step) => string,
    ): Threshold[] =>
      steps
        .slice(1)
        .map((step, index) => ({ machine, level: steps[index]!.below!, change: wordsFor(step) }));
    return [
      ...changes(
        stepsOf(policy, table, machine, point),
        ({ rate }) => `${own.name} ${rate === 0 ? 'stops' : describeSpeed(plant, own, rate)}`,
      ),
      ...changes(upkeepStepsOf(policy, table, machine, point), ({ upkeep }) =>
        mode.machines[machine]!.status === 'up'
          ? `${upkeep === 1 ? 'maintain' : 'do not maintain'} ${own.name}`
          : `${own.repairs[upkeep]!.name} repair of ${own.name}`,
      ),
    ];
  });
}
