// What can control a plant: its solved policy, or one of its rules.
import { HedgelineError } from '../support/errors.js';
import { largest, roundToDigits } from '../support/numbers.js';
import { ceilingOf, meanFlows } from '../plant/physics.js';
import type { Plant, Rule } from '../plant/plant.js';
import { axisOf, type Policy } from './tables/policy.js';
import { suggest } from '../support/spelling.js';
import { quote } from '../support/format.js';

export interface RulePolicy {
  plant: Plant;
  rule: Rule;
}

export type Strategy = Policy | RulePolicy;

export const DEADBAND_SHARE = 0.05;

/** One of a plant's `rule` blocks, to be used wherever a policy can be simulated or run. */
export function ruleOf(plant: Plant, name: string): RulePolicy {
  const rule = plant.rules.find((candidate) => candidate.name === name.normalize());
  if (rule) return { plant, rule };
  const names = plant.rules.map((candidate) => candidate.name);
  const help = names.length > 0 ? suggest(name, names) : 'write one as a `rule` block';
  throw new HedgelineError(`${plant.name} has no rule ${quote(name)}; ${help}`);
}

export function isRule(strategy: Strategy): strategy is RulePolicy {
  return 'rule' in strategy;
}

export function nameOf(strategy: Strategy): string {
  return isRule(strategy) ? strategy.rule.name : 'optimal';
}

export function titleOf(strategy: Strategy): string {
  return isRule(strategy) ? `rule ${strategy.rule.name}` : 'the optimal policy';
}

/** The demand during the plant's quickest repair, or during one time unit if it has none. */
export function demandInAStop({ stocks, machines }: Plant): number {
  const quickest = largest(machines.flatMap(({ repairs }) => repairs.map(({ rate }) => rate)));
  return (largest(stocks.map((stock) => meanFlows(stock).demand)) || 1) / (quickest || 1);
}

function derivedDeadband(strategy: Strategy, stock: number): number {
  if (!isRule(strategy)) return strategy.axes[axisOf(strategy, stock)]!.deadband;
  const { plant, rule } = strategy;
  const levels = rule.run.flatMap(({ machine, below }) =>
    plant.machines[machine]!.makes === stock ? Math.abs(below) : [],
  );
  // A level such as 1e9 stands for "always", and says nothing of the plant's size.
  const size = Math.min(
    largest(levels) || Infinity,
    4 * demandInAStop(plant),
    ceilingOf(plant.stocks[stock]!),
  );
  return roundToDigits(DEADBAND_SHARE * size, 2);
}

/** A count moves by 1 at a time, which no smaller deadband would absorb. */
export function deadbandOf(strategy: Strategy, stock: number, isCounted: boolean): number {
  return (
    strategy.plant.stocks[stock]!.deadband ??
    Math.max(derivedDeadband(strategy, stock), isCounted ? 1 : 0)
  );
}
