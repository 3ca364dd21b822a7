// Why a policy tells a machine what it does, as plain data. `words/reasons.ts` makes the sentence.
import { produces } from '../plant/automaton.js';
import { flowLimitOn, type FlowLimit } from '../plant/flow-limits.js';
import type { Mode, PlantState } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';
import { nextOpeningOf, plantAt } from '../plant/week.js';

export interface StockLevel {
  stock: number;
  level: number;
  /**
   * For a level from solved tables: all thresholds of the same stock, so that it is printed with enough
   * digits to tell them apart.
   */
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
  /** The machine's state does not let it produce. */
  | { kind: 'stopped' }
  /** The machine's calendar is closed. `until` is as `nextOpeningOf` gives it. */
  | { kind: 'closed'; until: number | null }
  | FlowLimit
  /** The machine runs because its output stock is empty, and only then. */
  | { kind: 'empty'; stock: number; rate: number }
  /** An idle machine with a start cost, whose stock has not come to the level at which it starts. */
  | { kind: 'awaiting start'; threshold: StockLevel; isAbove: boolean }
  /** The machine cannot run slowly enough to hold its stock still, so it is switched on and off. */
  | { kind: 'switching'; point: StockLevel; rate: number }
  /** The machine holds its output stock at a hedging point. */
  | { kind: 'hedging'; point: StockLevel }
  /** The machine holds its input stock at the present level. */
  | { kind: 'holding input'; stock: number }
  /** The zone calls for this rate, `given` the other stocks' levels. */
  | { kind: 'zone'; zone: Zone; rate: number; given: StockLevel[] }
  /**
   * The machine keeps its rate within the deadband of a threshold. `threshold` is null if it is another
   * stock's.
   */
  | { kind: 'deadband'; threshold: StockLevel | null; rate: number }
  /** A rule's `run` line applies. A machine that disposes runs above the level, not `below` it. */
  | { kind: 'line'; below: StockLevel; speed: number }
  /**
   * A rule stops a machine if no line applies, the stock has reached a line's level, or a restart is not yet
   * due.
   */
  | { kind: 'no line' }
  | { kind: 'reached' | 'awaiting restart'; threshold: StockLevel };

export interface Reason {
  /** The caller must not change this mode afterwards: its description is cached. */
  mode: Mode;
  /** The name of the rule that decided, if one did. */
  rule: string | null;
  grounds: Grounds;
  /** Null where the machine has no choice. `zone` is where the choice applies, if that is known. */
  upkeep: { choice: number; zone: Zone | null } | null;
}

/**
 * Grounds that take priority over the policy's: the machine is closed, stopped, starved or blocked. `isCut` says
 * that it gets less than the policy wanted.
 */
export function constraintOn(
  plant: Plant,
  state: PlantState,
  machine: number,
  isCut: boolean,
): Grounds | null {
  if (plantAt(plant, state).machines[machine]!.isClosed)
    return { kind: 'closed', until: nextOpeningOf(plant, state, machine) };
  if (!produces(state.machines[machine]!.status)) return { kind: 'stopped' };
  return isCut ? flowLimitOn(plant, state.levels, machine) : null;
}
