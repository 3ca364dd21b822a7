// A plant's state is hybrid: the stocks' levels are its continuous part, and its mode is the discrete part.
import { INITIAL_STATUS, type Situation } from './automaton.js';
import type { Plant } from './plant.js';
import type { Moment } from './week.js';

export interface MachineCondition extends Situation {
  /** The wear level; 1 is new. */
  wear: number;
}

export interface Mode extends Moment {
  machines: MachineCondition[];
  /** For each stock, the index of its regime; 0 where it has none. */
  regimes: number[];
}

export interface PlantState extends Mode {
  levels: number[];
}

/** Objects that are built by spreading each get a hidden class of their own, which slows all code that reads them. */
export function conditionOf(
  { status, failure, isRunning }: Situation,
  wear: number,
): MachineCondition {
  if (failure) return { status, wear, failure };
  return isRunning ? { status, wear, isRunning } : { status, wear };
}

/** A copy that shares nothing with `mode` that a jump changes. */
export function copyOfMode({ machines, regimes }: Mode): Mode {
  return {
    machines: machines.map((condition) => conditionOf(condition, condition.wear)),
    regimes: [...regimes],
  };
}

export function initialState({ machines, stocks }: Plant): PlantState {
  return {
    machines: machines.map(() => ({ status: INITIAL_STATUS, wear: 1 })),
    regimes: stocks.map(() => 0),
    levels: stocks.map(({ initial }) => initial),
  };
}
