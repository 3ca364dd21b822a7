// Starts in the chain. A start is an impulse: it costs a lump sum and takes no time. The chain has only rates, so a
// machine whose rate disagrees with its being idle or running makes a very fast jump, a switch, and pays for that.
//
// An action switches one machine, and the next mode's action the next. With two switches under way the chain would
// make one and think again, so it could not tell stopping both machines from stopping either.
import { produces } from '../../model/plant/automaton.js';
import { controlledStockOf } from '../../model/plant/flows.js';
import type { ModeSpace } from '../../model/plant/mode-space.js';
import type { Mode } from '../../model/plant/modes.js';
import { allowedRate, ceilingOf, topRate, totalFailureRateAt } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { withRunning } from '../../model/plant/starts.js';
import { largest } from '../../model/support/numbers.js';

/**
 * A switch is this many times quicker than a run. Only a run or a pause as short as a switch could dodge its cost, and
 * those never pay.
 */
const SWITCHES_IN_A_RUN = 1000;

/** The machines that have a start cost. Each has a switch. */
export function switchingMachines({ machines }: Plant): number[] {
  return [...machines.keys()].filter((machine) => machines[machine]!.startCost);
}

/** A low estimate of how long a machine runs from one start: the economic lot, the room for it, or its life. */
function runLengthOf({ stocks }: Plant, machine: Machine): number {
  const top = topRate(machine);
  const holding = largest(stocks.map(({ holdingCost }) => holdingCost));
  return Math.min(
    Math.sqrt((2 * machine.startCost!) / (holding * top)),
    ceilingOf(stocks[controlledStockOf(machine)]!) / top,
    1 / totalFailureRateAt(machine, top, 1),
  );
}

/** The shortest such run in the plant; infinite if nothing has a start cost. */
export function shortestRunOf(plant: Plant): number {
  return Math.min(
    ...switchingMachines(plant).map((machine) => runLengthOf(plant, plant.machines[machine]!)),
  );
}

export function switchRateOf(plant: Plant): number {
  const run = shortestRunOf(plant);
  // A machine that has no rate at this time of the week only ever switches off, which is free.
  return SWITCHES_IN_A_RUN / (Number.isFinite(run) ? run : 1);
}

export function needsSwitch({ machines }: Mode, machine: number, rate: number): boolean {
  return rate > 0 !== (machines[machine]!.isRunning ?? false);
}

/** The machines that `rates` switch by choice. One that has no rate at this time of the week must stop. */
export function chosenSwitches(plant: Plant, mode: Mode, rates: number[]): number[] {
  return switchingMachines(plant).filter(
    (machine) =>
      allowedRate(plant.machines[machine]!, Infinity) > 0 &&
      needsSwitch(mode, machine, rates[machine]!),
  );
}

export function switchCost(plant: Plant, { machines }: Mode, machine: number): number {
  return machines[machine]!.isRunning ? 0 : plant.machines[machine]!.startCost!;
}

/** The number of the mode that a machine's switch leads to; the mode's own if the machine is stopped. */
export function modeAfterSwitch(space: ModeSpace, mode: Mode, machine: number): number {
  const { status, isRunning } = mode.machines[machine]!;
  return space.indexOf(produces(status) ? withRunning(mode, machine, !isRunning) : mode);
}
