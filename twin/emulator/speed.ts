// How fast an emulated plant runs, in simulated seconds per real second.
import { wearLevels } from '../../model/plant/automaton.js';
import { topRate, totalFailureRateAt } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { interruptionRatesOf, recoveryRatesOf } from '../../model/plant/stops.js';
import { isWeekly, periodsOf } from '../../model/plant/week.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { roundToDigits, sum } from '../../model/support/numbers.js';
import { SECONDS_PER } from '../../model/support/time.js';

const SECONDS_BETWEEN_FAILURES = 8;
const LEAST_SECONDS_PER_REPAIR = 1;
const LEAST_SECONDS_PER_PERIOD = 2;
const MAX_EVENTS_PER_SECOND = 1000;

/**
 * The plant's highest rate of random events: failures at the last wear level, changes of regime and, if
 * `withInterruptions`, maintenance that is always asked for.
 */
function eventsPerSecond(
  { machines, stocks, timeUnit }: Plant,
  withInterruptions: boolean,
): number {
  const rates = [
    ...machines.map((machine) =>
      totalFailureRateAt(machine, topRate(machine), wearLevels(machine)),
    ),
    ...(withInterruptions ? machines.flatMap((machine) => interruptionRatesOf(machine, 1)) : []),
    ...stocks.map(({ regimes }) => regimes.length / sum(regimes.map(({ lasts }) => lasts)) || 0),
  ];
  return sum(rates) / SECONDS_PER[timeUnit];
}

function periodsPerSecond(plant: Plant): number {
  return isWeekly(plant) ? periodsOf(plant).length / SECONDS_PER.week : 0;
}

function watchableSpeed(plant: Plant): number {
  const repairSeconds = plant.machines
    .flatMap(recoveryRatesOf)
    .map((rate) => SECONDS_PER[plant.timeUnit] / rate);
  const speed = Math.min(
    1 / eventsPerSecond(plant, false) / SECONDS_BETWEEN_FAILURES,
    Math.min(...repairSeconds) / LEAST_SECONDS_PER_REPAIR,
    1 / periodsPerSecond(plant) / LEAST_SECONDS_PER_PERIOD,
  );
  return Number.isFinite(speed) ? roundToDigits(speed, 2) : SECONDS_PER.h;
}

/** The speed that an emulator of this plant runs at: `asked` if it is in range, or a default if it is not given. */
export function emulatorSpeed(plant: Plant, asked: number | undefined): number {
  const speed = asked ?? watchableSpeed(plant);
  const most = Math.min(
    MAX_EVENTS_PER_SECOND / (eventsPerSecond(plant, true) + periodsPerSecond(plant)),
    1e12,
  );
  if (speed > 0 && speed <= most) return speed;
  throw new HedgelineError(
    `the speed must be above 0 and, for this plant, at most ${formatNumber(most)}`,
  );
}
