// When each jump of a simulated plant next happens.
import {
  canRun,
  INITIAL_STATUS,
  produces,
  type Situation,
  type Transition,
} from '../../model/plant/automaton.js';
import type { MachineCondition } from '../../model/plant/modes.js';
import { speedAt } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { Ageing } from './ageing.js';
import { EXPONENTIAL } from './durations.js';
import type { Motion } from './motion.js';
import type { PlantModel } from './plant-model.js';
import type { RandomStreams, Stream } from './random.js';

export const NO_EVENT = -1;

export class Clocks {
  /**
   * By jump: the cumulative hazard left until it next happens. That is used up at the jump's present rate, so a
   * change of speed or of repair, a wait for the crew or a closed night moves the event without a new random draw.
   */
  readonly left: number[];
  /** The jump that ended the last `run`, or `NO_EVENT`. */
  due = NO_EVENT;
  /** By machine: what was left of its first life when another stop began; NaN if a new life is due. */
  readonly #paused: number[];
  readonly #streams: (Stream | undefined)[] = [];
  /** By machine; null unless some have true Weibull lives. */
  readonly #ageing: (Ageing | null)[] | null;

  /** `machines` is the plant's own list, which it keeps up to date. */
  constructor(
    private readonly model: PlantModel,
    private readonly random: RandomStreams,
    private readonly machines: MachineCondition[],
    isUnderWay: boolean,
  ) {
    const { plant, jumps, realism, keepsLives } = model;
    this.left = jumps.map((_, jump) => this.#draw(jump, isUnderWay));
    this.#paused = machines.map(({ status, failure }, machine) =>
      keepsLives[machine] && !produces(status) && failure
        ? this.#draw(
            machine,
            isUnderWay,
            machines.with(machine, { status: INITIAL_STATUS, wear: 1 }),
          )
        : NaN,
    );
    this.#ageing =
      realism.lifetimes === 'weibull'
        ? plant.machines.map(
            ({ wear }, machine) => wear && new Ageing(wear, machines[machine]!.wear),
          )
        : null;
  }

  /** Under Weibull ageing, no two equal stretches of time use up the same hazard. */
  get isSteady(): boolean {
    return this.#ageing === null;
  }

  #draw(jump: number, isUnderWay = false, machines: Situation[] = this.machines): number {
    const { number, key, law } = this.model.sourceOf(jump, machines);
    const stream = (this.#streams[number] ??= this.random.streamFor(key));
    if (law === EXPONENTIAL) return stream.exponential();
    return isUnderWay ? law.rest(stream) : law.whole(stream);
  }

  /** Runs for `duration`, or to the first jump before that, and returns for how long. `now` is from `plantAt`. */
  run(motion: Motion, duration: number, now: Plant): number {
    const { left } = this;
    const { jumpRates } = motion;
    const ages = this.#ageing !== null;
    let due = NO_EVENT;
    let elapsed = duration;
    for (let jump = 0; jump < left.length; jump++) {
      const wait = ages ? this.#agedWait(jump, motion, now) : left[jump]! / jumpRates[jump]!;
      if (wait < elapsed) {
        elapsed = wait;
        due = jump;
      }
    }
    for (let jump = 0; jump < left.length; jump++) {
      const used = ages ? this.#age(jump, motion, now, elapsed) : jumpRates[jump]! * elapsed;
      left[jump] = used < left[jump]! ? left[jump]! - used : 0;
    }
    this.due = due;
    return elapsed;
  }

  /** How fast the machine whose life a jump ends grows older, as a share of the time that passes. 0 for any other jump. */
  #paceOf(jump: number, { rates }: Motion, now: Plant): number {
    if (!this.#ageing![jump] || !canRun(now.machines[jump]!, this.machines[jump]!)) return 0;
    const [machine, rate] = [now.machines[jump]!, rates[jump]!];
    if (!machine.failsRunning) return 1;
    return rate > 0 ? rate / speedAt(machine, rate).upTo : 0;
  }

  #agedWait(jump: number, motion: Motion, now: Plant): number {
    const [pace, hazard] = [this.#paceOf(jump, motion, now), motion.jumpRates[jump]!];
    if (pace === 0) return this.left[jump]! / hazard;
    return this.#ageing![jump]!.timeToAccumulate(this.left[jump]!, hazard / pace) / pace;
  }

  /** Returns the hazard that is used up. */
  #age(jump: number, motion: Motion, now: Plant, elapsed: number): number {
    const [pace, hazard] = [this.#paceOf(jump, motion, now), motion.jumpRates[jump]!];
    return pace === 0
      ? hazard * elapsed
      : this.#ageing![jump]!.runFor(elapsed * pace, hazard / pace);
  }

  /** Sets the clocks after a jump was applied to the machines. */
  restart(jump: number, transition: Transition | null): void {
    const { index } = this.model.jumps[jump]!;
    if (transition && this.model.keepsLives[index]) this.#keepLives(jump, index, transition);
    else this.left[jump] = this.#draw(jump);
    if (this.#ageing && transition && transition.wear !== 'same')
      this.#ageing[index]?.comeUp(this.machines[index]!.wear);
  }

  /** A machine's first life shares a clock with the ends of its stops, so it is put aside while another stop lasts. */
  #keepLives(jump: number, machine: number, { wear }: Transition): void {
    const { left } = this;
    if (jump !== machine) {
      this.#paused[machine] = left[machine]!;
      left[machine] = this.#draw(machine);
      left[jump] = this.#draw(jump);
      return;
    }
    const paused = this.#paused[machine]!;
    this.#paused[machine] = NaN;
    left[machine] = wear === 'new' || Number.isNaN(paused) ? this.#draw(machine) : paused;
    if (wear !== 'new') return;
    this.model.jumps.forEach(({ index, interruption }, other) => {
      if (index === machine && interruption?.failure) left[other] = this.#draw(other);
    });
  }
}
