// What is constant along a segment of a run. Ideal control works each motion out once, so whatever a run needs at every
// step belongs here.
import { canRun } from '../../model/plant/automaton.js';
import type { Mode } from '../../model/plant/modes.js';
import { flowsIn } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';

/** How the plant moves while its mode, its setpoints and the slot of the week stay as they are. */
export interface Motion {
  /** By stock. */
  drifts: number[];
  /** By jump: its hazard rate. */
  jumpRates: number[];
  /** By machine: the rate at which it really works. */
  rates: number[];
  /** By stock: the demand that is lost in a time unit. Null if none is. */
  lost: number[] | null;
  /** By stock. */
  demands: number[];
  /** The machines that are up and open. */
  available: number[];
}

export const NO_MOTION: Motion = {
  drifts: [],
  jumpRates: [],
  rates: [],
  lost: null,
  demands: [],
  available: [],
};

/** `now` is from `plantAt`. */
export function motionIn(
  now: Plant,
  { machines, regimes }: Mode,
  { drifts, jumpRates, rates, lost }: Omit<Motion, 'demands' | 'available'>,
): Motion {
  const demands = now.stocks.map((stock, index) => flowsIn(stock, regimes[index]!).demand);
  const available: number[] = [];
  for (let machine = 0; machine < machines.length; machine++)
    if (canRun(now.machines[machine]!, machines[machine]!)) available.push(machine);
  return { drifts, jumpRates, rates, lost, demands, available };
}
