// What a rule tells a machine. Each line has a switch, which the level of the machine's stock throws.
import type { Mode } from '../../plant/modes.js';
import type { Plant, Rule } from '../../plant/plant.js';

export type RunLine = Rule['run'][number];

/** It goes high when the stock reaches `level`, and low again under `reset`, or else under `level`. */
export interface Switch {
  stock: number;
  level: number;
  reset: number | null;
}

export class RuleLogic {
  /** Those of the `run` lines, then `maintain`, then `mend`. */
  readonly switches: Switch[];

  constructor(
    private readonly plant: Plant,
    private readonly rule: Rule,
  ) {
    const switchOf = (machine: number, level: number, reset: number | null = null): Switch => ({
      stock: plant.machines[machine]!.makes,
      level,
      reset: reset === level ? null : reset,
    });
    this.switches = [
      ...rule.run.map(({ machine, below, restartBelow }) => switchOf(machine, below, restartBelow)),
      ...rule.maintain.map(({ machine, above }) => switchOf(machine, above ?? -Infinity)),
      ...rule.mend.map(({ machine, below }) => switchOf(machine, below ?? Infinity)),
    ];
  }

  /** The number of the first `run` line that applies, or -1. `highs` are by switch. */
  runLineFor(machine: number, { machines }: Mode, highs: boolean[]): number {
    if (machines[machine]!.status !== 'up') return -1;
    return this.rule.run.findIndex(
      (line, index) =>
        line.machine === machine &&
        !highs[index] &&
        line.whileDown.every((other) => machines[other]!.status !== 'up'),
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
    return machines.map(({ status, wear }, machine) => {
      if (status === 'up') {
        return Number(
          maintain.some(
            (line, index) =>
              line.machine === machine && wear >= line.fromWear && highs[run.length + index],
          ),
        );
      }
      const first = run.length + maintain.length;
      const line = mend.find(
        (candidate, index) => candidate.machine === machine && !highs[first + index],
      );
      return status === 'down' ? (line?.repair ?? 0) : 0;
    });
  }
}
