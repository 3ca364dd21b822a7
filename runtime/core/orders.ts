// One machine's command, with the reason for it.
import type { ControlOutput } from '../../model/control/control-law.js';
import type { OrderReason } from '../../model/control/order-reason.js';
import { commandFor, commandsFor, type Command } from '../../model/plant/command.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { plantAt } from '../../model/plant/week.js';
import { presumedSituation, type Inputs } from './inputs.js';

export interface Order {
  command: Command;
  /** Worked out only when the order is sent or shown. */
  reason: () => OrderReason;
}

/** A command for the state that the machine has reported, which the plant file may not describe. */
export function commandIn(
  machine: Machine,
  inputs: Inputs,
  index: number,
  rate: number,
  upkeep = 0,
): Command {
  const command = commandFor(machine, presumedSituation(inputs, index), rate, upkeep);
  return machine.isClosed ? { ...command, maintenance: false, repair: null } : command;
}

/** By machine: the command for what the control law has decided. `present` is of `presentPlant`. */
export function commandsOf(
  present: Plant,
  inputs: Inputs,
  { state, rates, upkeep }: ControlOutput,
): Command[] {
  const withCrews =
    present.machines.some(({ crew }) => crew) && commandsFor(present, state, rates, upkeep);
  return present.machines.map((machine, index) => {
    const command = commandIn(machine, inputs, index, rates[index]!, upkeep[index]);
    return withCrews && machine.crew ? { ...command, serve: withCrews[index]!.serve } : command;
  });
}

/** Why a machine is closed. */
export function closureOf(
  plant: Plant,
  { moment, unheard }: Inputs,
  machine: number,
): OrderReason & { by: 'closed' } {
  if (unheard[machine]) return { by: 'closed', cause: 'unheard' };
  const { isClosed } = plantAt(plant, { time: moment!.time }).machines[machine]!;
  return { by: 'closed', cause: isClosed ? 'hours' : 'date' };
}
