// The segments of the stocks' path under a policy's tables.
import type { Plant } from '../../../model/plant/plant.js';
import type { Policy } from '../../../model/policy/tables/policy.js';
import type { SimulatedPlant } from '../../engine/simulated-plant.js';
import { positionAmong, type Navigator, type Segment } from '../segment-driver.js';
import { MotionCache, type ModeMotions } from './motion-cache.js';
import { motionAt, type TableMotion } from './sliding.js';
import { ZenoGuard } from './zeno-guard.js';

/**
 * With one stock, a segment depends only on where the level lies among the thresholds, so segments are
 * cached.
 */
class OneStockNavigator implements Navigator {
  #inMode: ModeMotions;

  constructor(
    private readonly cache: MotionCache,
    private readonly twin: SimulatedPlant,
  ) {
    this.#inMode = cache.motionsIn(twin, twin.slot);
  }

  segment(): Segment {
    const inMode = this.#inMode;
    const level = this.twin.levels[0]!;
    return (inMode.segments[positionAmong(inMode.breakpoints, level)] ??= inMode.segmentFrom(
      level,
      0,
      motionAt(inMode.motions, inMode.rates, level, 0),
    ));
  }

  jumped(): void {
    this.#inMode = this.cache.motionsIn(this.twin, this.twin.slot);
  }
}

class TwoStockNavigator implements Navigator {
  #inMode: ModeMotions;
  #motion: TableMotion;
  readonly #zenoGuard: ZenoGuard;

  constructor(
    private readonly cache: MotionCache,
    private readonly twin: SimulatedPlant,
  ) {
    this.#inMode = cache.motionsIn(twin, twin.slot);
    this.#motion = this.#inMode.motions[0]!;
    this.#zenoGuard = new ZenoGuard(cache.policy.axes, this.#motion);
  }

  segment(): Segment {
    const inMode = this.#inMode.at(this.twin.levels);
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
    this.#inMode = this.cache.motionsIn(this.twin, this.twin.slot);
    this.#zenoGuard.restart();
  }
}

/** Makes a navigator for each run. All share one cache. `slots` are those of the runs' `PlantModel`. */
export function tableNavigators(
  policy: Policy,
  slots: number[],
  surrogate?: Plant,
): (twin: SimulatedPlant) => Navigator {
  const cache = new MotionCache(policy, slots, surrogate);
  const Kind = policy.axes.length === 1 ? OneStockNavigator : TwoStockNavigator;
  return (twin) => new Kind(cache, twin);
}
