// The exponential plant that stands in for one with spreads: its machines are up as much, and their output varies as much.
import { failureLawOf, type FailureLaw } from '../../model/plant/failures.js';
import type { Machine, Plant } from '../../model/plant/plant.js';

/** Fixed lives and repairs have no variance over the long run, but each stop still has to be bridged. */
const LEAST_STRETCH = 1 / 4;

/** The variance of a machine's output goes as the sum of its spreads' squares, times the length of its cycle. */
function stretchOf({ lifeSpread = 1, repairSpread = 1 }: FailureLaw): number {
  return Math.max((lifeSpread ** 2 + repairSpread ** 2) / 2, LEAST_STRETCH);
}

/** Rarer and longer repairs are dearer alike, so that they cost the same per time unit. */
function stretched<Law extends FailureLaw>(law: Law, stretch: number): Law {
  const repairs = law.repairs.map((own) => ({
    ...own,
    rate: own.rate / stretch,
    cost: own.cost * stretch,
  }));
  const plain = { ...law, repairs };
  delete plain.lifeSpread;
  delete plain.repairSpread;
  return plain;
}

function standInFor(machine: Machine): Machine {
  // Wear counts failures, so those of a machine that wears stay as frequent as they are.
  const stretch = machine.wear ? 1 : stretchOf(failureLawOf(machine));
  const moreFailures = machine.moreFailures?.map((failure) => ({
    ...stretched(failure, stretchOf(failure)),
    failureRates: failure.failureRates.map((rate) => rate / stretchOf(failure)),
  }));
  return {
    ...stretched(machine, stretch),
    speeds: machine.speeds.map((speed) => ({
      ...speed,
      failureRate: speed.failureRate && speed.failureRate / stretch,
    })),
    ...(moreFailures && { moreFailures }),
  };
}

export function standInOf(plant: Plant): Plant {
  return { ...plant, machines: plant.machines.map(standInFor) };
}
