// A table has one or two axes, each of which is a stock. These functions convert between stocks and axes.
import { controlledStockOf } from '../../plant/flows.js';
import type { LevelScale } from '../feedback.js';
import type { Policy } from './policy.js';
import type { Point } from './regions.js';

/** Where `levels`, which are in the order of the plant's stocks, lie in the tables. */
export function pointOf({ axes }: Pick<Policy, 'axes'>, levels: number[]): Point {
  return [levels[axes[0]!.stock]!, axes.length > 1 ? levels[axes[1]!.stock]! : 0];
}

export function axisOf({ axes }: Pick<Policy, 'axes'>, stock: number): number {
  return axes.findIndex((candidate) => candidate.stock === stock);
}

/** The axis of the stock that a machine's thresholds refer to. */
export function ownAxis(policy: Pick<Policy, 'plant' | 'axes'>, machine: number): number {
  return axisOf(policy, controlledStockOf(policy.plant.machines[machine]!));
}

/** By stock: the range that was solved for, and the deadband. */
export function scalesOfTables(policy: Policy): LevelScale[] {
  return policy.plant.stocks.map((_, stock) => {
    const { from, to, deadband } = policy.axes[axisOf(policy, stock)]!;
    return { from, to, isSolved: true, deadband };
  });
}
