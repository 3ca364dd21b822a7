// Simulations and tunings in words, and as JSON.
import type { TuneOptions, TuneResult } from '../../app/simulate/tune.js';
import { describePrediction } from '../../app/simulate/prediction.js';
import { criterionOf, type Plant } from '../../model/plant/plant.js';
import { solvedCostOf, type Strategy } from '../../model/policy/strategy.js';
import {
  countOf,
  describeEstimate,
  formatNumber,
  formatPercent,
  listOf,
} from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { describeCriterion } from '../../model/words/cost.js';
import { kindsOf } from '../../model/words/machines.js';
import { titleOf } from '../../model/words/view.js';
import { COST_PARTS } from '../../twin/engine/cost-meter.js';
import { hasMinRate, switchingLimitsOf } from '../../twin/engine/realism.js';
import { missedFillRatesOf, type Estimate, type Outcome } from '../../twin/studies/outcome.js';
import type { LiveComparison } from '../../twin/studies/switching.js';
import { textTable } from './text-table.js';

type LiveOutcome = LiveComparison['outcomes'][number];

const HOURS_A_DAY = 24;

/** A range where the shares differ, as a rule may work identical machines unequally. */
function describeShares(shares: number[]): string {
  return [...new Set([Math.min(...shares), Math.max(...shares)].map(formatPercent))].join('…');
}

function describeFillRate({ mean, halfWidth }: Estimate): string {
  return `${describeEstimate({ mean: 100 * mean, halfWidth: 100 * halfWidth })}%`;
}

function outcomeTable(plant: Plant, outcomes: LiveOutcome[], names: string[]): string[] {
  const row = (label: string, cellOf: (outcome: LiveOutcome) => string): string[] => [
    label,
    ...outcomes.map(cellOf),
  ];
  const rows = [
    row('cost', ({ cost }) => describeEstimate(cost)),
    ...COST_PARTS.filter((part) => outcomes.some(({ split }) => split[part])).map((part) =>
      row(`  ${part.replace('_', ' ')}`, ({ split }) => formatNumber(split[part] ?? 0, 4)),
    ),
    row('fill rate', ({ fillRate }) => formatPercent(fillRate)),
    ...plant.stocks.flatMap(({ name, fillRate }) =>
      fillRate
        ? [
            row(`  of ${name}, promised ${formatNumber(100 * fillRate)}%`, ({ stocks }) =>
              describeFillRate(stocks[name]!.fillRate!),
            ),
          ]
        : [],
    ),
    ...plant.stocks.map(({ name }) =>
      row(`mean stock of ${name}`, ({ stocks }) => formatNumber(stocks[name]!.meanStock, 3)),
    ),
    ...kindsOf(plant).map(({ name, members }) =>
      row(`availability of ${name}`, ({ machines }) =>
        describeShares(
          members.map((member) => machines[plant.machines[member]!.name]!.availability),
        ),
      ),
    ),
    row(`failures per ${plant.timeUnit}`, ({ machines }) =>
      formatNumber(sum(Object.values(machines).map(({ failureRate }) => failureRate)), 3),
    ),
    row('live switches per day', ({ switchesPerHour }) =>
      formatNumber(HOURS_A_DAY * switchesPerHour, 2),
    ),
  ];
  return textTable(['', ...names], rows, 1);
}

function describeSaving(first: string, other: string, { cost, saving }: Outcome): string {
  const { mean, halfWidth } = saving!;
  if (Math.abs(mean) <= halfWidth) {
    return `No difference shows between ${first} and ${other}: the saving is ${describeEstimate(saving!)}.`;
  }
  const amount = describeEstimate({ mean: Math.abs(mean), halfWidth });
  const share = formatPercent(Math.abs(mean) / cost.mean);
  return mean > 0
    ? `Against ${other}, ${first} saves ${amount} (${share}).`
    : `Against ${other}, ${first} costs ${amount} more (${share}).`;
}

function describeMiss(plant: Plant, name: string, outcome: Outcome): string[] {
  const missed = missedFillRatesOf(plant, outcome).map((stock) => stock.name);
  return missed.length > 0
    ? [`But ${name} misses the fill rate of ${listOf(missed)}, so its cost is no fair comparison.`]
    : [];
}

function describeInference(name: string, { cost, inferenceCost: extra }: Outcome): string[] {
  if (!extra) return [];
  const opening = `Under ${name}, inferring the kind of failure`;
  if (extra.mean === 0 && extra.halfWidth === 0)
    return [`${opening} costs nothing: no decision depends on the kind.`];
  if (Math.abs(extra.mean) <= extra.halfWidth)
    return [`${opening} shows no cost against having it reported: ${describeEstimate(extra)}.`];
  const amount = describeEstimate({ ...extra, mean: Math.abs(extra.mean) });
  const share = formatPercent(Math.abs(extra.mean) / (cost.mean - extra.mean));
  return [
    `${opening} costs ${amount} (${share}) ${extra.mean > 0 ? 'more' : 'less'} than having it reported.`,
  ];
}

