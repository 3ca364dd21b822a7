// A machine with a start cost is in one situation while it runs and in another while it is idle. Its rate says which.
import { produces } from './automaton.js';
import { conditionOf, type MachineCondition, type Mode } from './modes.js';
import type { Plant } from './plant.js';

/** A mode or state in which a machine with a start cost runs, or is idle. */
export function withRunning<Own extends Mode>(mode: Own, machine: number, isRunning: boolean): Own {
  const { status, failure, wear } = mode.machines[machine]!;
  const condition = conditionOf({ status, failure, isRunning }, wear);
  return { ...mode, machines: mode.machines.with(machine, condition) };
}

/** A mode or state in which the machines with a start cost run if they have one of the `rates`. The same object if they do already. */
export function runningAt<Own extends Mode>(plant: Plant, mode: Own, rates: number[]): Own {
  let own = mode;
  for (let machine = 0; machine < rates.length; machine++) {
    if (!plant.machines[machine]!.startCost) continue;
    const { status, isRunning = false } = mode.machines[machine]!;
    if (isRunning !== (rates[machine]! > 0 && produces(status)))
      own = withRunning(own, machine, !isRunning);
  }
  return own;
}

/**
 * What `propose` comes to once its starts and stops are made. Each brings in other tables, which apply at once and not
 * only at the next reading. They may start or stop further machines, but not undo what brought them in.
 */
export function afterStarts<Own extends Mode, Proposal extends { rates: number[] }>(
  plant: Plant,
  first: Own,
  propose: (mode: Own) => Proposal,
): Proposal {
  let proposal = propose(first);
  for (let last = first; ;) {
    const mode = runningAt(plant, last, proposal.rates);
    if (mode === last) return proposal;
    const next = propose(mode);
    const isUndone = ({ isRunning = false }: MachineCondition, machine: number): boolean =>
      isRunning !== (first.machines[machine]!.isRunning ?? false) &&
      isRunning !== next.rates[machine]! > 0;
    if (mode.machines.some(isUndone)) return proposal;
    [last, proposal] = [mode, next];
  }
}
