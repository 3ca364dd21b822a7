// What one machine can do in the long run, if it never waits for its stocks.
import { wearLevels } from '../../model/plant/modes.js';
import { largest } from '../../model/support/numbers.js';
import { failureRateAt } from '../../model/plant/physics.js';
import type { Machine } from '../../model/plant/plant.js';

const BISECTIONS = 60;

/**
 * The most items that the machine can work on, from new until it is new again, beyond `pace` items
 * per time unit. It is worked out backward through the wear levels, with the quickest repair, and
 * with the best of `rates` and of asking for maintenance or not at each.
 */
function surplusOver(pace: number, machine: Machine, rates: number[]): number {
  const repairTime = 1 / largest(machine.repairs.map(({ rate }) => rate));
  const { routineRate = 0, requestedRate = 0, duration = 0 } = machine.maintenance ?? {};
  let surplus: number | null = null;
  for (let wear = wearLevels(machine); wear >= 1; wear--) {
    const next: number | null = surplus;
    const options = rates.flatMap((rate) =>
      [routineRate, requestedRate].map((starts): number => {
        const failures = failureRateAt(machine, rate, wear);
        const afterFailure = failures > 0 ? failures * ((next ?? 0) - pace * repairTime) : 0;
        const gainRate = rate - pace + afterFailure - starts * pace * duration;
        // A level that is never left gives its gain for ever. The last one is left only by maintenance.
        return gainRate === 0 ? 0 : gainRate / (starts + (next === null ? 0 : failures));
      }),
    );
    surplus = largest(options, -Infinity);
  }
  return surplus!;
}

/** Items worked on per time unit under the stationary law, at the best of `rates` and of upkeep. */
export function sustainedRate(machine: Machine, rates: number[]): number {
  let [low, high] = [0, largest(rates)];
  for (let step = 0; step < BISECTIONS; step++) {
    const pace = (low + high) / 2;
    if (surplusOver(pace, machine, rates) >= 0) low = pace;
    else high = pace;
  }
  return high;
}

/** The fastest speed need not give the most. */
export function bestSustainedRate(machine: Machine): number {
  return sustainedRate(
    machine,
    machine.speeds.map(({ upTo }) => upTo),
  );
}
