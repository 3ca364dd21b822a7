// A crew repairs or maintains so many of its machines at once. The others wait, and keep the work done on them.
import { groupedBy } from '../support/lists.js';
import { waitingChoice } from './automaton.js';
import type { Mode } from './modes.js';
import type { Crew, Plant } from './plant.js';

export interface CrewDuty {
  crew: Crew;
  /** In the plant's order. */
  machines: number[];
}

/** A cache: the twin's closed loop asks at every step. */
const DUTIES = new WeakMap<Plant['machines'], CrewDuty[]>();

/** Each crew, with its machines. */
export function crewsOf({ machines }: Plant): readonly CrewDuty[] {
  let duties = DUTIES.get(machines);
  if (duties) return duties;
  const tended = [...machines.keys()].filter((machine) => machines[machine]!.crew);
  duties = groupedBy(tended, (machine) => machines[machine]!.crew!.name).map((own) => ({
    crew: machines[own[0]!]!.crew!,
    machines: own,
  }));
  DUTIES.set(machines, duties);
  return duties;
}

/** Each crew, with those of its machines that need it in a mode. A closed machine of `plantAt` needs none. */
export function callsOnCrews(plant: Plant, mode: Mode): CrewDuty[] {
  return crewsOf(plant).map(({ crew, machines }) => ({
    crew,
    machines: machines.filter((index) => {
      const machine = plant.machines[index]!;
      return !machine.isClosed && waitingChoice(machine, mode.machines[index]!) !== null;
    }),
  }));
}

export function isWaiting(
  plant: Plant,
  mode: Mode,
  upkeep: ArrayLike<number>,
  machine: number,
): boolean {
  return upkeep[machine] === waitingChoice(plant.machines[machine]!, mode.machines[machine]!);
}

/**
 * `upkeep`, changed so that no crew serves more machines than it can, nor stands idle while one waits. Machines that
 * `upkeep` serves come first, then the plant's order decides. Returns the same array if nothing changes.
 */
export function withinCrews(plant: Plant, mode: Mode, upkeep: number[]): number[] {
  let fitted = upkeep;
  for (const { crew, machines } of callsOnCrews(plant, mode)) {
    const waits = (machine: number): boolean => isWaiting(plant, mode, upkeep, machine);
    // Mostly the crew is as busy as it can be already.
    if (machines.length - machines.filter(waits).length === Math.min(crew.size, machines.length))
      continue;
    machines
      .toSorted((a, b) => Number(waits(a)) - Number(waits(b)))
      .forEach((machine, place) => {
        if (place < crew.size !== waits(machine)) return;
        fitted = fitted.with(
          machine,
          waits(machine) ? 0 : waitingChoice(plant.machines[machine]!, mode.machines[machine]!)!,
        );
      });
  }
  return fitted;
}
