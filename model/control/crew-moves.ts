// Keeps a crew from leaving one machine for an identical one. A policy cannot tell such machines apart, so it serves
// whichever comes first in its order, whoever is being served.
import { callsOnCrews, isWaiting } from '../plant/crews.js';
import { designOf } from '../plant/mode-space.js';
import type { Mode } from '../plant/modes.js';
import type { Machine, Plant } from '../plant/plant.js';

const DESIGNS = new WeakMap<Machine, string>();

function knownDesignOf(machine: Machine): string {
  if (!DESIGNS.has(machine)) DESIGNS.set(machine, designOf(machine));
  return DESIGNS.get(machine)!;
}

function areAlike({ machines }: Plant, mode: Mode, one: number, other: number): boolean {
  const [a, b] = [mode.machines[one]!, mode.machines[other]!];
  return (
    a.status === b.status &&
    a.wear === b.wear &&
    (a.failure ?? 0) === (b.failure ?? 0) &&
    knownDesignOf(machines[one]!) === knownDesignOf(machines[other]!)
  );
}

/** The machines that a crew works on. */
export function servedIn(plant: Plant, mode: Mode, upkeep: number[]): number[] {
  const served: number[] = [];
  for (const { machines } of callsOnCrews(plant, mode))
    for (const machine of machines)
      if (!isWaiting(plant, mode, upkeep, machine)) served.push(machine);
  return served;
}

/**
 * `upkeep`, with the choices of identical machines exchanged where that lets a crew stay with those it has `served`.
 * `maySwap` says whether a machine's choice also suits its like.
 */
export function withCrewsStaying(
  plant: Plant,
  mode: Mode,
  upkeep: number[],
  served: number[],
  maySwap: (machine: number) => boolean,
): number[] {
  let kept = upkeep;
  for (const { machines } of callsOnCrews(plant, mode)) {
    for (const left of machines) {
      if (!served.includes(left) || !isWaiting(plant, mode, kept, left)) continue;
      const chosen = machines.find(
        (other) =>
          !served.includes(other) &&
          !isWaiting(plant, mode, kept, other) &&
          areAlike(plant, mode, left, other) &&
          maySwap(other),
      );
      if (chosen !== undefined) kept = kept.with(left, kept[chosen]!).with(chosen, kept[left]!);
    }
  }
  return kept;
}
