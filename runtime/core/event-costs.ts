// What a change of a machine's state costs. A repair is charged when it ends, and maintenance when it starts.
import {
  definitionOf,
  endOf,
  INITIAL_STATUS,
  transitionBetween,
  upkeepIn,
  type MachineStatus,
  type Situation,
} from '../../model/plant/automaton.js';
import type { Command } from '../../model/plant/command.js';
import { failureLawOf } from '../../model/plant/failures.js';
import type { Machine } from '../../model/plant/plant.js';

/** A machine that goes from one stop straight into another is charged for the start of the second. */
export function costOfChange(
  machine: Machine,
  before: Situation,
  after: MachineStatus,
  command: Command | undefined,
): number {
  const transition =
    endOf(before).to === after
      ? endOf(before)
      : (transitionBetween(before.status, after) ?? transitionBetween(INITIAL_STATUS, after));
  if (
    !transition ||
    ![before.status, after].every((status) => definitionOf(status).appliesTo(machine))
  )
    return 0;
  const { repairs } = failureLawOf(machine, before.failure);
  const choices = {
    request: Number(command?.maintenance ?? false),
    repair: Math.max(
      repairs.findIndex(({ name }) => name === command?.repair),
      0,
    ),
    service: 0,
  };
  return transition.cost(machine, upkeepIn(before.status, choices));
}
