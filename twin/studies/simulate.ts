// Policies' costs by simulation on common random numbers, with warm-up, horizon and the number of runs
// chosen for the user.

import type { Plant } from '../../model/plant/plant.js';
import { isWeekly, weekOf } from '../../model/plant/week.js';
import { nameOf, type Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { clamp, largest, sum } from '../../model/support/numbers.js';
import { checkedSeed } from '../engine/random.js';
import { checkRealism, isClosedLoop, type Realism } from '../engine/realism.js';
import type { Tally } from '../engine/tally.js';
import { boostOf, isTypical, withoutLuck } from './control-variate.js';
import {
  effortFor,
  firstSpan,
  isClockwork,
  leastSpan,
  ownShareOf,
  surrogateFor,
  refuseEndlessDetail,
  timeBetweenDisruptions,
} from './effort.js';
import { estimateOf, excessOver, outcomeOf, REPLICATIONS, type Outcome } from './outcome.js';
import { doOnThisThread, type Replication, type Task, type Work } from './replication.js';
import { fillRateWarnings, rarityWarnings, reachWarnings } from './warnings.js';

export interface SimulateOptions extends Realism {
  seed?: number;
  /** The half-width to reach, as a share of each cost. Default 0.01. */
  precision?: number;
  /** Called with the outcomes so far, each time that more work is needed. */
  onProgress?: (outcomes: Outcome[]) => void;
}

export interface Comparison {
  /** In the order of the policies. */
  outcomes: Outcome[];
  /**
   * For each policy: the number of runs and the length of the longest. `failures` counts those in the first
   * policy's long runs.
   */
  runs: number;
  horizon: number;
  failures: number;
  /** Why an interval is wider than was asked for, or may not hold. */
  warnings: string[];
}

export type Simulation = Outcome & Omit<Comparison, 'outcomes'>;

const DEFAULT_PRECISION = 0.01;
const PRECISIONS = { least: 1e-4, most: 0.5 };

/**
 * The fewest failures and changes of regime to simulate. Cost comes from rare long stops and regimes, so a
 * few quiet runs can agree closely and all be wrong.
 */
const LEAST_DISRUPTIONS = 20_000;
/**
 * The simulation stops waiting for that many disruptions after this multiple of the time that they should
 * take.
 */
const PATIENCE = 64;
/**
 * Runs that have all missed a rare, dear backlog agree closely too. The simulation waits for backlogs for this multiple
 * of that time, divided by the precision: the rarer they are, the less of the cost they can be.
 */
const BACKLOG_PATIENCE = 0.5;
/** Each round starts afresh, with from `least` to `most` times the work of the round before. */
const GROWTH = { least: 2, most: 32, margin: 1.25 };
/** The demand that a fill rate leaves unmet is found to within this many times the precision. */
const UNMET_PRECISIONS = 5;
const MAX_ROUNDS = 40;
/** The limit on steps for each policy in one round. A step of the closed loop takes some ten times as long. */
const MAX_STEPS = { ideal: 1e9, loop: 5e7 };
const TASKS_PER_POLICY = 8;

function tasksFor(shared: Omit<Task, 'numbers'>): Task[] {
  const size = REPLICATIONS / TASKS_PER_POLICY;
  return Array.from({ length: TASKS_PER_POLICY }, (_, task) => ({
    ...shared,
    numbers: Array.from({ length: size }, (_unused, index) => task * size + index),
  }));
}

/**
 * Whether the warm-up was enough: the long runs cost the same before and after their middle, within noise and
 * precision.
 */
function isWarm(replications: Replication[], precision: number): boolean {
  const change = estimateOf(replications.map(({ earlyRate, lateRate }) => lateRate - earlyRate));
  const rate = estimateOf(replications.map(({ lateRate }) => lateRate)).mean;
  return Math.abs(change.mean) <= 1.5 * change.halfWidth + (precision / 10) * rate;
}

/** Whether some run met no backlog or lost sale of a stock that can have one, and nor did its surrogate's long run. */
function lacksBacklogs({ stocks }: Plant, replications: Replication[]): boolean {
  const ranShort = ({ owed, filled, demanded }: Tally, stock: number): boolean =>
    stocks[stock]!.backlogCost === null ? filled[stock]! < demanded[stock]! : owed[stock] !== 0;
  return replications.some(({ tally, control }) =>
    stocks.some(
      ({ backlogCost, lostSaleCost }, stock) =>
        (backlogCost ?? lostSaleCost) !== undefined &&
        !(ranShort(tally, stock) || (control && ranShort(control.long.tally, stock))),
    ),
  );
}

/** How many times as much work the promised fill rates need. The cost says little of them, as backlogs are free. */
function fillRateNeedOf({ stocks }: Plant, outcome: Outcome, precision: number): number {
  return largest(
    stocks.map(({ name, fillRate: promised }) => {
      const found = outcome.stocks[name]!.fillRate;
      if (!promised || !found) return 0;
      const unmet = 1 - Math.min(promised, found.mean);
      return (found.halfWidth / (UNMET_PRECISIONS * precision * unmet)) ** 2;
    }),
  );
}

/** Detects a backlog or a stock that grows steadily: every run then costs over twice as much late as early. */
function diverges(replications: Replication[]): boolean {
  return replications.every(({ earlyRate, lateRate }) => lateRate > 2 * earlyRate);
}

export function checkedPrecision(precision = DEFAULT_PRECISION): number {
  if (precision >= PRECISIONS.least && precision <= PRECISIONS.most) return precision;
  throw new HedgelineError('the precision must be from 0.01% to 50%');
}

/** Checks the options of realism, and returns only those, as plain data that can be sent to a thread. */
export function checkedRealism(plant: Plant, options: Realism): Realism {
  const { lifetimes, repairs, repairSpread, closedLoop, inferFailures } = options;
  const { wholeParts, sample, delay, noise, actual } = options;
  checkRealism(plant, options);
  refuseEndlessDetail(actual ?? plant, options);
  return {
    ...{ lifetimes, repairs, repairSpread, closedLoop, inferFailures },
    ...{ wholeParts, sample, delay, noise, actual },
  };
}

/**
 * Simulates strategies in ever longer rounds, until the precision is reached. Their plants may differ only in
 * the levels in their rules. `maxLoopSteps` limits a round's work in closed loop.
 */
export function* comparing(
  strategies: Strategy[],
  options: SimulateOptions = {},
  maxLoopSteps = MAX_STEPS.loop,
): Work<Comparison> {
  if (strategies.length === 0) throw new HedgelineError('there is no policy to simulate');
  const [seed, precision] = [checkedSeed(options.seed), checkedPrecision(options.precision)];
  const realism = checkedRealism(strategies[0]!.plant, options);
  const plant = realism.actual ?? strategies[0]!.plant;
  const isLoop = strategies.some((own) => isClosedLoop(own.plant, realism));
  const maxSteps = isLoop ? maxLoopSteps : MAX_STEPS.ideal;

  // A rule may follow a calendar that the plant itself does not.
  const timed = [plant, ...strategies.map((own) => own.plant)].find(isWeekly) ?? plant;
  // Only scrap and noise are left to chance in such a plant, and each week has plenty of those.
  const isSure = isClockwork(timed);
  const enough = Math.max(
    firstSpan(timed),
    isSure ? 0 : (1.5 * LEAST_DISRUPTIONS * timeBetweenDisruptions(plant)) / REPLICATIONS,
  );
  const leastDisruptions = isSure ? 0 : LEAST_DISRUPTIONS * ownShareOf(plant, realism);
  // What inferring costs shows against the same closed loop with the kinds of failure reported.
  const reported = { ...realism, inferFailures: false, closedLoop: true };
  const variants = [realism, ...(realism.inferFailures ? [reported] : [])].flatMap((own) =>
    strategies.map((strategy) => ({ strategy, realism: own })),
  );

  for (let round = 1, span = firstSpan(plant); ; round++) {
    const effort = effortFor({ ...timed, discount: plant.discount }, span, enough);
    const results = yield variants.flatMap((variant) =>
      tasksFor({
        ...variant,
        seed,
        ...effort,
        surrogate: surrogateFor(variant.strategy.plant, realism, span, enough),
      }),
    );
    const raw = variants.map((_, index) =>
      results.slice(index * TASKS_PER_POLICY, (index + 1) * TASKS_PER_POLICY).flat(),
    );
    const all = raw.map(withoutLuck);
    const outcomes = strategies.map((strategy, index): Outcome => {
      const asReported = all[strategies.length + index];
      return {
        ...outcomeOf(plant, nameOf(strategy), all[index]!, all[0]!),
        ...(asReported && { inferenceCost: excessOver(all[index]!, asReported) }),
      };
    });

    const failures = sum(raw[0]!.map(({ tally }) => sum(tally.failures)));
    const weeks = isWeekly(timed) ? (REPLICATIONS * effort.horizon) / weekOf(plant) : 0;
    const disruptions =
      (failures + weeks + sum(all[0]!.map(({ tally }) => tally.regimeChanges))) *
      (span / effort.horizon);
    const isPatienceOut = span >= PATIENCE * enough;
    const lost = raw.map((own) => isPatienceOut && plant.discount === null && diverges(own));
    const needs = outcomes.map(({ cost }, index) => {
      if (lost[index]) return 0;
      // A closed loop is too slow to wait.
      const awaitsBacklogs =
        !isLoop &&
        !isSure &&
        span * boostOf(raw[index]!) < (BACKLOG_PATIENCE / precision) * enough &&
        lacksBacklogs(plant, raw[index]!);
      const isSettled =
        (effort.shortRuns > 0 || isWarm(all[index]!, precision)) &&
        isTypical(raw[index]!, precision) &&
        !awaitsBacklogs;
      const imprecision = (cost.halfWidth / (precision * cost.mean)) ** 2 || 0;
      return Math.max(
        imprecision,
        fillRateNeedOf(plant, outcomes[index]!, precision),
        leastSpan(plant, boostOf(raw[index]!)) / span,
        isSettled ? 0 : diverges(raw[index]!) ? GROWTH.most : GROWTH.least,
      );
    });
    const need = largest([...needs, isPatienceOut ? 0 : leastDisruptions / disruptions]);
    const affordable = maxSteps / largest(all.map((own) => sum(own.map(({ steps }) => steps))));
    if (need > 1 && affordable >= GROWTH.least && round < MAX_ROUNDS) {
      options.onProgress?.(outcomes);
      span *= clamp(GROWTH.margin * need, GROWTH.least, Math.min(GROWTH.most, affordable));
      continue;
    }
    const warnings = [
      ...(need > 1
        ? ['the simulation reached its limit on work before the precision asked for']
        : []),
      ...outcomes.flatMap(({ policy }, index) =>
        lost[index]
          ? `under ${policy} a backlog or a stock grows without end, so it has no long-run cost; the one shown is that of these runs`
          : [],
      ),
      ...strategies.flatMap((strategy, index) =>
        reachWarnings(strategy, outcomes[index]!, realism),
      ),
      ...outcomes.flatMap((outcome) => fillRateWarnings(plant, outcome)),
      ...rarityWarnings(plant, REPLICATIONS * span),
    ];
    return {
      outcomes,
      runs: REPLICATIONS * (1 + effort.shortRuns),
      horizon: effort.horizon,
      failures,
      warnings,
    };
  }
}

/** Simulates one policy or rule, on this thread. */
export function simulate(strategy: Strategy, options: SimulateOptions = {}): Simulation {
  const { outcomes, ...rest } = doOnThisThread(comparing([strategy], options));
  return { ...outcomes[0]!, ...rest };
}

/** The steps in closed loop, times the number of machines, that take some ten seconds. */
const BRIEF_LOOP_WORK = 2e6;

/** As `simulate`, for somebody who waits: a slow closed loop gives a wider interval instead of taking minutes. */
export function simulateBriefly(strategy: Strategy, options: SimulateOptions): Outcome {
  const steps = BRIEF_LOOP_WORK / strategy.plant.machines.length;
  return doOnThisThread(comparing([strategy], options, steps)).outcomes[0]!;
}
