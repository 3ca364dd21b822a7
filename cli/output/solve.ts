// A solution in words, and as JSON.
import { isPlannedPerLevel } from '../../compiler/per-level.js';
import type { Solution } from '../../compiler/solve.js';
import { wearLevels } from '../../model/plant/automaton.js';
import { commandFor } from '../../model/plant/command.js';
import { alikeMachines } from '../../model/plant/mode-space.js';
import { initialState } from '../../model/plant/modes.js';
import { criterionOf, type Plant } from '../../model/plant/plant.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { stepsIn } from '../../model/policy/tables/thresholds.js';
import { countOf, formatNumber, listOf } from '../../model/support/format.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { describeCriterion } from '../../model/words/cost.js';
import { describePolicy, type ModeRules } from '../../model/words/tables/clauses.js';

/** With several stocks, each mode takes more lines. */
const MODES_SHOWN = { oneStock: 16, several: 8 };

function describeCost(plant: Plant, cost: number, uncertainty: number): string {
  // Five digits of the cost are shown, so the error shown is at least one unit of the last digit.
  const lastDigit = cost === 0 ? 0 : Math.min(1, 10 ** (Math.floor(Math.log10(cost)) - 4));
  const amount = `${formatNumber(cost, 5)} ± ${formatNumber(Math.max(uncertainty, lastDigit), 2)}`;
  return `${amount} ${describeCriterion(plant)}`;
}

function sentenceOf({ title, clauses }: ModeRules): string {
  return `${title}: ${clauses.join(';\n    ')}`;
}

/** Rules change little from one wear level to the next, so a few levels stand for all. */
function isKeyMode({ machines }: Plant, { mode }: ModeRules): boolean {
  return mode.machines.every(
    ({ wear }, machine) =>
      /^[125]0*$/.test(String(wear)) || wear === wearLevels(machines[machine]!),
  );
}

export function solutionInWords({ policy, thresholdError }: Solution, showsAll: boolean): string {
  const { plant } = policy;
  const rules = describePolicy(policy);
  const shown = showsAll
    ? rules
    : rules
        .filter((one) => isKeyMode(plant, one))
        .slice(0, MODES_SHOWN[plant.stocks.length > 1 ? 'several' : 'oneStock']);
  const hidden = rules.length - shown.length;
  const isPerLevel = plant.machines.some(isPlannedPerLevel);
  return [
    `The cheapest policy for ${plant.name}:`,
    '',
    ...shown.map(sentenceOf),
    ...alikeMachines(plant)
      .filter(({ length }) => length > 1)
      .map(
        (group) =>
          `${listOf(group.map((machine) => plant.machines[machine]!.name))} are alike: only how many of them are stopped matters.`,
      ),
    ...(hidden > 0 ? [`… and ${countOf(hidden, 'more case')}; --all shows them.`] : []),
    '',
    `Expected cost: ${describeCost(plant, policy.cost, policy.error)}.`,
    ...(isPerLevel
      ? ['That is for a plant that stays at wear level 1; `simulate` gives the cost as it wears.']
      : []),
    `${plant.stocks.length > 1 ? 'Nine in ten of the' : 'The'} levels are good to about ${formatNumber(100 * thresholdError, 1)}%.`,
  ].join('\n');
}

/** With two stocks, each machine's steps are taken at the other stock's initial level. */
function rulesAsJson(policy: Policy, { mode, title, clauses }: ModeRules): object {
  const { plant } = policy;
  const start = { ...initialState(plant), ...mode };
  const byMachine = (valueOf: (machine: number) => unknown): object =>
    Object.fromEntries(plant.machines.map(({ name }, machine) => [name, valueOf(machine)]));
  return {
    text: `${title}: ${clauses.join('; ')}`,
    machines: byMachine((machine) => mode.machines[machine]!.status),
    wear: byMachine((machine) => mode.machines[machine]!.wear),
    regimes: Object.fromEntries(
      plant.stocks.flatMap(({ name, regimes }, stock) =>
        regimes.length > 0 ? [[name, regimes[mode.regimes[stock]!]!.name]] : [],
      ),
    ),
    steps: byMachine((machine) => stepsIn(policy, start, machine).rates),
    upkeep: byMachine((machine) =>
      stepsIn(policy, start, machine).upkeep.map(({ upkeep, below }) => {
        const { maintenance, repair } = commandFor(
          plant.machines[machine]!,
          mode.machines[machine]!.status,
          0,
          upkeep,
        );
        return { maintenance, repair, below };
      }),
    ),
  };
}

export function solutionAsJson({
  policy,
  states,
  seconds,
  thresholdError,
  warnings,
}: Solution): object {
  const { plant } = policy;
  return {
    plant: plant.name,
    criterion: criterionOf(plant),
    cost: policy.cost,
    error: policy.error,
    states,
    seconds: roundToDigits(seconds, 3),
    time_unit: plant.timeUnit,
    threshold_error: roundToDigits(thresholdError, 2),
    warnings: warnings.map(({ message }) => message),
    rules: describePolicy(policy).map((rules) => rulesAsJson(policy, rules)),
  };
}
