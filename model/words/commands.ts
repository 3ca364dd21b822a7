// What a machine is told, and where that changes, in words.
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

/** Such as "main economical", "main stops" or "maintain press". */
export function describeThreshold(
  plant: Plant,
  { machine: index, change }: Threshold,
  { name, s }: Subject,
): string {
  const machine = plant.machines[index]!;
  const { repairs } = machine;
  switch (change.kind) {
    case 'rate':
      return `${name} ${change.rate === 0 ? `stop${s}` : describeSpeed(plant, machine, change.rate)}`;
    case 'speed':
      return `${name} ${machine.speeds[change.speed]!.name}`;
    case 'restart':
      return `${name} restart${s}`;
    case 'request':
      return `${change.upkeep === 1 ? 'maintain' : 'do not maintain'} ${name}`;
    case 'service':
      return `${name} ${change.upkeep === 0 ? `get${s}` : `wait${s} for`} the crew`;
    case 'repair':
      return `${repairs[change.upkeep]!.name} repair of ${name}`;
  }
}
