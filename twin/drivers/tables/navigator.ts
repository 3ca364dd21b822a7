// The legs that a policy's tables give.
import { positionAmong, type Segment, type Navigator } from '../segment-driver.js';
import type { ModeMotions, MotionCache } from './motion-cache.js';
import { ZenoGuard } from './zeno-guard.js';
import type { SimulatedPlant } from '../../engine/simulated-plant.js';
import { motionAt, type TableMotion } from './sliding.js';

/** A leg depends only on where the level lies among the thresholds, so each is worked out once. */
export class OneStockNavigator implements Navigator {
  #inMode: ModeMotions;

  constructor(
    private readonly cache: MotionCache,
    private readonly twin: SimulatedPlant,
  ) {
    this.#inMode = cache.motionsIn(twin);
  }

  segment(): Segment {
    const inMode = this.#inMode;
    const level = this.twin.levels[0]!;
    return (inMode.segments[positionAmong(inMode.marks, level)] ??= inMode.segmentFrom(
      level,
      0,
      motionAt(inMode.motions, inMode.rates, level, 0),
    ));
  }

  jumped(): void {
    this.#inMode = this.cache.motionsIn(this.twin);
  }
}

export class TwoStockNavigator implements Navigator {
  #inMode: ModeMotions;
  #motion: TableMotion;
  readonly #zenoGuard: ZenoGuard;

  constructor(
    private readonly cache: MotionCache,
    private readonly twin: SimulatedPlant,
  ) {
    this.#inMode = cache.motionsIn(twin);
    this.#motion = this.#inMode.motions[0]!;
    this.#zenoGuard = new ZenoGuard(cache.policy.axes, twin.machines.length);
  }

  segment(): Segment {
    const inMode = this.#inMode;
    const firstStock = this.cache.policy.axes[0]!.stock;
    const first = this.twin.levels[firstStock]!;
    const second = this.twin.levels[1 - firstStock]!;
    this.#motion = this.#zenoGuard.motion ?? motionAt(inMode.motions, inMode.rates, first, second);
    return inMode.segmentFrom(first, second, this.#motion);
  }

  arrived(elapsed: number): void {
    this.#zenoGuard.note(this.#motion, elapsed, this.twin.levels);
  }

  jumped(): void {
    this.#inMode = this.cache.motionsIn(this.twin);
    this.#zenoGuard.restart();
  }
}
