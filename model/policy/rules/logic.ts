// What a rule tells each machine. Each line of a rule is a switch with hysteresis, on the level of the
// machine's stock.
import { definitionOf, waitingChoice } from '../../plant/automaton.js';
import { callsOnCrews } from '../../plant/crews.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import type { Plant, Rule } from '../../plant/plant.js';
import { plantAt } from '../../plant/week.js';
import { canApply, levelsOfLine, type RunLine } from './lines.js';

/**
 * A switch goes high when the stock reaches `level`, and low again below `reset` or, with no reset, below
 * `level`.
 */
export interface Switch {
  stock: number;
  level: number;
  reset: number | null;
  /** It is also low at this level or below. A stock that is empty gets no lower, yet some lines must change then. */
  clearsAt: number;
}

/** Machines in the order in which a rule's crews serve them. */
export function inPriorityOrder({ priority = [] }: Rule, machines: number[]): number[] {
  return [
    ...priority.filter((machine) => machines.includes(machine)),
    ...machines.filter((machine) => !priority.includes(machine)),
  ];
}

export class RuleLogic {
  /** One switch for each line: the `run` lines first, then `maintain`, then `mend`. */
  readonly switches: Switch[];
  readonly #hasCrews: boolean;

  constructor(
    private readonly plant: Plant,
    private readonly rule: Rule,
  ) {
    const switchOf = (machine: number, level: number, reset: number | null = null): Switch => {
      const stock = controlledStockOf(plant.machines[machine]!);
      const losesSales = plant.stocks[stock]!.lostSaleCost !== undefined;
      return {
        stock,
        level,
        reset: reset === level ? null : reset,
        clearsAt: losesSales && level > 0 ? 0 : -Infinity,
      };
    };
    const switchOfRun = (line: RunLine): Switch => {
      const { way, stop, restart } = levelsOfLine(line);
      if (way > 0 || restart === null || restart === stop)
        return switchOf(line.machine, stop, restart);
      return { ...switchOf(line.machine, restart, stop), clearsAt: stop };
    };
    this.switches = [
      ...rule.run.map(switchOfRun),
      ...rule.maintain.map(({ machine, above }) => switchOf(machine, above ?? -Infinity)),
      ...rule.mend.map(({ machine, below }) => switchOf(machine, below ?? Infinity)),
    ];
    this.#hasCrews = plant.machines.some(({ crew }) => crew);
  }

  /** The index of a machine's first `run` line that applies, or -1. `highs` says which switches are high. */
  runLineFor(machine: number, mode: Mode, highs: boolean[]): number {
    return this.rule.run.findIndex(
      (line, index) =>
        line.machine === machine &&
        highs[index] === (line.above !== undefined) &&
        canApply(this.plant, line, mode),
    );
  }

  rates(mode: Mode, highs: boolean[]): number[] {
    return plantAt(this.plant, mode).machines.map(({ speeds }, machine) => {
      const line = this.runLineFor(machine, mode, highs);
      return line < 0 ? 0 : speeds[this.rule.run[line]!.speed]!.upTo;
    });
  }

  upkeep(mode: Mode, highs: boolean[]): number[] {
    const upkeep = this.#wishes(mode, highs);
    if (!this.#hasCrews) return upkeep;
    for (const { crew, machines } of callsOnCrews(plantAt(this.plant, mode), mode))
      for (const machine of inPriorityOrder(this.rule, machines).slice(crew.size))
        upkeep[machine] = waitingChoice(this.plant.machines[machine]!, mode.machines[machine]!)!;
    return upkeep;
  }

  /** The upkeep that each machine would get from a crew of its own. */
  #wishes({ machines }: Mode, highs: boolean[]): number[] {
    const { run, maintain, mend } = this.rule;
    const firstMend = run.length + maintain.length;
    return machines.map(({ status, wear, failure = 0 }, machine) => {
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
            mend.find(
              (line, index) =>
                line.machine === machine &&
                (line.failure ?? 0) === failure &&
                !highs[firstMend + index],
            )?.repair ?? 0
          );
        case 'service':
        case null:
          return 0;
      }
    });
  }
}
