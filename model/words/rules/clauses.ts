// A rule, as an engineer would say it.
import { canRun, definitionOf, type UpkeepKind } from '../../plant/automaton.js';
import { callsOnCrews } from '../../plant/crews.js';
import { failureLawOf } from '../../plant/failures.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import { plantAt } from '../../plant/week.js';
import { effectiveLines, levelsOfLine } from '../../policy/rules/lines.js';
import { inPriorityOrder } from '../../policy/rules/logic.js';
import type { RulePolicy } from '../../policy/rules/policy.js';
import { formatNumber, listOf } from '../../support/format.js';
import { onceForIdentical, type Subject } from '../machines.js';

function describeUpkeepLines(
  { plant, rule }: RulePolicy,
  { machines }: Mode,
  machine: number,
  { name, s }: Subject,
): string[] {
  const own = plant.machines[machine]!;
  const { status, wear, failure = 0 } = machines[machine]!;
  const { repairs } = failureLawOf(own, failure);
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
      .filter((line) => line.machine === machine && (line.failure ?? 0) === failure)
      .map(
        ({ repair, below }) =>
          `${name} get${s} the ${repairs[repair]!.name} repair${where('below', below)}`,
      ),
  };
  const kind = definitionOf(status).upkeep;
  return kind ? clauses[kind] : [];
}

function clausesOf(strategy: RulePolicy, mode: Mode, machine: number, subject: Subject): string[] {
  const { machines, stocks } = plantAt(strategy.plant, mode);
  const own = machines[machine]!;
  const { name, s } = subject;
  const lines = effectiveLines(strategy, mode, machine);
  const runs = lines.map((line, index) => {
    const { way, stop, restart } = levelsOfLine(line);
    const side = way > 0 ? 'below' : 'above';
    const again =
      restart === null ? '' : ` (once there, again only ${side} ${formatNumber(restart)})`;
    return `${own.speeds[line.speed]!.name} ${side} ${formatNumber(stop)}${index === 0 ? ` ${stocks[controlledStockOf(own)]!.name}` : ''}${again}`;
  });
  const running =
    runs.length > 0 ? `${name} run${s} ${runs.join(', ')}, then stop${s}` : `${name} stay${s} idle`;
  return [
    ...(canRun(own, mode.machines[machine]!) ? [running] : []),
    ...describeUpkeepLines(strategy, mode, machine, subject),
  ];
}

/** Whom each crew serves, where it cannot serve all. */
function crewClauses({ plant, rule }: RulePolicy, mode: Mode): string[] {
  return callsOnCrews(plantAt(plant, mode), mode).flatMap(({ crew, machines }) => {
    const names = inPriorityOrder(rule, machines).map((machine) => plant.machines[machine]!.name);
    const [served, waiting] = [names.slice(0, crew.size), names.slice(crew.size)];
    return waiting.length > 0 ? `repair ${listOf(served)} before ${listOf(waiting)}` : [];
  });
}

export function ruleClauses(strategy: RulePolicy, mode: Mode): string[] {
  const { plant } = strategy;
  const all = plant.machines.map((_, machine) => ({ machine }));
  return onceForIdentical(plant, mode, 'named', all, ({ machine }) =>
    clausesOf(strategy, mode, machine, { name: '', s: '' }).join(),
  )
    .flatMap(({ items, subject }) => clausesOf(strategy, mode, items[0]!.machine, subject))
    .concat(crewClauses(strategy, mode));
}
