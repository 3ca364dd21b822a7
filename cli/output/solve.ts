// A solution in words.
import { isPlannedPerLevel } from '../../compiler/per-level.js';
import type { Solution } from '../../compiler/solve.js';
import { firstWearToMaintain, wearLevels } from '../../model/plant/automaton.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { isWeekly } from '../../model/plant/week.js';
import { countOf, formatNumber, formatShare } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { describeCriterion, describeImpliedCosts } from '../../model/words/cost.js';
import { describeKinds } from '../../model/words/machines.js';
import {
  clausesByMode,
  rulesOf,
  type ClausesOfMode,
  type ModeRules,
} from '../../model/words/tables/clauses.js';
import { describeOverWear } from '../../model/words/tables/over-wear.js';
import { describeLeftOut } from '../../model/words/tables/visited.js';

/** A level that may be off by this share has no accuracy worth stating. */
const MEANINGLESS_ERROR = 0.5;

/** With several stocks, each mode takes more lines. */
const MODES_SHOWN = { oneStock: 16, several: 8 };
/** A mode of a weekly plant takes several lines for each machine. No mode is begun after so many. */
const WEEKLY_LINES_SHOWN = 40;
/** With fewer combinations of wear levels, ranges over wear are no shorter than the modes themselves. */
const MANY_WEAR_LEVELS = 4;

function describeCost(plant: Plant, cost: number, uncertainty: number): string {
  // Five digits of the cost are shown, so the error shown is at least one unit of the last digit.
  const lastDigit = cost === 0 ? 0 : Math.min(1, 10 ** (Math.floor(Math.log10(cost)) - 4));
  const amount = `${formatNumber(cost, 5)} ± ${formatNumber(Math.max(uncertainty, lastDigit), 2)}`;
  return `${amount} ${describeCriterion(plant)}`;
}

/** An error of 0 is that of a policy with no level to be off, such as one that never runs a machine. */
function describeAccuracy(plant: Plant, error: number): string[] {
  if (error === 0) return [];
  if (!(error < MEANINGLESS_ERROR)) return ['Some levels have not settled.'];
  const which = isWeekly(plant)
    ? "The week's highest"
    : plant.stocks.length > 1
      ? 'Nine in ten of the'
      : 'The';
  return [`${which} levels are good to about ${formatShare(error, 1)}.`];
}

function likenessOf({ wear, startCost }: Machine): string {
  if (wear) return 'what holds for one holds for another in its state and at its wear';
  return startCost
    ? 'any of them may be the one that starts or stops'
    : 'only how many of them are stopped matters';
}

function sentenceOf({ title, clauses }: Pick<ModeRules, 'title' | 'clauses'>): string {
  return `${title}: ${clauses.join(';\n    ')}`;
}

/** Rules change little from one wear level to the next, so a few levels stand for all. */
function isKeyMode({ machines }: Plant, { mode }: ClausesOfMode): boolean {
  return mode.machines.every(({ wear }, machine) => {
    const own = machines[machine]!;
    return (
      /^[125]0*$/.test(String(wear)) ||
      wear === firstWearToMaintain(own) ||
      wear === wearLevels(own)
    );
  });
}

/** The rules that fit a screen or two, and a line on those that do not. */
function rulesInBrief(plant: Plant, rules: ClausesOfMode[]): { lines: string[]; more: string[] } {
  const most = MODES_SHOWN[plant.stocks.length > 1 ? 'several' : 'oneStock'];
  const key = rules.filter((one) => isKeyMode(plant, one));
  const wearsMuch =
    plant.machines.reduce((count, machine) => count * wearLevels(machine), 1) >= MANY_WEAR_LEVELS;
  const cases = key.length > most && wearsMuch ? describeOverWear(plant, rules) : null;
  const linesOf = (some: { clauses: string[] }[]): number =>
    sum(some.map(({ clauses }) => clauses.length));
  const shown = (cases ?? key.map((own) => rulesOf(plant, own)))
    .slice(0, most)
    .filter((_, at, all) => !isWeekly(plant) || linesOf(all.slice(0, at)) < WEEKLY_LINES_SHOWN);
  const hidden = (cases ?? rules).length - shown.length;
  return {
    lines: shown.map(sentenceOf),
    more: [
      ...(hidden > 0 ? [`… and ${countOf(hidden, 'more case')}; --all shows them.`] : []),
      ...(cases
        ? [
            `A level given as a range depends on wear; --all shows each of the ${formatNumber(rules.length)} combinations of states and wear.`,
          ]
        : []),
    ],
  };
}

export function solutionInWords({ policy, thresholdError }: Solution, showsAll: boolean): string {
  const { plant } = policy;
  const rules = clausesByMode(policy);
  const { lines, more } = showsAll
    ? { lines: rules.map((own) => sentenceOf(rulesOf(plant, own))), more: [] }
    : rulesInBrief(plant, rules);
  const isPerLevel = plant.machines.some(isPlannedPerLevel);
  return [
    `The cheapest policy for ${plant.name}:`,
    '',
    ...lines,
    ...describeKinds(plant).map(
      ({ words, machine }) => `${words} are alike: ${likenessOf(machine)}.`,
    ),
    ...more,
    ...(policy.slots
      ? [
          'The levels move over the week, and these are their turning points; `query` gives them for any time.',
        ]
      : []),
    ...(rules.some(({ leavesOut }) => leavesOut)
      ? [`${describeLeftOut(policy)} \`query\` answers at any level.`]
      : []),
    '',
    `Expected cost: ${describeCost(plant, policy.cost, policy.error)}.`,
    ...describeImpliedCosts(policy),
    ...(isPerLevel
      ? ['That is for a plant that stays at wear level 1; `simulate` gives the cost as it wears.']
      : []),
    ...describeAccuracy(plant, thresholdError),
  ].join('\n');
}
