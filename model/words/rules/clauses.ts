// A rule, as an engineer would say it.
import { definitionOf, produces, type UpkeepKind } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import { effectiveLines } from '../../policy/rules/logic.js';
import type { RulePolicy } from '../../policy/rules/policy.js';
import { formatNumber } from '../../support/format.js';
import { onceForIdentical, type Subject } from '../machines.js';

function describeUpkeepLines(
  { plant, rule }: RulePolicy,
  { machines }: Mode,
  machine: number,
  { name, s }: Subject,
): string[] {
  const own = plant.machines[machine]!;
  const { repairs } = own;
  const { status, wear } = machines[machine]!;
  const where = (side: string, level: number | null): string =>
    level === null
      ? ''
      : ` ${side} ${formatNumber(level)} ${plant.stocks[controlledStockOf(own)]!.name}`;
  const clauses: Record<UpkeepKind, string[]> = {
    request: rule.maintain
      .filter((line) => line.machine === machine && wear >= line.fromWear)
      .map(({ above }) => `maintenance of ${name} is asked for${where('above', above)}`),
    service: [],
    repair: rule.mend
      .filter((line) => line.machine === machine)
      .map(
        ({ repair, below }) =>
          `${name} get${s} the ${repairs[repair]!.name} repair${where('below', below)}`,
      ),
  };
  const kind = definitionOf(status).upkeep;
  return kind ? clauses[kind] : [];
}

function clausesOf(strategy: RulePolicy, mode: Mode, machine: number, subject: Subject): string[] {
  const { machines, stocks } = strategy.plant;
  const own = machines[machine]!;
  const { name, s } = subject;
  const runs = effectiveLines(strategy.rule, mode, machine).map(
    ({ speed, below, restartBelow }, index) => {
      const restart =
        restartBelow === null
          ? ''
          : ` (once there, again only below ${formatNumber(restartBelow)})`;
      return `${own.speeds[speed]!.name} below ${formatNumber(below)}${index === 0 ? ` ${stocks[controlledStockOf(own)]!.name}` : ''}${restart}`;
    },
  );
  const running =
    runs.length > 0 ? `${name} run${s} ${runs.join(', ')}, then stop${s}` : `${name} stay${s} idle`;
  return [
    ...(produces(mode.machines[machine]!.status) ? [running] : []),
    ...describeUpkeepLines(strategy, mode, machine, subject),
  ];
}

export function ruleClauses(strategy: RulePolicy, mode: Mode): string[] {
  const { plant } = strategy;
  const all = plant.machines.map((_, machine) => ({ machine }));
  return onceForIdentical(plant, mode, 'named', all, ({ machine }) =>
    clausesOf(strategy, mode, machine, { name: '', s: '' }).join(),
  ).flatMap(({ items, subject }) => clausesOf(strategy, mode, items[0]!.machine, subject));
}