function comparisonLines(
  plant: Plant,
  { outcomes, runs }: LiveComparison,
  columns: string[],
  names: string[],
): string[] {
  const limits = [...switchingLimitsOf(plant), ...(hasMinRate(plant) ? ['min_rate'] : [])];
  return [
    ...outcomeTable(plant, outcomes, columns),
    '',
    ...outcomes
      .slice(1)
      .map((outcome, index) => describeSaving(names[0]!, names[index + 1]!, outcome)),
    ...outcomes.flatMap((outcome, index) =>
      outcomes.length > 1 ? describeMiss(plant, names[index]!, outcome) : [],
    ),
    ...outcomes.flatMap((outcome, index) => describeInference(names[index]!, outcome)),
    `Costs are ${describeCriterion(plant)}, with 95% intervals from ${countOf(runs, 'run')}${outcomes.length > 1 ? ' on the same failures' : ''}.`,
    ...(limits.length > 0
      ? [`They are those of the live controller, with the plant's ${listOf(limits)}.`]
      : []),
  ];
}

export function comparisonInWords(strategies: Strategy[], comparison: LiveComparison): string {
  const [first] = strategies as [Strategy];
  const { plant } = first;
  const names = strategies.map(titleOf);
  const prediction = describePrediction(first);
  return [
    `${plant.name}, simulated:`,
    '',
    ...comparisonLines(
      plant,
      comparison,
      comparison.outcomes.map(({ policy }) => policy),
      names,
    ),
    ...(prediction ? [prediction] : []),
  ].join('\n');
}

const estimateAsJson = ({ mean, halfWidth }: Estimate): object => ({ mean, half_width: halfWidth });

function outcomeAsJson({
  policy,
  cost,
  saving,
  inferenceCost,
  split,
  fillRate,
  stocks,
  machines,
  switchesPerHour,
}: LiveOutcome): object {
  const mapped = <Value>(record: Record<string, Value>, map: (value: Value) => object): object =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
  return {
    policy,
    cost: estimateAsJson(cost),
    saving: saving && estimateAsJson(saving),
    inference_cost: inferenceCost && estimateAsJson(inferenceCost),
    split,
    fill_rate: fillRate,
    switches_per_hour: switchesPerHour,
    stocks: mapped(stocks, ({ meanStock, meanBacklog, fillRate: own }) => ({
      mean_stock: meanStock,
      mean_backlog: meanBacklog,
      fill_rate: own && estimateAsJson(own),
    })),
    machines: mapped(machines, ({ availability, failureRate, changeRate }) => ({
      availability,
      failure_rate: failureRate,
      setpoint_change_rate: changeRate,
    })),
  };
}

function headOf(plant: Plant): object {
  return {
    plant: plant.name,
    criterion: criterionOf(plant),
    time_unit: plant.timeUnit,
    currency: plant.currency,
  };
}

export function comparisonAsJson(
  strategies: Strategy[],
  { outcomes, ...rest }: LiveComparison,
): object {
  const results = strategies.map((strategy, index) => ({
    ...outcomeAsJson(outcomes[index]!),
    predicted: solvedCostOf(strategy)?.cost,
  }));
  return { ...headOf(strategies[0]!.plant), results, ...rest };
}

export function tuningWarnings(
  { params, tuned, confirmation }: TuneResult,
  vary: TuneOptions['vary'],
): string[] {
  const { saving } = confirmation.outcomes[1]!;
  return [
    ...Object.entries(params).flatMap(([name, value]) =>
      value === vary[name]!.from || value === vary[name]!.to
        ? `${name} is best at the end of its range; a wider one may do better`
        : [],
    ),
    ...(saving!.mean < -saving!.halfWidth &&
    missedFillRatesOf(tuned.plant, confirmation.outcomes[1]!).length === 0
      ? ['the values in the file do better than any that were found in these ranges']
      : []),
    ...confirmation.warnings,
  ];
}

export function tuningInWords(
  { params, tuned, stages, confirmation }: TuneResult,
  vary: TuneOptions['vary'],
): string {
  const values = Object.entries(params).map(
    ([name, value]) => `  param ${name} = ${value}${vary[name]!.unit ?? ''}`,
  );
  const { switchesPerHour } = confirmation.outcomes[0]!;
  const points = sum(stages.map((stage) => stage.points));
  return [
    `The best values found for rule ${tuned.rule.name} of ${tuned.plant.name}, from ${countOf(points, 'trial')}:`,
    '',
    ...values,
    '',
    'Confirmed on fresh failures:',
    '',
    ...comparisonLines(
      tuned.plant,
      confirmation,
      ['tuned', 'as written'],
      ['the tuned rule', 'the rule as written'],
    ),
    `Live, the tuned rule switches about ${formatNumber(switchesPerHour, 2)} times an hour, or ${formatNumber(HOURS_A_DAY * switchesPerHour, 2)} times a day.`,
  ].join('\n');
}

export function tuningAsJson(
  { params, tuned, stages, confirmation }: TuneResult,
  warnings: string[],
): object {
  const [best, written] = confirmation.outcomes as [LiveOutcome, LiveOutcome];
  return {
    ...headOf(tuned.plant),
    rule: tuned.rule.name,
    params,
    cost: estimateAsJson(best.cost),
    saving: estimateAsJson(written.saving!),
    switches_per_hour: best.switchesPerHour,
    results: [outcomeAsJson({ ...best, policy: 'tuned' }), outcomeAsJson(written)],
    stages,
    warnings,
  };
}
