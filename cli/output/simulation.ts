// Simulations and tunings in words, and as JSON.
import type { TuneOptions, TuneResult } from '../../app/simulate/tune.js';
import { isPlannedPerLevel } from '../../compiler/per-level.js';
import { criterionOf, type Plant } from '../../model/plant/plant.js';
import { solvedCostOf, type Strategy } from '../../model/policy/strategy.js';
import {
  countOf,
  describeEstimate,
  formatNumber,
  formatPercent,
} from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { describeCriterion } from '../../model/words/cost.js';
import { titleOf } from '../../model/words/view.js';
import { COST_PARTS } from '../../twin/engine/cost-meter.js';
import type { Estimate, Outcome } from '../../twin/studies/outcome.js';
import type { Comparison } from '../../twin/studies/simulate.js';
import { textTable } from './text-table.js';

function outcomeTable(plant: Plant, outcomes: Outcome[], names: string[]): string[] {
  const row = (label: string, cellOf: (outcome: Outcome) => string): string[] => [
    label,
    ...outcomes.map(cellOf),
  ];
  const perTime = (key: 'failureRate' | 'changeRate') => (outcome: Outcome) =>
    formatNumber(sum(Object.values(outcome.machines).map((machine) => machine[key])), 3);
  const rows = [
    row('cost', ({ cost }) => describeEstimate(cost)),
    ...COST_PARTS.filter((part) => outcomes.some(({ split }) => split[part] > 0)).map((part) =>
      row(`  ${part}`, ({ split }) => formatNumber(split[part], 4)),
    ),
    row('fill rate', ({ fillRate }) => formatPercent(fillRate)),
    ...plant.stocks.map(({ name }) =>
      row(`mean stock of ${name}`, ({ stocks }) => formatNumber(stocks[name]!.meanStock, 3)),
    ),
    ...plant.machines.map(({ name }) =>
      row(`availability of ${name}`, ({ machines }) => formatPercent(machines[name]!.availability)),
    ),
    row(`failures per ${plant.timeUnit}`, perTime('failureRate')),
    row(`setpoint changes per ${plant.timeUnit}`, perTime('changeRate')),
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

function comparisonLines(
  plant: Plant,
  { outcomes, runs }: Comparison,
  columns: string[],
  names: string[],
): string[] {
  return [
    ...outcomeTable(plant, outcomes, columns),
    '',
    ...outcomes
      .slice(1)
      .map((outcome, index) => describeSaving(names[0]!, names[index + 1]!, outcome)),
    `Costs are ${describeCriterion(plant)}, with 95% intervals from ${countOf(runs, 'run')}${outcomes.length > 1 ? ' on the same failures' : ''}.`,
  ];
}

export function comparisonInWords(strategies: Strategy[], comparison: Comparison): string {
  const [first] = strategies as [Strategy];
  const { plant } = first;
  const names = strategies.map(titleOf);
  const solved = solvedCostOf(first);
  const proviso = plant.machines.some(isPlannedPerLevel)
    ? ', for a plant that stays at wear level 1'
    : '';
  return [
    `${plant.name}, simulated:`,
    '',
    ...comparisonLines(
      plant,
      comparison,
      comparison.outcomes.map(({ policy }) => policy),
      names,
    ),
    ...(solved ? [`The solver predicted ${formatNumber(solved.cost, 5)}${proviso}.`] : []),
  ].join('\n');
}

const estimateAsJson = ({ mean, halfWidth }: Estimate): object => ({ mean, half_width: halfWidth });

function outcomeAsJson({
  policy,
  cost,
  saving,
  split,
  fillRate,
  stocks,
  machines,
}: Outcome): object {
  const mapped = <Value>(record: Record<string, Value>, map: (value: Value) => object): object =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
  return {
    policy,
    cost: estimateAsJson(cost),
    saving: saving && estimateAsJson(saving),
    split,
    fill_rate: fillRate,
    stocks: mapped(stocks, ({ meanStock, meanBacklog }) => ({
      mean_stock: meanStock,
      mean_backlog: meanBacklog,
    })),
    machines: mapped(machines, ({ availability, failureRate, changeRate }) => ({
      availability,
      failure_rate: failureRate,
      setpoint_change_rate: changeRate,
    })),
  };
}

function headOf(plant: Plant): object {
  return { plant: plant.name, criterion: criterionOf(plant), time_unit: plant.timeUnit };
}

export function comparisonAsJson(
  strategies: Strategy[],
  { outcomes, ...rest }: Comparison,
): object {
  const results = strategies.map((strategy, index) => ({
    ...outcomeAsJson(outcomes[index]!),
    predicted: solvedCostOf(strategy)?.cost,
  }));
  return { ...headOf(strategies[0]!.plant), results, ...rest };
}

export function tuningWarnings(
  { params, confirmation }: TuneResult,
  vary: TuneOptions['vary'],
): string[] {
  const { saving } = confirmation.outcomes[1]!;
  return [
    ...Object.entries(params).flatMap(([name, value]) =>
      value === vary[name]!.from || value === vary[name]!.to
        ? `${name} is best at the end of its range; a wider one may do better`
        : [],
    ),
    ...(saving!.mean < -saving!.halfWidth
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
  ].join('\n');
}

export function tuningAsJson(
  { params, tuned, stages, confirmation }: TuneResult,
  warnings: string[],
): object {
  const [best, written] = confirmation.outcomes as [Outcome, Outcome];
  return {
    ...headOf(tuned.plant),
    rule: tuned.rule.name,
    params,
    cost: estimateAsJson(best.cost),
    saving: estimateAsJson(written.saving!),
    results: [outcomeAsJson({ ...best, policy: 'tuned' }), outcomeAsJson(written)],
    stages,
    warnings,
  };
}
