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

/** A copy that shares nothing with `mode` that a jump changes. */
export function copyOfMode({ machines, regimes }: Mode): Mode {
  return { machines: machines.map((condition) => ({ ...condition })), regimes: [...regimes] };
}

/** A mode or state in which a machine with a start cost runs, or is idle. */
export function withRunning<Own extends Mode>(mode: Own, machine: number, isRunning: boolean): Own {
  const { isRunning: _was, ...idle } = mode.machines[machine]!;
  return {
    ...mode,
    machines: mode.machines.with(machine, isRunning ? { ...idle, isRunning } : idle),
  };
}

export function initialState({ machines, stocks }: Plant): PlantState {
  return {
    machines: machines.map(() => ({ status: INITIAL_STATUS, wear: 1 })),
    regimes: stocks.map(() => 0),
    levels: stocks.map(({ initial }) => initial),
  };
}
