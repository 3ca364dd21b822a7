// A table as one machine sees it in one state: along its own stock, with any other stock's level fixed.
import { definitionOf } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { PlantState } from '../../plant/modes.js';
import { withRunning } from '../../plant/starts.js';
import type { Threshold } from '../feedback.js';
import { pointOf } from './axes.js';
import { tableIn } from './mode-tables.js';
import type { Policy } from './policy.js';
import { onOrOff, stepsOf, upkeepStepsOf, type RateStep, type UpkeepStep } from './steps.js';

export function stepsIn(
  policy: Policy,
  state: PlantState,
  machine: number,
): { rates: RateStep[]; upkeep: UpkeepStep[] } {
  const [table, point] = [tableIn(policy, state), pointOf(policy, state.levels)];
  return {
    rates: stepsOf(policy, table, machine, point),
    upkeep: upkeepStepsOf(policy, table, machine, point),
  };
}

/**
 * `stepsFor` can give fewer than all of a machine's steps. A machine with a start cost has both the level at which it
 * starts and those at which it slows and stops, whether or not it runs now.
 */
export function thresholdsOfTable(
  policy: Policy,
  state: PlantState,
  stepsFor = stepsIn,
): Threshold[] {
  return policy.plant.machines.flatMap((own, machine) => {
    const between = <Step extends { below: number | null }>(
      steps: Step[],
      changeTo: (step: Step) => Threshold['change'],
    ): Threshold[] =>
      steps.slice(1).map((step, index) => ({
        machine,
        stock: controlledStockOf(own),
        level: steps[index]!.below!,
        change: changeTo(step),
      }));
    const steps = stepsFor(policy, state, machine);
    const { status, failure } = state.machines[machine]!;
    const { upkeep: kind, produces } = definitionOf(status);
    const ratesWhile = (isRunning: boolean): RateStep[] =>
      stepsFor(policy, withRunning(state, machine, isRunning), machine).rates;
    const hasStarts = produces && own.startCost !== undefined;
    return [
      ...between(hasStarts ? ratesWhile(true) : steps.rates, ({ rate }) => ({
        kind: 'rate',
        rate,
      })),
      ...(hasStarts ? between(onOrOff(ratesWhile(false)), () => ({ kind: 'restart' })) : []),
      ...(kind
        ? between(steps.upkeep, ({ upkeep }) => ({ kind, upkeep, ...(failure ? { failure } : {}) }))
        : []),
    ];
  });
}
