// The part of a policy's tables that is put into words: what applies at the levels that the plant visits.
import { produces } from '../../plant/automaton.js';
import { disposes } from '../../plant/flows.js';
import type { PlantState } from '../../plant/modes.js';
import { ceilingOf, floorOf } from '../../plant/physics.js';
import { withRunning } from '../../plant/starts.js';
import type { Threshold } from '../../policy/feedback.js';
import { ownAxis, pointOf } from '../../policy/tables/axes.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import type { Point } from '../../policy/tables/regions.js';
import {
  stepsOf,
  upkeepStepsOf,
  type RateStep,
  type Step,
  type UpkeepStep,
} from '../../policy/tables/steps.js';
import { thresholdsOfTable } from '../../policy/tables/thresholds.js';
import { visitsOf } from '../../policy/tables/visits/visits.js';
import { formatNumber, listOf } from '../../support/format.js';
import { clamp, roundToDigits } from '../../support/numbers.js';

/** Where a table is read: at the other stock's level in `point`. If `isPresent`, the plant is at that point now. */
export interface Reading {
  point: Point;
  isPresent: boolean;
}

export interface VisitedSteps {
  rates: RateStep[];
  upkeep: UpkeepStep[];
  /** Whether any step was left out. */
  leavesOut: boolean;
}

export const endsOf = (steps: Step[]): number[] => steps.flatMap(({ below }) => below ?? []);

/** A live plant overshoots its thresholds by some deadbands, which takes it nowhere unusual. */
const OVERSHOOT_DEADBANDS = 4;

/** Whether the words cover a level. A plant that is now where it should never be gets the whole table. */
export function isCovered(
  policy: Policy,
  axis: number,
  level: number,
  { point, isPresent }: Reading,
): boolean {
  const isVisited = (own: number, at: number): boolean =>
    visitsOf(policy).has(own, at, policy.axes.length > 1 ? point[1 - own] : undefined);
  if (isVisited(axis, level)) return true;
  return (
    isPresent &&
    policy.axes.some(({ stock, deadband }, own) => {
      const [{ initial }, present] = [policy.plant.stocks[stock]!, point[own]!];
      const slack = OVERSHOOT_DEADBANDS * deadband;
      const isPassed = own === axis && (level - initial) * (present - level) >= 0;
      return isPassed || !isVisited(own, clamp(initial, present - slack, present + slack));
    })
  );
}

/**
 * Steps along an axis, without those at levels that the plant never visits. The first step that is kept then reaches
 * down, and the last up, without end. Only a step that `mayEnd` can be the last.
 */
export function keptSteps<Own extends Step>(
  policy: Policy,
  axis: number,
  reading: Reading,
  steps: Own[],
  mayEnd: (step: Own) => boolean = () => true,
): Own[] {
  const { initial } = policy.plant.stocks[policy.axes[axis]!.stock]!;
  const covers = (level: number): boolean => isCovered(policy, axis, level, reading);
  const rest = steps.filter(({ below }) => below === null || below >= initial || covers(below));
  const last = rest.findIndex(
    (step) => step.below === null || (mayEnd(step) && step.below > initial && !covers(step.below)),
  );
  return last < 0 ? rest : [...rest.slice(0, last), { ...rest[last]!, below: null }];
}

/**
 * A machine's steps at the levels that the plant visits. A machine that still runs at the highest visited level keeps its steps up to
 * its stop, so that no machine seems to run for ever.
 */
export function visitedSteps(
  policy: Policy,
  table: Table,
  machine: number,
  reading: Reading,
): VisitedSteps {
  const axis = ownAxis(policy, machine);
  const allRates = stepsOf(policy, table, machine, reading.point);
  const allUpkeep = upkeepStepsOf(policy, table, machine, reading.point);
  // A disposer runs at high levels, and has no stop there.
  const isDisposer = disposes(policy.plant.machines[machine]!);
  const rates = keptSteps(policy, axis, reading, allRates, ({ rate }) => rate === 0 || isDisposer);
  const upkeep = keptSteps(policy, axis, reading, allUpkeep);
  return {
    rates,
    upkeep,
    leavesOut: rates.length + upkeep.length < allRates.length + allUpkeep.length,
  };
}

/** The thresholds between the visited steps, with the plant in `state`. */
export function thresholdsVisited(policy: Policy, state: PlantState): Threshold[] {
  const reading = { point: pointOf(policy, state.levels), isPresent: true };
  return thresholdsOfTable(policy, state, (_policy, own, machine) =>
    visitedSteps(policy, tableIn(policy, own), machine, reading),
  );
}

/** An axis's landmarks, with any that the stock cannot reach lowered to a round level that it can. */
export function landmarksVisited(policy: Policy, axis: number): number[] {
  const landmarks = policy.axes[axis]?.landmarks;
  if (!landmarks) return [0];
  const reach = visitsOf(policy).reachOf(axis);
  const highest = reach > 0 && reach < policy.axes[axis]!.step ? 0 : roundedDown(reach);
  return [...new Set(landmarks.map((level) => (level > reach ? highest : level)))];
}

function roundedDown(level: number): number {
  if (level === 0) return 0;
  const unit = 10 ** Math.floor(Math.log10(Math.abs(level)));
  return roundToDigits(Math.floor(level / unit) * unit, 1);
}

/** The levels of the first stock at which a mode's words have a change. */
export function levelsSaid(policy: Policy, state: PlantState): number[] {
  const tablesOf = (machine: number): Table[] =>
    policy.plant.machines[machine]!.startCost && produces(state.machines[machine]!.status)
      ? [false, true].map((isRunning) => tableIn(policy, withRunning(state, machine, isRunning)))
      : [tableIn(policy, state)];
  return landmarksVisited(policy, 1).flatMap((other) =>
    policy.plant.machines.flatMap((_, machine) => {
      if (ownAxis(policy, machine) !== 0) return [];
      return tablesOf(machine).flatMap((table) => {
        const { rates, upkeep } = visitedSteps(policy, table, machine, {
          point: [other, other],
          isPresent: false,
        });
        return endsOf([...rates, ...upkeep]);
      });
    }),
  );
}

/** The sentence that goes with words that leave something out. */
export function describeLeftOut(policy: Policy): string {
  const about = (level: number): string => `about ${formatNumber(roundToDigits(level, 2))}`;
  const beyond = policy.axes.flatMap(({ stock }, axis) => {
    const own = policy.plant.stocks[stock]!;
    const [lowest, highest] = visitsOf(policy).spanOf(axis);
    const ends = [
      ...(lowest > floorOf(own) ? [`below ${about(lowest)}`] : []),
      ...(highest < ceilingOf(own) ? [`above ${about(highest)}`] : []),
    ];
    return ends.length > 0 ? `${listOf(ends, 'or')} ${own.name}` : [];
  });
  const examples =
    beyond.length === 0
      ? ''
      : `${policy.axes.length > 1 ? ', such as' : ':'} ${beyond.join(', or ')}`;
  return `Some rules are left out for levels that the plant practically never reaches${examples}.`;
}
