// What one machine is told.
import { z } from 'zod';
import { definitionOf, type MachineStatus } from './automaton.js';
import { speedNameAt } from './physics.js';
import type { Machine } from './plant.js';

export const commandSchema = z.object({
  rate: z.number(),
  speed: z.string().nullable(),
  maintenance: z.boolean(),
  repair: z.string().nullable(),
});

export type Command = z.infer<typeof commandSchema>;

/** A machine that cannot produce is told to stand still, whatever rate is wanted. */
export function commandFor(
  machine: Machine,
  status: MachineStatus,
  wanted: number,
  upkeep = 0,
): Command {
  const state = definitionOf(status);
  const rate = state.produces ? wanted : 0;
  return {
    rate,
    speed: speedNameAt(machine, rate),
    maintenance: state.upkeep === 'request' && upkeep === 1,
    repair: state.upkeep === 'repair' ? (machine.repairs[upkeep]?.name ?? null) : null,
  };
}

/** Null stands for no command. */
export function isSameCommand(a: Command | null, b: Command | null): boolean {
  if (a === b || !a || !b) return a === b;
  return a.rate === b.rate && a.maintenance === b.maintenance && a.repair === b.repair;
}
