// The automaton seen from the running state: each way to stop, and to come back. Long-run estimates use this
// view, which holds as long as every stop leads straight back to running.
import {
  definitionOf,
  INITIAL_STATUS,
  transitionsFrom,
  upkeepChoices,
  type MachineStatus,
  type Transition,
} from './automaton.js';
import type { Machine } from './plant.js';

export interface Stop {
  start: Transition;
  end: Transition;
  /** For each choice of upkeep during the stop: the hazard of its end, and the cost of the whole stop. */
  ways: { rate: number; cost: number }[];
}

/** The values that a machine's upkeep can have in a state. */
export function upkeepValues(machine: Machine, status: MachineStatus): number[] {
  return Array.from({ length: upkeepChoices(machine, status) }, (_, upkeep) => upkeep);
}

export function stopsOf(machine: Machine): Stop[] {
  return transitionsFrom(INITIAL_STATUS)
    .filter(({ to }) => definitionOf(to).appliesTo(machine))
    .map((start) => {
      const { end } = definitionOf(start.to);
      const ways = upkeepValues(machine, start.to).map((upkeep) => ({
        rate: end.hazard(machine, upkeep, 1, 0),
        cost: start.cost(machine, 0) + end.cost(machine, upkeep),
      }));
      return { start, end, ways };
    });
}

/** The hazard of each stop other than a failure, under a choice of upkeep. */
export function interruptionRatesOf(machine: Machine, upkeep: number): number[] {
  return definitionOf(INITIAL_STATUS)
    .interruptions.filter(({ to }) => definitionOf(to).appliesTo(machine))
    .map(({ hazard }) => hazard(machine, upkeep));
}
