// Ways in which the simulated plant can be less tidy than the model that was solved.
import { ModeSpace } from '../../model/plant/mode-space.js';
import type { Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { suggest } from '../../model/support/spelling.js';

/** Times are in the plant's time unit. */
export interface Realism {
  /**
   * With `weibull`, machines that wear fail by their Weibull law at their true virtual age, not by wear level.
   * `exponential` overrules the plant's `life_spread`.
   */
  lifetimes?: 'exponential' | 'weibull';
  /** Overrules the plant's `repair_spread`. */
  repairs?: 'exponential' | 'lognormal' | 'fixed';
  /** The standard deviation of a lognormal repair time, as a share of its mean. Default: the plant's, or 0.5. */
  repairSpread?: number;
  /**
   * Control as the live controller does, with deadbands and `min_dwell`. Each option below implies this, and
   * so does a plant that states either, or a `min_rate`.
   */
  closedLoop?: boolean;
  /** Machines report only that they are down, and the controller infers the kind of failure from the stop's length. */
  inferFailures?: boolean;
  wholeParts?: boolean;
  /** The time between two readings of the levels. */
  sample?: number;
  /** How late readings and states arrive. */
  delay?: number;
  /** The standard deviation of a reading, in items: for every stock, or by name. It needs `sample`. */
  noise?: number | Record<string, number>;
  /** The plant as it really is, if its params differ from those that were planned for. */
  actual?: Plant;
}

export const DEFAULT_REPAIR_SPREAD = 0.5;

/** The keys by which the plant file restricts switching, which ideal control and the solver ignore. */
export function switchingLimitsOf({ machines, stocks }: Plant): string[] {
  return [
    ...(machines.some(({ minDwell }) => minDwell > 0) ? ['min_dwell'] : []),
    ...(stocks.some(({ deadband }) => (deadband ?? 0) > 0) ? ['deadband'] : []),
  ];
}

/** Ideal control holds a level at any mean rate and with no starts, which such a machine cannot do. */
export function hasMinRate({ machines }: Plant): boolean {
  return machines.some(({ minRate }) => minRate);
}

/** A plant that restricts switching or rates is always in closed loop: it could not reach the cost of ideal control. */
export function isClosedLoop(
  plant: Plant,
  { closedLoop, inferFailures, wholeParts, sample, delay, actual }: Realism,
): boolean {
  return (
    [closedLoop, inferFailures, wholeParts, sample, delay, actual].some(Boolean) ||
    switchingLimitsOf(plant).length > 0 ||
    hasMinRate(plant)
  );
}

/** By stock: the standard deviation of a reading. */
export function noiseLevels({ stocks }: Plant, { noise = 0 }: Realism): number[] {
  if (typeof noise === 'number') return stocks.map(() => noise);
  const names = stocks.map(({ name }) => name);
  const given = new Map(Object.entries(noise).map(([name, size]) => [name.normalize(), size]));
  const stray = [...given.keys()].find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new HedgelineError(
      `the noise is for ${quote(stray)}, which is no stock; ${suggest(stray, names)}`,
    );
  return names.map((name) => given.get(name) ?? 0);
}

function shapeOf(plant: Plant): string {
  const parts = [
    ...plant.stocks,
    ...plant.machines,
    ...plant.machines.flatMap(({ repairs }) => repairs),
    ...plant.machines.flatMap(({ moreFailures = [] }) =>
      moreFailures.flatMap((own) => [own, ...own.repairs]),
    ),
  ];
  return [plant.timeUnit, ...parts.map(({ name }) => name), ...new ModeSpace(plant).radices].join();
}

export function checkRealism(plant: Plant, realism: Realism): void {
  const { lifetimes, repairs, repairSpread, sample = 0, delay = 0, actual } = realism;
  const noises = noiseLevels(plant, realism);
  const faults: [boolean, string][] = [
    [
      ![sample, delay, repairSpread ?? 0, ...noises].every((size) => size >= 0 && size < Infinity),
      'a sampling time, delay, noise or spread must be a number from 0 up',
    ],
    [
      ![undefined, 'exponential', 'weibull'].includes(lifetimes),
      'lifetimes are exponential or weibull',
    ],
    [
      ![undefined, 'exponential', 'lognormal', 'fixed'].includes(repairs),
      'repairs are exponential, lognormal or fixed',
    ],
    [
      sample === 0 && noises.some(Boolean),
      'noise is added to each reading, so it needs a sampling time',
    ],
    [
      repairSpread !== undefined && repairs !== 'lognormal',
      'a spread of repair times needs lognormal repairs',
    ],
    [
      lifetimes === 'weibull' && plant.machines.every(({ wear }) => !wear),
      'Weibull lifetimes need a machine with a wear block',
    ],
    [
      Boolean(realism.inferFailures) && plant.machines.every(({ moreFailures }) => !moreFailures),
      'there is no kind of failure to infer: no machine has several `failure` blocks',
    ],
    [
      actual !== undefined && shapeOf(actual) !== shapeOf(plant),
      'the actual plant must have the same machines, stocks, repairs, wear levels and regimes as the planned one',
    ],
    [
      Boolean(realism.wholeParts) &&
        (actual ?? plant).stocks.some(({ capacity }) => (capacity ?? 1) < 1),
      'a capacity under 1 holds no whole part',
    ],
  ];
  const fault = faults.find(([applies]) => applies);
  if (fault) throw new HedgelineError(fault[1]);
}
