// What is imposed on a machine from outside the policy.
import type { Plant } from '../plant/plant.js';
import { plantAt, type Moment } from '../plant/week.js';

/** Null where the policy decides. */
export type Forcing = {
  /** The rate in place of the policy's. Null is local control. */
  rate: number | null;
  /** Whether the machine is open, whatever its calendar says. */
  isOpen?: boolean;
} | null;

/** `plantAt`, with the machines opened or closed that are forced to be. */
export function plantUnder(written: Plant, moment: Moment, forced?: Forcing[]): Plant {
  const plant = plantAt(written, moment);
  const differs = (forcing: Forcing, machine: number): boolean =>
    forcing?.isOpen === Boolean(plant.machines[machine]!.isClosed);
  if (!forced?.some(differs)) return plant;
  const machines = plant.machines.map((machine, index) => {
    if (!differs(forced[index]!, index)) return machine;
    const { isClosed, ...open } = machine;
    return isClosed ? open : { ...open, isClosed: true as const };
  });
  return { ...plant, machines };
}
