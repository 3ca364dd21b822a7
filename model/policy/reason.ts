// Why a policy tells a machine what it does, as plain data. `words/reasons.ts` makes the sentence.
import { produces } from '../plant/automaton.js';
import { flowLimitOn, type FlowLimit } from '../plant/flow-limits.js';
import type { Mode, PlantState } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';

export interface StockLevel {
  stock: number;
  level: number;
  /** For a solved level: the thresholds along the same stock, which say how many digits it needs. */
  among?: number[];
}

/** A stock's levels between two thresholds. A null end is open. */
export interface Zone {
  stock: number;
  from: number | null;
  to: number | null;
  among: number[];
}

/** Why a machine has its rate. */
export type Grounds =
  /** Its state does not let it produce. */
  | { kind: 'stopped' }
  | FlowLimit
  /** It holds its stock at a hedging point. */
  | { kind: 'hedging'; point: StockLevel }
  /** It holds a stock that it takes from at its level. */
  | { kind: 'holding input'; stock: number }
  /** The zone calls for this rate, `given` the other stocks' levels. */
  | { kind: 'zone'; zone: Zone; rate: number; given: StockLevel[] }
  /** It keeps its rate within the deadband of a threshold, which is null if it is another stock's. */
  | { kind: 'deadband'; threshold: StockLevel | null; rate: number }
  /** A rule's `run` line applies. */
  | { kind: 'line'; below: StockLevel; speed: number }
  /** The ways in which a rule stops a machine. */
  | { kind: 'no line' }
  | { kind: 'reached' | 'awaiting restart'; threshold: StockLevel };

export interface Reason {
  /** It must not be changed afterwards. */
  mode: Mode;
  /** The name of the rule that decided, if one did. */
  rule: string | null;
  grounds: Grounds;
  /** Null where the machine has no choice. `zone` is where the choice applies, if that is known. */
  upkeep: { choice: number; zone: Zone | null } | null;
}

/** The grounds that come before any policy's. `isCut` says that the machine gets less than was wanted. */
export function constraintOn(
  plant: Plant,
  state: PlantState,
  machine: number,
  isCut: boolean,
): Grounds | null {
  if (!produces(state.machines[machine]!.status)) return { kind: 'stopped' };
  return isCut ? flowLimitOn(plant, state.levels, machine) : null;
}
