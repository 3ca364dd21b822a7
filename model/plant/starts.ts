// A machine with a start cost is in one situation while it runs and in another while it is idle. Its rate says which.
import { produces } from './automaton.js';
import { conditionOf, type MachineCondition, type Mode } from './modes.js';
import type { Plant } from './plant.js';

function marked({ status, failure, wear }: MachineCondition, isRunning: boolean): MachineCondition {
  return conditionOf({ status, failure, isRunning }, wear);
}

/** A mode or state in which a machine with a start cost runs, or is idle. */
export function withRunning<Own extends Mode>(mode: Own, machine: number, isRunning: boolean): Own {
  return {
    ...mode,
    machines: mode.machines.with(machine, marked(mode.machines[machine]!, isRunning)),
  };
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
  for (
    let last = first, mode;
    (mode = runningAt(plant, last, proposal.rates)) !== last;
    last = mode
  ) {
    const next = propose(mode);
    const isUndone = ({ isRunning = false }: MachineCondition, machine: number): boolean =>
      isRunning !== (first.machines[machine]!.isRunning ?? false) &&
      isRunning !== next.rates[machine]! > 0;
    if (mode.machines.some(isUndone)) break;
    proposal = next;
  }
  return proposal;
}
