// What a rule tells each machine. Each line of a rule is a switch with hysteresis, on the level of the
// machine's stock.
import { definitionOf, produces } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import type { Plant, Rule } from '../../plant/plant.js';

export type RunLine = Rule['run'][number];

/**
 * A switch goes high when the stock reaches `level`, and low again below `reset` or, with no reset, below
 * `level`.
 */
export interface Switch {
  stock: number;
  level: number;
  reset: number | null;
}

/** Whether the machines' states let a `run` line apply. */
function isOpen({ machine, whileDown }: RunLine, { machines }: Mode): boolean {
  return (
    produces(machines[machine]!.status) &&
    !whileDown.some((other) => produces(machines[other]!.status))
  );
}

/** A machine's `run` lines that can apply in a mode, without those that an earlier line hides. */
export function effectiveLines(rule: Rule, mode: Mode, machine: number): RunLine[] {
  return rule.run
    .filter((line) => line.machine === machine && isOpen(line, mode))
    .filter((line, index, all) =>
      all.slice(0, index).every((earlier) => (earlier.restartBelow ?? earlier.below) < line.below),
    );
}

export class RuleLogic {
  /** One switch for each line: the `run` lines first, then `maintain`, then `mend`. */
  readonly switches: Switch[];

  constructor(
    private readonly plant: Plant,
    private readonly rule: Rule,
  ) {
    const switchOf = (machine: number, level: number, reset: number | null = null): Switch => ({
      stock: controlledStockOf(plant.machines[machine]!),
      level,
      reset: reset === level ? null : reset,
    });
    this.switches = [
      ...rule.run.map(({ machine, below, restartBelow }) => switchOf(machine, below, restartBelow)),
      ...rule.maintain.map(({ machine, above }) => switchOf(machine, above ?? -Infinity)),
      ...rule.mend.map(({ machine, below }) => switchOf(machine, below ?? Infinity)),
    ];
  }

  /** The index of a machine's first `run` line that applies, or -1. `highs` says which switches are high. */
  runLineFor(machine: number, mode: Mode, highs: boolean[]): number {
    return this.rule.run.findIndex(
      (line, index) => line.machine === machine && !highs[index] && isOpen(line, mode),
    );
  }

  rates(mode: Mode, highs: boolean[]): number[] {
    return this.plant.machines.map(({ speeds }, machine) => {
      const line = this.runLineFor(machine, mode, highs);
      return line < 0 ? 0 : speeds[this.rule.run[line]!.speed]!.upTo;
    });
  }

  upkeep({ machines }: Mode, highs: boolean[]): number[] {
    const { run, maintain, mend } = this.rule;
    const firstMend = run.length + maintain.length;
    return machines.map(({ status, wear }, machine) => {
      switch (definitionOf(status).upkeep) {
        case 'request':
          return Number(
            maintain.some(
              (line, index) =>
                line.machine === machine && wear >= line.fromWear && highs[run.length + index],
            ),
          );
        case 'repair':
          return (
            mend.find((line, index) => line.machine === machine && !highs[firstMend + index])
              ?.repair ?? 0
          );
        case 'service':
        case null:
          return 0;
      }
    });
  }
}
