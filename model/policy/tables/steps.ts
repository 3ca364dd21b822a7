// What one machine does as one stock rises, with the other stock's level fixed.
import { floorOf, speedNameAt } from '../../plant/physics.js';
import { ownAxis } from './axes.js';
import type { Policy, Table } from './policy.js';
import { choiceOn, sectionOf, type Line, type Point } from './regions.js';

/** A range of levels with one command. It ends at the level `below`, which is null for the last step. */
export interface Step {
  below: number | null;
}

export interface RateStep extends Step {
  rate: number;
  speed: string | null;
}

export interface UpkeepStep extends Step {
  /** See `upkeepChoices`. */
  upkeep: number;
}

/**
 * A table's actions along one axis. The zone below the stock's floor is left out: it only repeats the floor's
 * action.
 */
export function rateSection(
  { plant, axes }: Policy,
  table: Table,
  axis: number,
  point: Point,
): Line {
  const { thresholds, zones } = sectionOf(table.rates, axis, point);
  const first = thresholds[0]?.level === floorOf(plant.stocks[axes[axis]!.stock]!) ? 1 : 0;
  return { thresholds: thresholds.slice(first), zones: zones.slice(first) };
}

export function thresholdLevels(
  policy: Policy,
  table: Table,
  axis: number,
  point: Point,
): number[] {
  return rateSection(policy, table, axis, point).thresholds.map(({ level }) => level);
}

function stepsAlong(
  { thresholds, zones }: Line,
  valueOf: (choice: number) => number,
): [number, number | null][] {
  const values = zones.map(valueOf);
  return values.flatMap((value, zone): [number, number | null][] =>
    values[zone + 1] === value ? [] : [[value, thresholds[zone]?.level ?? null]],
  );
}

/**
 * A machine's rates along its own axis. `point` gives the other stock's level. A machine that runs only while its
 * stock is empty, to feed the next machine or the customers directly, gets a first step that ends at 0.
 */
export function stepsOf(policy: Policy, table: Table, machine: number, point: Point): RateStep[] {
  const axis = ownAxis(policy, machine);
  const rateOf = (choice: number): number => table.actions[choice]!.rates[machine]!;
  const steps = stepsAlong(rateSection(policy, table, axis, point), rateOf);
  const floor = floorOf(policy.plant.stocks[policy.axes[axis]!.stock]!);
  const whileEmpty = rateOf(choiceOn(sectionOf(table.rates, axis, point), floor));
  if (floor === 0 && whileEmpty > 0 && steps[0]![0] === 0) steps.unshift([whileEmpty, floor]);
  return steps.map(([rate, below]) => ({
    rate,
    speed: speedNameAt(policy.plant.machines[machine]!, rate),
    below,
  }));
}

/** A machine's upkeep along its own axis; empty where the machine has no choice. */
export function upkeepStepsOf(
  policy: Policy,
  table: Table,
  machine: number,
  point: Point,
): UpkeepStep[] {
  const regions = table.upkeep[machine];
  if (!regions) return [];
  return stepsAlong(sectionOf(regions, ownAxis(policy, machine), point), (choice) => choice).map(
    ([upkeep, below]) => ({ upkeep, below }),
  );
}

/** Steps without the changes from one speed to another. An idle machine's table says only where it starts. */
export function onOrOff(steps: RateStep[]): RateStep[] {
  return steps.filter(({ rate }, index) => !(rate > 0 && (steps[index + 1]?.rate ?? 0) > 0));
}
