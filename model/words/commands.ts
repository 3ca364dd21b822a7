// What a machine is told, and where that changes, in words.
import { repairFor } from '../plant/automaton.js';
import { failureLawOf } from '../plant/failures.js';
import { disposes } from '../plant/flows.js';
import { speedAt } from '../plant/physics.js';
import type { Machine, Plant } from '../plant/plant.js';
import type { Threshold } from '../policy/feedback.js';
import { formatRate } from '../support/format.js';
import type { Subject } from './machines.js';

/** The speed band's name if the rate is the top of its band; otherwise the rate itself, such as "at 3/h". */
export function describeSpeed({ timeUnit }: Plant, machine: Machine, rate: number): string {
  const { name, upTo } = speedAt(machine, rate);
  return rate === upTo ? name : `at ${formatRate(rate, timeUnit)}`;
}

export function describeRate(plant: Plant, machine: Machine, rate: number): string {
  return rate === 0 ? 'stop' : `run ${describeSpeed(plant, machine, rate)}`;
}

export function hasChoiceOfRepairs(machine: Machine, failure: number | undefined): boolean {
  return failureLawOf(machine, failure).repairs.length > 1;
}

/** Such as "main economical", "main stops" or "maintain press". */
export function describeThreshold(
  plant: Plant,
  { machine: index, change }: Threshold,
  { name, s }: Subject,
): string {
  const machine = plant.machines[index]!;
  switch (change.kind) {
    case 'rate':
      if (change.rate === 0) return `${name} stop${s}`;
      return `${name} ${disposes(machine) ? `run${s} ` : ''}${describeSpeed(plant, machine, change.rate)}`;
    case 'speed':
      return `${name} ${machine.speeds[change.speed]!.name}`;
    case 'restart':
      return `${name} ${machine.startCost ? 'start' : 'restart'}${s}`;
    case 'request':
      return `${change.upkeep === 1 ? 'maintain' : 'do not maintain'} ${name}`;
    case 'service':
      return `${name} ${change.upkeep === 0 ? `get${s}` : `wait${s} for`} the crew`;
    case 'repair': {
      const repair = repairFor(machine, change.failure, change.upkeep);
      if (!repair) return `${name} wait${s} for the crew`;
      return hasChoiceOfRepairs(machine, change.failure)
        ? `${repair.name} repair of ${name}`
        : `${name} get${s} the crew`;
    }
  }
}
