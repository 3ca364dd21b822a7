// The ideal driver, for tables and rules alike: it sees the levels exactly, and acts at once.
import { countAtOrBelow } from '../../model/support/numbers.js';
import { NO_MOTION, type Motion } from '../engine/motion.js';
import type { Driver } from '../engine/run.js';
import type { SimulatedPlant } from '../engine/simulated-plant.js';

/** A straight piece of the stocks' path. */
export interface Segment {
  motion: Motion;
  setpoints: number[];
  upkeep: number[];
  /** By stock: the level at which the segment ends. */
  targets: number[];
}

/** 2k for a level just below the k-th of the ascending `breakpoints`, and 2k + 1 for a level exactly on it. */
export function positionAmong(breakpoints: Float64Array, level: number): number {
  const passed = countAtOrBelow(breakpoints, level);
  return 2 * passed - (passed > 0 && breakpoints[passed - 1] === level ? 1 : 0);
}

/** Gives the segment that starts in the plant's present state. */
export interface Navigator {
  segment: () => Segment;
  arrived?: (elapsed: number) => void;
  jumped: () => void;
}

export class SegmentDriver implements Driver {
  motion = NO_MOTION;
  setpoints: number[] = [];
  upkeep: number[] = [];
  #targets: number[] = [];
  /** The stock that reaches its target first. */
  #first = -1;

  constructor(
    private readonly navigator: Navigator,
    private readonly twin: SimulatedPlant,
  ) {}

  plan(): number {
    const { motion, setpoints, upkeep, targets } = this.navigator.segment();
    this.motion = motion;
    this.setpoints = setpoints;
    this.upkeep = upkeep;
    this.#targets = targets;
    let soonest = Infinity;
    for (let stock = 0; stock < targets.length; stock++) {
      const drift = motion.drifts[stock]!;
      const time = drift === 0 ? Infinity : (targets[stock]! - this.twin.levels[stock]!) / drift;
      if (time >= soonest) continue;
      soonest = time;
      this.#first = stock;
    }
    return soonest;
  }

  /** Puts a level exactly on the target that it reached, which rounding could miss to either side. */
  moved(elapsed: number, isWhole: boolean): void {
    const { levels } = this.twin;
    const targets = this.#targets;
    for (let stock = 0; stock < targets.length; stock++) {
      const isPast = (levels[stock]! - targets[stock]!) * this.motion.drifts[stock]! > 0;
      if (isPast || (isWhole && stock === this.#first)) levels[stock] = targets[stock]!;
    }
    if (isWhole) this.navigator.arrived?.(elapsed);
  }

  jumped(): void {
    this.navigator.jumped();
  }
}
