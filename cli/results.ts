// Results in words, and as JSON.
import type { Solution } from '../compiler/solve.js';
import { roundToDigits } from '../model/numbers.js';
import type { Plant } from '../model/plant.js';
import { criterionOf, type Policy } from '../model/policy.js';
import { describePolicy, stepsOf, type ModeRules } from '../model/policy-words.js';
import { SECONDS_PER, UNIT_WORD } from '../model/time.js';
import { countOf, formatNumber } from '../model/words.js';
import type { Simulation } from '../twin/simulate.js';

const MODES_SHOWN = 16;

/** In the plant's own unit, unless that makes it too small to read. */
function describeDiscount(discount: number, { timeUnit }: Plant): string {
  const unit = discount < 1e-4 ? 'year' : timeUnit;
  return `${formatNumber((100 * discount * SECONDS_PER[unit]) / SECONDS_PER[timeUnit], 3)}% per ${UNIT_WORD[unit]}`;
}

function describeCost(plant: Plant, cost: number, uncertainty: number): string {
  // Five digits of the cost are shown, so it is never said to be surer than the last of them.
  const lastDigit = cost === 0 ? 0 : Math.min(1, 10 ** (Math.floor(Math.log10(cost)) - 4));
  const amount = `${formatNumber(cost, 5)} ± ${formatNumber(Math.max(uncertainty, lastDigit), 2)}`;
  return plant.discount === null
    ? `${amount} per ${UNIT_WORD[plant.timeUnit]}, in the long run`
    : `${amount} in all, discounted at ${describeDiscount(plant.discount, plant)}`;
}

function sentenceOf({ title, clauses }: ModeRules): string {
  return `${title}: ${clauses.join(';\n    ')}`;
}

export function solutionInWords({ policy, thresholdError }: Solution, showsAll: boolean): string {
  const rules = describePolicy(policy);
  const shown = showsAll ? rules : rules.slice(0, MODES_SHOWN);
  const hidden = rules.length - shown.length;
  return [
    `The cheapest policy for ${policy.plant.name}:`,
    '',
    ...shown.map(sentenceOf),
    ...(hidden > 0
      ? [`… and ${countOf(hidden, 'more case')} with more machines down; --all shows them.`]
      : []),
    '',
    `Expected cost: ${describeCost(policy.plant, policy.cost, policy.error)}.`,
    `The levels are good to about ${formatNumber(100 * thresholdError, 1)}%.`,
  ].join('\n');
}

export function solutionAsJson({
  policy,
  states,
  seconds,
  thresholdError,
  warnings,
}: Solution): object {
  const { plant } = policy;
  const byMachine = (valueOf: (machine: number) => unknown): object =>
    Object.fromEntries(plant.machines.map(({ name }, machine) => [name, valueOf(machine)]));
  return {
    plant: plant.name,
    criterion: criterionOf(policy),
    cost: policy.cost,
    error: policy.error,
    states,
    seconds: roundToDigits(seconds, 3),
    time_unit: plant.timeUnit,
    threshold_error: roundToDigits(thresholdError, 2),
    warnings: warnings.map(({ message }) => message),
    rules: describePolicy(policy).map(({ mode, table, title, clauses }) => ({
      text: `${title}: ${clauses.join('; ')}`,
      machines: byMachine((machine) => mode.machines[machine]!.status),
      steps: byMachine((machine) => stepsOf(plant, table, machine)),
    })),
  };
}

export function simulationInWords(
  { plant, cost: predicted }: Policy,
  { cost, runs, horizon, failures }: Simulation,
): string {
  return [
    `Simulated cost of the optimal policy for ${plant.name}: ${describeCost(plant, cost.mean, cost.halfWidth)}.`,
    `That is a 95% interval, from ${countOf(runs, 'run')} of ${formatNumber(horizon)} ${plant.timeUnit} with ${countOf(failures, 'failure')}.`,
    `The solver predicted ${formatNumber(predicted, 5)}.`,
  ].join('\n');
}

export function simulationAsJson(
  { plant, cost: predicted }: Policy,
  { cost, runs, horizon, failures }: Simulation,
): object {
  return {
    plant: plant.name,
    criterion: criterionOf({ plant }),
    time_unit: plant.timeUnit,
    results: [
      {
        policy: 'optimal',
        cost: { mean: cost.mean, half_width: cost.halfWidth },
        predicted,
        runs,
        horizon,
        failures,
      },
    ],
  };
}
