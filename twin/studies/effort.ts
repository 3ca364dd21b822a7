// How long to simulate, from the plant's own time scales.
import { failureKindsOf, failureLawOf } from '../../model/plant/failures.js';
import { failureCycle, meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { interruptionRatesOf } from '../../model/plant/stops.js';
import { meanLives } from '../../model/plant/wear.js';
import { isWeekly, weekOf } from '../../model/plant/week.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { largest, sum } from '../../model/support/numbers.js';
import { hasMinRate, switchingLimitsOf, type Realism } from '../engine/realism.js';
import { DISCOUNTED_HORIZON, WARM_UP, type Effort, type Task } from './replication.js';
import { averagingOf, weightyCyclesOf } from './time-scales.js';

/** Short runs last this long on average, in units of 1/discount. */
const MEAN_STRETCHES = 2;
const MAX_FIRST_EVENTS = 20_000;
/** A run spans this many of a plant's longest cycles, if that is affordable. */
const CYCLES_IN_A_RUN = 8;
/** Fewer cycles than this, in each replication, often miss the long stops that cause the backlog. */
const CYCLES_TO_TRUST = 128;
/** The most disruptions that a run takes on for the sake of a rare one. */
const MAX_EVENTS_AWAITING = 500_000;
/** About how many times as fast as the closed loop ideal control is simulated. */
const IDEAL_SPEED_UP = 32;
/** A surrogate's long run takes this share of the work of the real plant's run. */
const SURROGATE_SHARE = 0.5;
/** A surrogate's long run is at most this many times as long as the real plant's run. */
const MAX_BOOST = 1000;
/** The share of the usual disruptions that a closed loop takes on itself, where its ideal surrogate meets many more. */
const CLOSED_LOOP_SHARE = 0.25;
const MAX_STEPS_PER_CYCLE = 200_000;

/** The mean length of each of the plant's cycles: failures, wear, routine maintenance, regimes and the week. */
function cyclesOf(plant: Plant): number[] {
  const { machines, stocks } = plant;
  return [
    ...(isWeekly(plant) ? [weekOf(plant)] : []),
    ...machines.flatMap((machine) =>
      failureKindsOf(machine).map((failure) => failureCycle(machine, failure)),
    ),
    ...machines.map(({ wear }) => (wear ? sum(meanLives(wear)) : Infinity)),
    ...machines.flatMap((machine) => interruptionRatesOf(machine, 0).map((rate) => 1 / rate)),
    ...stocks.map(({ regimes }) => sum(regimes.map(({ lasts }) => lasts)) || Infinity),
  ].filter(Number.isFinite);
}

/** Whether nothing but the week ever changes the plant, so that all its runs are the same. */
export function isClockwork(plant: Plant): boolean {
  return isWeekly(plant) && cyclesOf(plant).length === 1;
}

/** The rough time between disruptions (failures, maintenance, regimes, weeks); one time unit if there are none. */
export function timeBetweenDisruptions(plant: Plant): number {
  return 1 / (sum(cyclesOf(plant).map((cycle) => 1 / cycle)) || 1);
}

/**
 * The simulated time to try first: several of the plant's longest cycles, within a limit on the number of
 * events.
 */
export function firstSpan(plant: Plant): number {
  return Math.min(
    CYCLES_IN_A_RUN * largest(cyclesOf(plant)) || 1,
    MAX_FIRST_EVENTS * timeBetweenDisruptions(plant),
  );
}

/** How many times as many cycles it takes to meet the repairs that matter: about their third moment, if they vary widely. */
function patienceForRepairs({ machines }: Plant): number {
  const spreads = machines.flatMap((machine) =>
    failureKindsOf(machine).map((failure) => failureLawOf(machine, failure).repairSpread ?? 0),
  );
  return Math.max(1, (1 + largest(spreads) ** 2) ** 3 / 2);
}

/**
 * The shortest span to trust: many cycles of each disruption that matters, since no number of jams says anything
 * about rare breakdowns. A surrogate whose run is `boost` times as long takes on most of those cycles. A
 * disruption that is too rare to come once in a run is not waited for.
 */
export function leastSpan(plant: Plant, boost: number): number {
  const longest = MAX_EVENTS_AWAITING * timeBetweenDisruptions(plant);
  const cycle = largest(weightyCyclesOf(plant).filter((own) => own <= longest));
  const cycles = Math.max(CYCLES_IN_A_RUN, CYCLES_TO_TRUST / boost) * patienceForRepairs(plant);
  return Math.min(cycles * cycle, longest);
}

/** A long run of a weekly plant is such that its warm-up and both its halves are whole weeks. */
function inWholeWeeks(plant: Plant, horizon: number): number {
  const grain = weekOf(plant) / WARM_UP;
  return isWeekly(plant) ? grain * Math.ceil(horizon / grain) : horizon;
}

/**
 * Divides `span` of simulated time between the long run and short runs. Where short runs give the cost, the
 * long run gives only the long-run means, and lasts at most `enough`.
 */
export function effortFor(plant: Plant, span: number, enough: number): Effort {
  const { discount } = plant;
  if (discount === null || span * discount < DISCOUNTED_HORIZON)
    return { horizon: inWholeWeeks(plant, span), shortRuns: 0 };
  return {
    horizon: inWholeWeeks(plant, Math.min(span, enough)),
    shortRuns: Math.ceil((span * discount) / MEAN_STRETCHES),
  };
}

/**
 * A plant that is far quicker to simulate under ideal control, and meets the same costly disruptions: the averaged
 * plant or, where switching is restricted, the plant itself. `span` and `enough` are as for `effortFor`.
 */
export function surrogateFor(
  plant: Plant,
  { actual }: Realism,
  span: number,
  enough: number,
): Task['surrogate'] {
  const averaging = averagingOf(plant);
  const isRestricted = switchingLimitsOf(plant).length > 0;
  // Ideal control cannot steer a plant other than the planned one, nor keep to a `min_rate`.
  if (actual || hasMinRate(plant) || (!averaging && !isRestricted)) return undefined;
  const speedUp = (averaging?.speedUp ?? 1) * (isRestricted ? IDEAL_SPEED_UP : 1);
  const boost = Math.min(SURROGATE_SHARE * speedUp, MAX_BOOST);
  return {
    plant: averaging?.plant ?? plant,
    effort: effortFor(plant, boost * span, boost * enough),
  };
}

/** The share of the usual number of disruptions that the real plant's runs must meet. */
export function ownShareOf(plant: Plant, { actual }: Realism): number {
  return switchingLimitsOf(plant).length > 0 && !actual && !hasMinRate(plant)
    ? CLOSED_LOOP_SHARE
    : 1;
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
