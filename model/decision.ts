// The decision from a policy and a state. A table is walked by position: 2k is zone k, and
// 2k + 1 is exactly on threshold k.
import { ModeSpace, type MachineStatus, type PlantState } from './modes.js';
import { interpolate } from './numbers.js';
import { driftOf, speedNameAt } from './physics.js';
import type { Machine, Plant } from './plant.js';
import type { Action, Policy, Table } from './policy.js';

/** What one machine is told. */
export interface Command {
  rate: number;
  speed: string | null;
  maintenance: boolean;
  repair: string | null;
}

export interface Decision {
  /** The expected cost from this state if discounted; otherwise the long-run cost per time unit. */
  cost: number;
  /** In the order of the plant's machines. */
  commands: Command[];
}

/** A threshold without a steady action belongs to the zone above it. */
export function positionAt({ thresholds }: Table, level: number): number {
  for (let index = 0; index < thresholds.length; index++) {
    const threshold = thresholds[index]!;
    if (level < threshold.level) return 2 * index;
    if (level === threshold.level && threshold.steady) return 2 * index + 1;
  }
  return 2 * thresholds.length;
}

export function isOnThreshold(position: number): boolean {
  return position % 2 === 1;
}

export function actionAt(table: Table, position: number): Action {
  const index = position >> 1;
  return isOnThreshold(position) ? table.thresholds[index]!.steady! : table.zones[index]!;
}

/** Whether the zones on both sides push the stock toward this threshold. */
export function attracts(plant: Plant, { zones }: Table, threshold: number): boolean {
  return (
    driftOf(plant, 0, zones[threshold]!.rates) > 0 &&
    driftOf(plant, 0, zones[threshold + 1]!.rates) < 0
  );
}

/** A machine that is not up is told to stand still, whatever rate is wanted. */
export function commandFor(machine: Machine, status: MachineStatus, wanted: number): Command {
  const rate = status === 'up' ? wanted : 0;
  return {
    rate,
    speed: speedNameAt(machine, rate),
    maintenance: false,
    repair: status === 'down' ? (machine.repairs[0]?.name ?? null) : null,
  };
}

export function isSameCommand(a: Command, b: Command): boolean {
  return a.rate === b.rate && a.maintenance === b.maintenance && a.repair === b.repair;
}

export function isInSolvedRange({ stocks }: Policy, levels: number[]): boolean {
  return stocks.every(({ from, to }, stock) => levels[stock]! >= from && levels[stock]! <= to);
}

/** The table's answer, with no deadband and no memory. */
export function decide(policy: Policy, state: PlantState): Decision {
  const { plant, tables, costLevels } = policy;
  const table = tables[new ModeSpace(plant).indexOf(state)]!;
  const level = state.levels[0]!;
  const { rates } = actionAt(table, positionAt(table, level));
  return {
    cost:
      plant.discount === null
        ? policy.cost
        : interpolate(costLevels, (index) => table.costs[index]!, level),
    commands: plant.machines.map((machine, index) =>
      commandFor(machine, state.machines[index]!.status, rates[index]!),
    ),
  };
}
