// A machine's kinds of failure. The first is described by the machine's own keys, and only that one wears it.
import type { Failure, Machine } from './plant.js';

/** How one kind of failure comes and is repaired, but for its rate, which `failureRateAt` gives. */
export type FailureLaw = Omit<Failure, 'name' | 'failureRates'>;

/** The numbers of a machine's kinds of failure; none if it never fails. */
export function failureKindsOf({ repairs, moreFailures = [] }: Machine): number[] {
  return repairs.length === 0 ? [] : [0, ...moreFailures.map((_, more) => more + 1)];
}

export function failureLawOf(machine: Machine, failure = 0): FailureLaw {
  return failure === 0 ? machine : machine.moreFailures![failure - 1]!;
}

/** By kind. Empty for a machine with no `failure` block. */
export function failureNamesOf({ failureName, moreFailures = [] }: Machine): string[] {
  return failureName === undefined ? [] : [failureName, ...moreFailures.map(({ name }) => name)];
}

/** Whether any of the machine's hazards grows with its rate within a speed band. */
export function failsWithRate(machine: Machine): boolean {
  return failureKindsOf(machine).some((failure) => failureLawOf(machine, failure).failsRunning);
}

/** Whether any of the machine's lives or repairs is not exponential. */
export function hasSpread(machine: Machine): boolean {
  return failureKindsOf(machine).some((failure) => {
    const { lifeSpread, repairSpread } = failureLawOf(machine, failure);
    return lifeSpread !== undefined || repairSpread !== undefined;
  });
}
