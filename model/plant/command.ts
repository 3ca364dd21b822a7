// What one machine is told.
import { z } from 'zod';
import { definitionOf, repairFor, type Situation } from './automaton.js';
import { callsOnCrews, isWaiting } from './crews.js';
import { failureNamesOf } from './failures.js';
import type { Mode } from './modes.js';
import { speedNameAt } from './physics.js';
import type { Machine, Plant } from './plant.js';
import { plantAt } from './week.js';

export const commandSchema = z.object({
  rate: z.number(),
  speed: z.string().nullable(),
  maintenance: z.boolean(),
  repair: z.string().nullable(),
  /** Only for a machine with `failure` blocks: the kind that the command is for, or null while it is not down. */
  failure: z.string().nullable().optional(),
  /** Only for a machine with a crew: the machines that its crew should serve now. */
  serve: z.array(z.string()).optional(),
});

export type Command = z.infer<typeof commandSchema>;

/** A machine that cannot produce is told to stand still, whatever rate is wanted. */
export function commandFor(
  machine: Machine,
  { status, failure = 0 }: Situation,
  wanted: number,
  upkeep = 0,
): Command {
  const state = definitionOf(status);
  const rate = state.produces ? wanted : 0;
  return {
    rate,
    speed: speedNameAt(machine, rate),
    maintenance: state.upkeep === 'request' && upkeep === 1,
    repair: state.upkeep === 'repair' ? (repairFor(machine, failure, upkeep)?.name ?? null) : null,
    ...(machine.failureName === undefined
      ? {}
      : { failure: state.isBreakdown ? failureNamesOf(machine)[failure]! : null }),
  };
}

/** By machine: its command, with what its crew should do. */
export function commandsFor(
  written: Plant,
  mode: Mode,
  rates: number[],
  upkeep: number[],
): Command[] {
  const plant = plantAt(written, mode);
  const calls = callsOnCrews(plant, mode);
  return plant.machines.map((machine, index) => {
    const command = commandFor(machine, mode.machines[index]!, rates[index]!, upkeep[index]);
    const own = calls.find(({ crew }) => crew.name === machine.crew?.name);
    if (!own) return command;
    const served = own.machines.filter((other) => !isWaiting(plant, mode, upkeep, other));
    return { ...command, serve: served.map((other) => plant.machines[other]!.name) };
  });
}

/** Null stands for no command. */
export function isSameCommand(a: Command | null, b: Command | null): boolean {
  if (a === b || !a || !b) return a === b;
  return (
    a.rate === b.rate &&
    a.maintenance === b.maintenance &&
    a.repair === b.repair &&
    a.failure === b.failure &&
    a.serve?.join() === b.serve?.join()
  );
}
