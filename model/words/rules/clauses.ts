// A rule, as an engineer would say it.
import type { Mode, PlantState } from '../../plant/modes.js';
import { describeMode } from '../tables/clauses.js';
import { explainCut } from '../../policy/tables/reasons.js';
import type { RunLine } from '../../policy/rules/logic.js';
import type { RulePolicy } from '../../policy/strategy.js';
import type { Threshold } from '../../policy/tables/thresholds.js';
import { formatNumber } from '../../support/format.js';

/** The lines that the machines' states let apply. */
function openLines({ rule }: RulePolicy, { machines }: Mode, machine: number): RunLine[] {
  if (machines[machine]!.status !== 'up') return [];
  return rule.run.filter(
    (line) =>
      line.machine === machine && line.whileDown.every((other) => machines[other]!.status !== 'up'),
  );
}

/** Without those that an earlier line hides. */
function effectiveLines(strategy: RulePolicy, mode: Mode, machine: number): RunLine[] {
  return openLines(strategy, mode, machine).filter((line, index, all) =>
    all.slice(0, index).every((earlier) => (earlier.restartBelow ?? earlier.below) < line.below),
  );
}

function describeUpkeepLines(
  { plant, rule }: RulePolicy,
  { machines }: Mode,
  machine: number,
): string[] {
  const { name, makes, repairs } = plant.machines[machine]!;
  const { status, wear } = machines[machine]!;
  const where = (side: string, level: number | null): string =>
    level === null ? '' : ` ${side} ${formatNumber(level)} ${plant.stocks[makes]!.name}`;
  return [
    ...rule.maintain
      .filter((line) => line.machine === machine && status === 'up' && wear >= line.fromWear)
      .map(({ above }) => `maintenance of ${name} is asked for${where('above', above)}`),
    ...rule.mend
      .filter((line) => line.machine === machine && status === 'down')
      .map(
        ({ repair, below }) =>
          `${name} gets the ${repairs[repair]!.name} repair${where('below', below)}`,
      ),
  ];
}

export function ruleClauses(strategy: RulePolicy, mode: Mode): string[] {
  const { machines, stocks } = strategy.plant;
  return machines.flatMap(({ name, makes, speeds }, machine) => {
    const runs = effectiveLines(strategy, mode, machine).map(
      ({ speed, below, restartBelow }, index) => {
        const restart =
          restartBelow === null
            ? ''
            : ` (once there, again only below ${formatNumber(restartBelow)})`;
        return `${speeds[speed]!.name} below ${formatNumber(below)}${index === 0 ? ` ${stocks[makes]!.name}` : ''}${restart}`;
      },
    );
    const running =
      runs.length > 0 ? `${name} runs ${runs.join(', ')}, then stops` : `${name} stays idle`;
    return [
      ...(mode.machines[machine]!.status === 'up' ? [running] : []),
      ...describeUpkeepLines(strategy, mode, machine),
    ];
  });
}

export function ruleThresholds(strategy: RulePolicy, mode: Mode): Threshold[] {
  return strategy.plant.machines.flatMap(({ name, speeds }, machine) =>
    effectiveLines(strategy, mode, machine).flatMap(({ below, restartBelow }, index, all) => {
      const next = all[index + 1];
      return [
        { machine, level: below, change: `${name} ${next ? speeds[next.speed]!.name : 'stops'}` },
        ...(restartBelow === null
          ? []
          : [{ machine, level: restartBelow, change: `${name} restarts` }]),
      ];
    }),
  );
}

function explainLine(
  strategy: RulePolicy,
  state: PlantState,
  machine: number,
  line: number,
): string {
  const { plant, rule } = strategy;
  const { makes, speeds } = plant.machines[machine]!;
  const stock = plant.stocks[makes]!.name;
  const applying = rule.run[line];
  if (applying)
    return `${stock} is below ${formatNumber(applying.below)}, so run ${speeds[applying.speed]!.name}`;
  const last = effectiveLines(strategy, state, machine).at(-1);
  if (!last) return 'no line applies, so stop';
  if (state.levels[makes]! >= last.below)
    return `${stock} has reached ${formatNumber(last.below)}, so stop`;
  return last.restartBelow === null
    ? `${stock} is within the deadband of ${formatNumber(last.below)}, so still stop`
    : `${stock} is not yet back below ${formatNumber(last.restartBelow)}, so still stop`;
}

export function explainRule(
  strategy: RulePolicy,
  state: PlantState,
  machine: number,
  { line, isCut, upkeep }: { line: number; isCut: boolean; upkeep: number },
): string {
  const { plant, rule } = strategy;
  const { name, repairs } = plant.machines[machine]!;
  const { status } = state.machines[machine]!;
  if (status === 'maintenance') return `${name} is in maintenance`;
  if (status === 'down')
    return `${name} is down${repairs.length > 1 ? `; use the ${repairs[upkeep]!.name} repair` : ''}`;
  const why = isCut
    ? explainCut(plant, state, machine)
    : explainLine(strategy, state, machine, line);
  return `${describeMode(plant, state)}, by rule ${rule.name}: ${why}${upkeep === 1 ? '; ask for maintenance' : ''}`;
}
