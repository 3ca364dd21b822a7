// A plant's state is hybrid: the stocks' levels are its continuous part, and its mode is the discrete part.
import { INITIAL_STATUS, type MachineStatus } from './automaton.js';
import type { Plant } from './plant.js';

export interface MachineCondition {
  status: MachineStatus;
  /** The wear level; 1 is new. */
  wear: number;
}

export interface Mode {
  machines: MachineCondition[];
  /** For each stock, the index of its regime; 0 where it has none. */
  regimes: number[];
}

export interface PlantState extends Mode {
  levels: number[];
}

export function initialState({ machines, stocks }: Plant): PlantState {
  return {
    machines: machines.map(() => ({ status: INITIAL_STATUS, wear: 1 })),
    regimes: stocks.map(() => 0),
    levels: stocks.map(({ initial }) => initial),
  };
}
