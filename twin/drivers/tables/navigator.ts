// The legs that a policy's tables give.
import { positionAmong, type Leg, type Navigator } from '../segment-driver.js';
import type { ModePlay, Playbook } from './motion-cache.js';
import { Settling } from './zeno-guard.js';
import type { SimulatedPlant } from '../../engine/simulated-plant.js';
import { paceAt, type Pace } from './sliding.js';

/** A leg depends only on where the level lies among the thresholds, so each is worked out once. */
export class OneStockNavigator implements Navigator {
  #play: ModePlay;

  constructor(
    private readonly playbook: Playbook,
    private readonly twin: SimulatedPlant,
  ) {
    this.#play = playbook.playIn(twin);
  }

  leg(): Leg {
    const play = this.#play;
    const level = this.twin.levels[0]!;
    return (play.legs[positionAmong(play.marks, level)] ??= play.legFrom(
      level,
      0,
      paceAt(play.paces, play.rates, level, 0),
    ));
  }

  jumped(): void {
    this.#play = this.playbook.playIn(this.twin);
  }
}

export class TwoStockNavigator implements Navigator {
  #play: ModePlay;
  #pace: Pace;
  readonly #settling: Settling;

  constructor(
    private readonly playbook: Playbook,
    private readonly twin: SimulatedPlant,
  ) {
    this.#play = playbook.playIn(twin);
    this.#pace = this.#play.paces[0]!;
    this.#settling = new Settling(playbook.policy.axes, twin.machines.length);
  }

  leg(): Leg {
    const play = this.#play;
    const firstStock = this.playbook.policy.axes[0]!.stock;
    const first = this.twin.levels[firstStock]!;
    const second = this.twin.levels[1 - firstStock]!;
    this.#pace = this.#settling.pace ?? paceAt(play.paces, play.rates, first, second);
    return play.legFrom(first, second, this.#pace);
  }

  arrived(elapsed: number): void {
    this.#settling.note(this.#pace, elapsed, this.twin.levels);
  }

  jumped(): void {
    this.#play = this.playbook.playIn(this.twin);
    this.#settling.restart();
  }
}
