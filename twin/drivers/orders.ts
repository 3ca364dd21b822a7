// What a closed loop's controller has told the machines, and what they make of it.
import {
  definitionOf,
  repairFor,
  waitingChoice,
  type UpkeepKind,
} from '../../model/plant/automaton.js';
import { withinCrews } from '../../model/plant/crews.js';
import { failureLawOf } from '../../model/plant/failures.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Plant } from '../../model/plant/plant.js';

/**
 * Setpoints by machine, which take effect at `dueAt`. A delay in telemetry is simulated as an equal delay in
 * setpoints.
 */
export interface Orders {
  dueAt: number;
  rates: number[];
  /** Kept by kind, because under a delay the machine may be in another state when the orders arrive. */
  upkeep: Record<UpkeepKind, number[]>;
}

/** The order to wait for the crew. As a choice of upkeep, its number depends on the kind of failure. */
const WAIT = -1;

/** What a machine does of a kind of upkeep that it has no order for. It calls no crew away from another machine. */
function unordered({ machines }: Plant, kind: UpkeepKind): number[] {
  return machines.map(({ crew }) => (crew && kind !== 'request' ? WAIT : 0));
}

export function noOrders(plant: Plant): Orders {
  return {
    dueAt: 0,
    rates: plant.machines.map(() => 0),
    upkeep: {
      request: unordered(plant, 'request'),
      repair: unordered(plant, 'repair'),
      service: unordered(plant, 'service'),
    },
  };
}

/**
 * The orders for an `upkeep` that was chosen for the mode `seen`. A repair that was chosen for the wrong kind of
 * failure stands for the `real` kind's repair of that name, or else for its first. `none` is that of `noOrders`.
 */
export function upkeepOrders(
  plant: Plant,
  seen: Mode,
  real: Mode,
  upkeep: number[],
  none: Orders['upkeep'],
): Orders['upkeep'] {
  let orders = none;
  plant.machines.forEach((machine, index) => {
    const condition = seen.machines[index]!;
    const kind = definitionOf(condition.status).upkeep;
    let choice = upkeep[index]!;
    if (kind === null || choice === waitingChoice(machine, condition)) return;
    const { failure } = real.machines[index]!;
    if (failure !== condition.failure) {
      const { name } = repairFor(machine, condition.failure, choice)!;
      const { repairs } = failureLawOf(machine, failure);
      choice = Math.max(
        0,
        repairs.findIndex((repair) => repair.name === name),
      );
    }
    if (choice !== orders[kind][index])
      orders = { ...orders, [kind]: orders[kind].with(index, choice) };
  });
  return orders;
}

function isSame(a: number[], b: number[]): boolean {
  if (a === b) return true;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

export function isOrdered(orders: Orders, rates: number[], upkeep: Orders['upkeep']): boolean {
  return (
    isSame(rates, orders.rates) &&
    isSame(upkeep.request, orders.upkeep.request) &&
    isSame(upkeep.repair, orders.upkeep.repair) &&
    isSame(upkeep.service, orders.upkeep.service)
  );
}

/** By machine: the upkeep that it gets under these orders. `now` is from `plantAt`. */
export function upkeepUnder({ upkeep }: Orders, now: Plant, mode: Mode): number[] {
  const chosen = now.machines.map((machine, index) => {
    const condition = mode.machines[index]!;
    const kind = definitionOf(condition.status).upkeep;
    const choice = kind === null ? 0 : upkeep[kind][index]!;
    if (choice === WAIT) return waitingChoice(machine, condition) ?? 0;
    // A late order may be for an earlier failure, of a kind with more repairs.
    return kind === 'repair' && !repairFor(machine, condition.failure, choice) ? 0 : choice;
  });
  return now.machines.some(({ crew }) => crew) ? withinCrews(now, mode, chosen) : chosen;
}
