// A simulated plant under a policy that sees the levels exactly and acts at once.
import { jumpCost } from '../model/jumps.js';
import { CostMeter } from './cost-meter.js';
import type { ModePlay, Playbook } from './playbook.js';
import type { Stream } from './random.js';
import { Settling } from './settling.js';
import { NO_EVENT, SimulatedPlant, type Motion } from './simulated-plant.js';
import { choiceAheadIn, LegEnd, paceAt, type Pace } from './sliding.js';

export class PolicyRun {
  readonly twin: SimulatedPlant;
  readonly meter: CostMeter;
  failures = 0;
  regimeChanges = 0;
  steps = 0;
  #play: ModePlay;
  readonly #motion: Motion;
  readonly #upkeep: number[];
  /** By stock: its level when the leg began, and that at which the policy next changes something. */
  readonly #from: number[];
  readonly #until: number[];
  readonly #legEnd = new LegEnd();
  /** Null with one stock. */
  readonly #settling: Settling | null;

  constructor(
    private readonly playbook: Playbook,
    streams: Stream[],
  ) {
    const { plant, axes } = playbook.policy;
    this.#settling = axes.length > 1 ? new Settling(axes, plant.machines.length) : null;
    this.twin = new SimulatedPlant(plant, streams);
    this.meter = new CostMeter(plant);
    this.#play = playbook.playIn(this.twin);
    this.#motion = { drifts: [...this.twin.levels], jumpRates: streams.map(() => 0) };
    this.#upkeep = plant.machines.map(() => 0);
    this.#from = [...this.twin.levels];
    this.#until = [...this.twin.levels];
  }

  runUntil(end: number): void {
    const { twin, meter } = this;
    const { levels } = twin;
    const motion = this.#motion;
    for (let hasEnded = false; !hasEnded; this.steps++) {
      const pace = this.#plan();
      const { time } = twin;
      const toEnd = Math.max(0, end - time);
      let duration = Math.min(toEnd, twin.timeToLimit(motion));
      for (let stock = 0; stock < levels.length; stock++) {
        this.#from[stock] = levels[stock]!;
        duration = Math.min(duration, this.#timeToThreshold(stock));
      }
      const jump = twin.advance(motion, duration);
      if (jump === NO_EVENT) this.#arrive(pace, duration);
      meter.move(this.#from, levels, twin.time - time);
      if (jump !== NO_EVENT) this.#take(jump);
      hasEnded = jump === NO_EVENT && duration === toEnd;
    }
  }

  /** Sets the motion, and the levels at which it ends. */
  #plan(): Pace {
    const { axes } = this.playbook.policy;
    const { levels } = this.twin;
    const { rates, paces, upkeep } = this.#play;
    const firstStock = axes[0]!.stock;
    const first = levels[firstStock]!;
    const second = axes.length > 1 ? levels[1 - firstStock]! : 0;
    const pace = this.#settling?.pace ?? paceAt(paces, rates, first, second);

    const end = this.#legEnd;
    end.clear(pace);
    end.heed(rates, first, second, pace);
    for (const { machine, regions } of upkeep) {
      this.#upkeep[machine] = choiceAheadIn(regions, first, second, pace);
      end.heed(regions, first, second, pace);
    }
    const { drifts, jumpRates } = this.#motion;
    drifts[firstStock] = pace.along;
    this.#until[firstStock] = end.first;
    if (axes.length > 1) {
      drifts[1 - firstStock] = pace.across;
      this.#until[1 - firstStock] = end.second;
    }
    const others = this.#play.otherRates(this.#upkeep);
    for (let jump = 0; jump < others.length; jump++) {
      jumpRates[jump] =
        others[jump]! + (jump < pace.failureRates.length ? pace.failureRates[jump]! : 0);
    }
    return pace;
  }

  #timeToThreshold(stock: number): number {
    const drift = this.#motion.drifts[stock]!;
    return drift === 0 ? Infinity : (this.#until[stock]! - this.#from[stock]!) / drift;
  }

  /** Rounding must not leave a level a hair to either side of the threshold that it reached. */
  #arrive(pace: Pace, duration: number): void {
    const { levels } = this.twin;
    let hasArrived = false;
    for (let stock = 0; stock < levels.length; stock++) {
      if (this.#timeToThreshold(stock) > duration) continue;
      levels[stock] = this.#until[stock]!;
      hasArrived = true;
    }
    if (hasArrived) this.#settling?.note(pace, duration, levels);
  }

  #take(number: number): void {
    const { twin } = this;
    const jump = twin.jumps[number]!;
    if (jump.kind === 'regime') this.regimeChanges++;
    if (jump.kind === 'status' && twin.machines[jump.index]!.status === 'up') this.failures++;
    this.meter.pay(jumpCost(twin.plant, twin, jump, this.#upkeep));
    twin.take(number);
    for (const { machine } of this.#play.upkeep) this.#upkeep[machine] = 0;
    this.#play = this.playbook.playIn(twin);
    this.#settling?.restart();
  }
}
