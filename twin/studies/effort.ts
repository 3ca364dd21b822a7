// How long to simulate, from the plant's own time scales.
import { failureCycle, meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { interruptionRatesOf } from '../../model/plant/stops.js';
import { meanLives } from '../../model/plant/wear.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { largest, sum } from '../../model/support/numbers.js';
import type { Realism } from '../engine/realism.js';
import { DISCOUNTED_HORIZON, type Effort } from './replication.js';

/** Short runs last this long on average, in units of 1/discount. */
const MEAN_STRETCHES = 2;
const MAX_FIRST_EVENTS = 20_000;
const MAX_STEPS_PER_CYCLE = 200_000;

/** The mean length of each of the plant's cycles: failures, wear, routine maintenance and regimes. */
function cyclesOf({ machines, stocks }: Plant): number[] {
  return [
    ...machines.map(failureCycle),
    ...machines.map(({ wear }) => (wear ? sum(meanLives(wear)) : Infinity)),
    ...machines.flatMap((machine) => interruptionRatesOf(machine, 0).map((rate) => 1 / rate)),
    ...stocks.map(({ regimes }) => sum(regimes.map(({ lasts }) => lasts)) || Infinity),
  ].filter(Number.isFinite);
}

/** The rough time between disruptions (failures, maintenance, regimes); one time unit if there are none. */
export function timeBetweenDisruptions(plant: Plant): number {
  return 1 / (sum(cyclesOf(plant).map((cycle) => 1 / cycle)) || 1);
}

/**
 * The simulated time to try first: several of the plant's longest cycles, within a limit on the number of
 * events.
 */
export function firstSpan(plant: Plant): number {
  return Math.min(
    8 * largest(cyclesOf(plant)) || 1,
    MAX_FIRST_EVENTS * timeBetweenDisruptions(plant),
  );
}

/**
 * Divides `span` of simulated time between the long run and short runs. Where short runs give the cost, the
 * long run gives only the long-run means, and lasts at most `enough`.
 */
export function effortFor({ discount }: Plant, span: number, enough: number): Effort {
  if (discount === null || span * discount < DISCOUNTED_HORIZON)
    return { horizon: span, shortRuns: 0 };
  return {
    horizon: Math.min(span, enough),
    shortRuns: Math.ceil((span * discount) / MEAN_STRETCHES),
  };
}

/**
 * Refuses options that would take too many steps: each whole part, and each noisy reading, is a step of its
 * own.
 */
export function refuseEndlessDetail(plant: Plant, { wholeParts, sample, noise }: Realism): void {
  const between = timeBetweenDisruptions(plant);
  const parts = wholeParts
    ? between * sum(plant.stocks.map((stock) => meanFlows(stock).demand))
    : 0;
  const readings = sample && (noise || wholeParts) ? between / sample : 0;
  const limit = `from one failure to the next, and the limit is ${formatNumber(MAX_STEPS_PER_CYCLE)}`;
  if (parts > MAX_STEPS_PER_CYCLE) {
    throw new HedgelineError(
      `about ${formatNumber(parts, 2)} whole parts pass ${limit}; so many flow like a fluid, or else count them in pallets`,
    );
  }
  if (readings > MAX_STEPS_PER_CYCLE) {
    throw new HedgelineError(
      `about ${formatNumber(readings, 2)} readings are taken ${limit}; sample less often`,
    );
  }
}
