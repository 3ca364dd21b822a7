// The limits on the machines' long-run rates: each machine's own over the week, and those of machines that share a crew.
import { crewsOf } from '../../model/plant/crews.js';
import { failsWithRate } from '../../model/plant/failures.js';
import { flowsOf } from '../../model/plant/flows.js';
import { topRate } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { stopsOf } from '../../model/plant/stops.js';
import { machineOverWeek, periodsOf, weekOf, type Form } from '../../model/plant/week.js';
import { sum } from '../../model/support/numbers.js';
import { runningRatesOf, stoppedPerItem, sustainedRate } from './availability.js';
import { teamOf, type Cut, type Team } from './team.js';

export function openFormsOf(machine: Machine): Form<Machine>[] {
  return machineOverWeek(machine).filter(({ form }) => !form.isClosed);
}

/** The mean over the week of something that a machine does only while it is open. */
export function weeklyMean(machine: Machine, valueOf: (form: Machine) => number): number {
  return sum(openFormsOf(machine).map(({ form, share }) => share * valueOf(form)));
}

/** Whether a machine's slow hours make it more available in the others, since it is repaired or maintained in them. */
export function catchesUp(machine: Machine): boolean {
  const tops = new Set(openFormsOf(machine).map(({ form }) => topRate(form)));
  return tops.size > 1 && (machine.maintenance !== null || (tops.has(0) && failsWithRate(machine)));
}

/** The most that a machine can work on in the long run if it never waits for a stock or a crew, or a bound on that. */
export function ownLimitOf(plant: Plant, machine: Machine): { rate: number; isExact: boolean } {
  if (!catchesUp(machine))
    return {
      rate: weeklyMean(machine, (form) => sustainedRate(form, runningRatesOf(form))),
      isExact: true,
    };
  const { cuts, isExact } = teamOf(plant, [machine]);
  const most = (cuts[0]?.most ?? Infinity) / Math.abs(flowsOf(machine).at(-1)!.perItem);
  return { rate: Math.min(most, weeklyMean(machine, topRate)), isExact };
}

export interface CrewLimit {
  name: string;
  /** Those of its machines that ever stop. The cuts' weights follow this order. */
  machines: number[];
  /** The crew has only so many hours. This holds where the team is too large to work out. */
  workload: Cut;
  team: Team;
}

/** The limits of each crew that can have more machines to serve than it can take. */
export function crewLimitsOf(plant: Plant): CrewLimit[] {
  return crewsOf(plant).flatMap(({ crew, machines: all }) => {
    const machines = all.filter((index) => stopsOf(plant.machines[index]!).length > 0);
    if (machines.length <= crew.size) return [];
    const members = machines.map((index) => plant.machines[index]!);
    const hours = periodsOf({ ...plant, stocks: [], machines: members }).map(
      ({ from, to, plant: { machines: forms } }) =>
        (to - from) * Math.min(crew.size, forms.filter(({ isClosed }) => !isClosed).length),
    );
    const weights = members.map((machine) => {
      const least = Math.min(...openFormsOf(machine).map(({ form }) => stoppedPerItem(form)));
      return Number.isFinite(least) ? least : 0;
    });
    return {
      name: crew.name,
      machines,
      workload: { weights, most: sum(hours) / weekOf(plant) },
      team: teamOf(plant, members),
    };
  });
}
