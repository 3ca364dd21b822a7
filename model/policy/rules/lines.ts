// A rule's `run` lines. Most run a machine below a level; that of a machine that disposes runs it above one.
import { canRun } from '../../plant/automaton.js';
import type { Mode } from '../../plant/modes.js';
import type { Plant, Rule } from '../../plant/plant.js';
import { isOpenNow, plantAt } from '../../plant/week.js';
import type { RulePolicy } from './policy.js';

export type RunLine = Rule['run'][number];

export interface LineLevels {
  /** The way that the machine moves its stock: 1 if it runs below `stop`, and -1 if above. */
  way: 1 | -1;
  stop: number;
  /** Where it starts again after it has stopped; null if at once. */
  restart: number | null;
}

export function levelsOfLine({ below, restartBelow, above, restartAbove }: RunLine): LineLevels {
  return above === undefined
    ? { way: 1, stop: below!, restart: restartBelow }
    : { way: -1, stop: above, restart: restartAbove ?? null };
}

/** The same rule, with other levels in its `run` lines. */
export function withLevels(
  rule: Rule,
  change: (levels: LineLevels) => Omit<LineLevels, 'way'>,
): Rule {
  const run = rule.run.map((line): RunLine => {
    const { stop, restart } = change(levelsOfLine(line));
    return line.above === undefined
      ? { ...line, below: stop, restartBelow: restart }
      : { ...line, above: stop, restartAbove: restart ?? undefined };
  });
  return { ...rule, run };
}

/** Whether the machines' states and the time let a line apply. */
export function canApply(
  plant: Plant,
  { machine, whileDown, during }: RunLine,
  mode: Mode,
): boolean {
  const { machines } = plantAt(plant, mode);
  if (!canRun(machines[machine]!, mode.machines[machine]!)) return false;
  for (const other of whileDown) if (canRun(machines[other]!, mode.machines[other]!)) return false;
  return !during || isOpenNow(plant, during, mode);
}

/** A machine's `run` lines that can apply in a mode, without those that an earlier line hides. */
export function effectiveLines(
  { plant, rule }: RulePolicy,
  mode: Mode,
  machine: number,
): RunLine[] {
  return rule.run
    .filter((line) => line.machine === machine && canApply(plant, line, mode))
    .filter((line, index, all) =>
      all
        .slice(0, index)
        .map(levelsOfLine)
        .every(({ way, stop, restart }) => way * (restart ?? stop) < way * levelsOfLine(line).stop),
    );
}
