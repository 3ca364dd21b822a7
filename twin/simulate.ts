// A policy's cost by simulation, with the horizon and the number of runs chosen for the user.
import { HedgelineError, throwIfAnyError } from '../model/errors.js';
import { sum } from '../model/numbers.js';
import { failureRateAt, topRate } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import type { Policy } from '../model/policy.js';
import { unsupportedDynamics } from '../model/support.js';
import { Playbook } from './policy-run.js';
import { DEFAULT_SEED, StreamSource } from './random.js';
import { Replication } from './replication.js';

export interface SimulateOptions {
  seed?: number;
  /** The half-width to reach, as a share of the cost. Default 0.01. */
  precision?: number;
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
  /** False if the limit on work was reached before the precision. */
  isPrecise: boolean;
}

const DEFAULT_PRECISION = 0.01;
const PRECISIONS = { least: 1e-4, most: 0.5 };

const REPLICATIONS = 32;
/** Student's t at 97.5%, with one degree of freedom fewer than there are replications. */
const T_QUANTILE = 2.0395;

/** In units of 1/discount. What comes later weighs less than a hundred-thousandth. */
const DISCOUNTED_HORIZON = 12;
/** Cost comes from rare long stops, so a few quiet runs can agree closely and all be wrong. */
const LEAST_FAILURES = 20_000;
/** By then, a plant that has not failed that often never will. */
const ROUNDS_WITHOUT_FAILURES = 14;
const MAX_ROUNDS = 60;
const MAX_STEPS = 1e9;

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

/** Several failures and repairs of the machine that takes longest over them. */
function firstHorizon({ machines }: Plant): number {
  const cycles = machines.map(
    (machine) => 1 / failureRateAt(machine, topRate(machine)) + 1 / (machine.repairs[0]?.rate ?? 0),
  );
  const finite = cycles.filter(Number.isFinite);
  return finite.length > 0 ? 8 * Math.max(...finite) : 1;
}

export function simulate(
  policy: Policy,
  { seed = DEFAULT_SEED, precision = DEFAULT_PRECISION }: SimulateOptions = {},
): Simulation {
  if (!(precision >= PRECISIONS.least && precision <= PRECISIONS.most)) {
    throw new HedgelineError('the precision must be from 0.01% to 50%');
  }
  const { plant } = policy;
  throwIfAnyError(unsupportedDynamics(plant));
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
    const hasSeenEnough = failures >= LEAST_FAILURES || round >= ROUNDS_WITHOUT_FAILURES;
    const isPrecise = isWarm && hasSeenEnough && cost.halfWidth <= precision * cost.mean;
    if (
      isPrecise ||
      round === MAX_ROUNDS ||
      sum(replications.map(({ steps }) => steps)) > MAX_STEPS / 2
    ) {
      return { cost, runs: runsEach * REPLICATIONS, horizon, failures, isPrecise };
    }
    previousMean = cost.mean;
  }
}
