// A policy's cost by simulation, with the horizon and the number of runs chosen for the user.
import { HedgelineError } from '../model/errors.js';
import { sum } from '../model/numbers.js';
import { failureCycle } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import type { Policy } from '../model/policy.js';
import { meanLives } from '../model/wear.js';
import { Playbook } from './playbook.js';
import { DEFAULT_SEED, StreamSource } from './random.js';
import { Replication } from './replication.js';

export interface SimulateOptions {
  seed?: number;
  /** The half-width to reach, as a share of the cost. Default 0.01. */
  precision?: number;
  /** Called with the estimate so far, each time that the work is about to double. */
  onProgress?: (cost: Estimate) => void;
}

export interface Estimate {
  mean: number;
  /** Of the 95% confidence interval. */
  halfWidth: number;
}

export interface Simulation {
  cost: Estimate;
  runs: number;
  /** Of each run, in the plant's time unit. */
  horizon: number;
  failures: number;
  /** Why the interval is wider than was asked for, or may not hold. */
  warnings: string[];
}

const DEFAULT_PRECISION = 0.01;
const PRECISIONS = { least: 1e-4, most: 0.5 };

const REPLICATIONS = 32;
/** Student's t at 97.5%, with one degree of freedom fewer than there are replications. */
const T_QUANTILE = 2.0395;

/** In units of 1/discount. What comes later weighs less than a hundred-thousandth. */
const DISCOUNTED_HORIZON = 12;
/** Cost comes from rare long stops and regimes, so a few quiet runs can agree closely and all be wrong. */
const LEAST_UPSETS = 20_000;
/** By then, a plant that has not failed that often never will. */
const ROUNDS_WITHOUT_FAILURES = 14;
const MAX_ROUNDS = 60;
const MAX_STEPS = 1e9;
const MAX_FIRST_FAILURES = 5e6;

/** At the full horizon nothing has shown that the cost rate settled, so the tail counts as error. */
function estimateFrom(replications: Replication[], isFullHorizon: boolean): Estimate {
  const values = replications.map((replication) => replication.estimate());
  const mean = sum(values) / values.length;
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
  const tail = isFullHorizon
    ? sum(replications.map((replication) => replication.discountedTail())) / values.length
    : 0;
  return { mean, halfWidth: T_QUANTILE * Math.sqrt(variance / values.length) + tail };
}

/** Several of the plant's longest cycles, as far as the shorter ones leave that affordable. */
function firstHorizon({ machines, stocks }: Plant): number {
  const cycles = [
    ...machines.map(failureCycle),
    ...machines.map(({ wear }) => (wear ? sum(meanLives(wear)) : Infinity)),
    ...machines.map(({ maintenance }) => 1 / (maintenance?.routineRate ?? 0)),
    ...stocks.map(({ regimes }) => sum(regimes.map(({ lasts }) => lasts)) || Infinity),
  ].filter(Number.isFinite);
  if (cycles.length === 0) return 1;
  const affordable = MAX_FIRST_FAILURES / REPLICATIONS / sum(cycles.map((cycle) => 1 / cycle));
  return Math.min(8 * Math.max(...cycles), affordable);
}

/** Machines whose failures the runs were too few and too short to show. */
function rarityWarnings({ machines }: Plant, simulatedTime: number): string[] {
  return machines
    .filter(
      (machine) =>
        failureCycle(machine) < Infinity && simulatedTime / failureCycle(machine) < REPLICATIONS,
    )
    .map(
      ({ name }) =>
        `${name} fails too rarely to be seen in the runs, so the interval leaves its failures out`,
    );
}

export function simulate(
  policy: Policy,
  { seed = DEFAULT_SEED, precision = DEFAULT_PRECISION, onProgress }: SimulateOptions = {},
): Simulation {
  if (!(precision >= PRECISIONS.least && precision <= PRECISIONS.most)) {
    throw new HedgelineError('the precision must be from 0.01% to 50%');
  }
  const { plant } = policy;

  const playbook = new Playbook(policy);
  const source = new StreamSource(seed);
  const replications = Array.from(
    { length: REPLICATIONS },
    () => new Replication(playbook, source.streamsFor(plant)),
  );
  const fullHorizon = DISCOUNTED_HORIZON / (plant.discount ?? 0);

  let horizon = 0;
  let runsEach = 1;
  let previousMean = NaN;
  for (let round = 1; ; round++) {
    if (horizon < fullHorizon) {
      horizon = Math.min(2 * horizon || firstHorizon(plant), fullHorizon);
      for (const replication of replications) replication.extendTo(horizon);
    } else {
      runsEach *= 2;
      for (const replication of replications) replication.repeatUpTo(runsEach);
    }
    const cost = estimateFrom(replications, horizon === fullHorizon);
    const failures = sum(replications.map((replication) => replication.failures));
    // While doubling the horizon still moves the estimate, the start has not been forgotten.
    const isWarm =
      horizon === fullHorizon ||
      Math.abs(cost.mean - previousMean) <= 2 * cost.halfWidth + 1e-9 * cost.mean;
    const upsets = failures + sum(replications.map(({ regimeChanges }) => regimeChanges));
    const hasSeenEnough = upsets >= LEAST_UPSETS || round >= ROUNDS_WITHOUT_FAILURES;
    const isPrecise = isWarm && hasSeenEnough && cost.halfWidth <= precision * cost.mean;
    if (
      isPrecise ||
      round === MAX_ROUNDS ||
      sum(replications.map(({ steps }) => steps)) > MAX_STEPS / 2
    ) {
      const runs = runsEach * REPLICATIONS;
      const unfinished = isPrecise
        ? []
        : ['the simulation reached its limit on work before the precision asked for'];
      return {
        cost,
        runs,
        horizon,
        failures,
        warnings: [...unfinished, ...rarityWarnings(plant, runs * horizon)],
      };
    }
    onProgress?.(cost);
    previousMean = cost.mean;
  }
}
