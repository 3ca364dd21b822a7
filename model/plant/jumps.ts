// The random events that change a plant's mode. The solver and the twin both read them from here.
import { wearAfter, type MachineStatus, type Mode } from './modes.js';
import { failureRateAt } from './physics.js';
import type { Machine, Plant } from './plant.js';
import { meanOver, type Action } from '../policy/tables/policy.js';

export interface Jump {
  /** `status` is a failure of a machine that is up, or the end of its repair or maintenance. */
  kind: 'status' | 'maintenance' | 'regime';
  /** Of the machine, or for a regime of the stock. */
  index: number;
}

/** The machines' `status` jumps come first, so those have their machine's number. */
export function jumpsOf({ machines, stocks }: Plant): Jump[] {
  const where = <Part>(kind: Jump['kind'], parts: Part[], has: (part: Part) => boolean): Jump[] =>
    parts.flatMap((part, index) => (has(part) ? [{ kind, index }] : []));
  return [
    ...where('status', machines, () => true),
    ...where('maintenance', machines, ({ maintenance }) => maintenance !== null),
    ...where('regime', stocks, ({ regimes }) => regimes.length > 1),
  ];
}

/**
 * A machine's upkeep is its choice besides the rate: while up, 1 to ask for maintenance and 0 not
 * to; while down, the number of the repair. This is how many choices it has in a mode.
 */
export function upkeepChoices(machine: Machine, status: MachineStatus): number {
  if (status === 'down') return machine.repairs.length;
  return status === 'up' && machine.maintenance ? 2 : 1;
}

/** `upkeep` is by machine. */
export function jumpRate(
  plant: Plant,
  mode: Mode,
  { kind, index }: Jump,
  action: Action,
  upkeep: ArrayLike<number>,
): number {
  if (kind === 'regime') return 1 / plant.stocks[index]!.regimes[mode.regimes[index]!]!.lasts;
  const machine = plant.machines[index]!;
  const { status, wear } = mode.machines[index]!;
  if (kind === 'maintenance') {
    const { routineRate, requestedRate } = machine.maintenance!;
    return status !== 'up' ? 0 : upkeep[index] === 1 ? requestedRate : routineRate;
  }
  if (status === 'up') return meanOver(action, index, (rate) => failureRateAt(machine, rate, wear));
  return status === 'down'
    ? machine.repairs[upkeep[index]!]!.rate
    : 1 / machine.maintenance!.duration;
}

/** A repair is paid for when it ends, and maintenance when it starts. */
export function jumpCost(
  plant: Plant,
  mode: Mode,
  { kind, index }: Jump,
  upkeep: ArrayLike<number>,
): number {
  if (kind === 'maintenance') return plant.machines[index]!.maintenance!.cost;
  const isRepair = kind === 'status' && mode.machines[index]!.status === 'down';
  return isRepair ? plant.machines[index]!.repairs[upkeep[index]!]!.cost : 0;
}

/** Changes `mode` in place. A jump that cannot happen in it changes nothing. */
export function applyJump(plant: Plant, mode: Mode, { kind, index }: Jump): void {
  if (kind === 'regime') {
    mode.regimes[index] = (mode.regimes[index]! + 1) % plant.stocks[index]!.regimes.length;
    return;
  }
  const machine = plant.machines[index]!;
  const condition = mode.machines[index]!;
  if (condition.status === 'up') {
    if (kind === 'maintenance') condition.status = 'maintenance';
    else if (machine.repairs.length > 0) condition.status = 'down';
  } else if (kind === 'status') {
    condition.wear = wearAfter(machine, condition.status, condition.wear);
    condition.status = 'up';
  }
}
