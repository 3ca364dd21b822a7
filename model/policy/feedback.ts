// The one interface of a policy, whatever its kind: what to do in a state and why, and where that next changes.
import { z } from 'zod';
import type { UpkeepKind } from '../plant/automaton.js';
import type { PlantState } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';
import type { Reason } from './reason.js';
import { tableMemorySchema } from './tables/memory.js';

export interface FeedbackPolicy {
  readonly plant: Plant;
  /** By stock: the range of its levels, and its deadband. */
  readonly scales: LevelScale[];
  /** The times of the week at which the policy or its plant changes, ascending from 0. See `nextStartAfter`. */
  readonly slots: number[];
  /** Starts to apply the policy to one run of the plant. */
  tracker: () => PolicyTracker;
  /** The thresholds that apply in a state, machine by machine. Each is for the other stocks' present levels. */
  thresholdsIn: (state: PlantState) => Threshold[];
  /**
   * How long a tracker's answer is sure to stay the same while the levels move at `drifts`. Both lists are by
   * stock. The end of the week's present slot is not counted.
   */
  timeToChange: (state: PlantState, drifts: number[], deadbands: number[]) => number;
}

/** Applies a policy to one reading after another. It has memory, because deadbands give hysteresis. */
export interface PolicyTracker {
  /** Takes a new reading, and gives the policy's decision. `deadbands` are by stock. */
  follow: (state: PlantState, deadbands: number[]) => Intent;
  /** Drops whatever relies on an unbroken series of readings. */
  forget?: () => void;
  /** Plain data, from which another tracker of the same policy can go on. */
  memory: () => TrackerMemory | null;
  recall: (memory: TrackerMemory) => void;
}

/**
 * A tracker's memory, as journals store it: that of tables or, for a rule, which of its levels have been
 * reached.
 */
export const trackerMemorySchema = z.union([tableMemorySchema, z.array(z.boolean())]);

export type TrackerMemory = z.infer<typeof trackerMemorySchema>;

/** What a policy wants now, before the rates of starved and blocked machines are cut. */
export interface Intent {
  /** By machine. */
  rates: number[];
  upkeep: number[];
  /** Explains one machine's command. `rate` is what the machine really gets, after any cut. */
  reasonFor: (machine: number, rate: number) => Reason;
}

/** A level at which one machine's command changes. */
export interface Threshold {
  machine: number;
  stock: number;
  level: number;
  /** What applies above the level. A `restart` is the level below which a stopped machine starts again. */
  change:
    | { kind: 'rate'; rate: number }
    | { kind: 'speed'; speed: number }
    | { kind: 'restart' }
    /** `failure` is the kind that a repair is for, if not the first. */
    | { kind: UpkeepKind; upkeep: number; failure?: number };
}

/** The levels that a stock can be expected to have under a policy, and the deadband that suits them. */
export interface LevelScale {
  from: number;
  to: number;
  /** False where the range is only an estimate. */
  isSolved: boolean;
  deadband: number;
}

/** A level that has just reached a threshold is read as this many deadbands past it. */
const EPSILON = 1e-7;

/**
 * A level moved very slightly along its drift, so that it lies past a threshold that it has just reached.
 * `timeToChange` assumes such readings.
 */
export function readAhead(level: number, drift: number, deadband: number): number {
  return level + Math.sign(drift) * EPSILON * deadband;
}
