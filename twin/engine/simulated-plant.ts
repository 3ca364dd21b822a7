// A plant in memory. Between events the stocks move in straight lines, so there is no time step.
import { produces, type MachineEvent, type Transition } from '../../model/plant/automaton.js';
import { failureLawOf } from '../../model/plant/failures.js';
import { applyJump, jumpRate, transitionOf, type Running } from '../../model/plant/jumps.js';
import { conditionOf, type MachineCondition, type PlantState } from '../../model/plant/modes.js';
import { allowedRate, driftOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { stretchAt, weekOf } from '../../model/plant/week.js';
import { Clocks } from './clocks.js';
import { repairSpreadOf } from './durations.js';
import { motionIn, type Motion } from './motion.js';
import type { PlantModel } from './plant-model.js';
import type { RandomStreams } from './random.js';

export { NO_EVENT } from './clocks.js';
export { PlantModel } from './plant-model.js';

export class SimulatedPlant implements PlantState {
  /** Since a Monday at 00:00. */
  time = 0;
  readonly plant: Plant;
  /** The plant as it is at this time of the week, with no calendars. */
  now: Plant;
  /** Which of the model's `slots` it is, and when that ends; never, if there is only one. */
  slot = 0;
  slotEndsAt = Infinity;
  readonly levels: number[];
  readonly machines: MachineCondition[];
  readonly regimes: number[];
  readonly #clocks: Clocks;
  /** The whole weeks that have passed. Slots are counted, as a large time has too few digits to find them by. */
  #weeks = 0;

  /** Lives and repairs with a spread start at their beginning, unless the plant is found `isUnderWay`. */
  constructor(
    readonly model: PlantModel,
    random: RandomStreams,
    start: PlantState,
    isUnderWay = false,
  ) {
    this.plant = this.now = model.plant;
    this.levels = [...start.levels];
    this.machines = start.machines.map(({ status, wear, failure }) =>
      conditionOf({ status, failure }, wear),
    );
    this.regimes = [...start.regimes];
    this.#clocks = new Clocks(model, random, this.machines, isUnderWay);
    this.setTime(start.time ?? 0);
  }

  /** Puts the plant's clock forward or back, with no time passing for the machines and stocks. */
  setTime(time: number): void {
    const { plant, slots } = this.model;
    const slot = slots.length > 1 ? stretchAt(plant, slots, time) : 0;
    const week = weekOf(plant);
    this.time = time;
    this.#weeks = Math.round((time - (slots[slot]! + (slots[slot + 1] ?? week)) / 2) / week);
    this.#enter(slot);
  }

  #enter(slot: number): void {
    const { plant, slots, plantsBySlot } = this.model;
    const week = weekOf(plant);
    this.slot = slot;
    this.now = plantsBySlot[slot]!;
    if (slots.length > 1) this.slotEndsAt = this.#weeks * week + (slots[slot + 1] ?? week);
  }

  /** The time of the week at which the present slot began. A policy decides by it as it would by `time`. */
  get slotStart(): number {
    return this.model.slots[this.slot]!;
  }

  /** What a jump would now do to its machine; undefined for a change of regime. */
  eventOf(jump: number): MachineEvent | undefined {
    return transitionOf(this, this.model.jumps[jump]!)?.event;
  }

  /** What machines would do at these setpoints, if their stocks let them. */
  ratesAt(setpoints: number[]): number[] {
    return this.now.machines.map((machine, index) =>
      produces(this.machines[index]!.status) ? allowedRate(machine, setpoints[index]!) : 0,
    );
  }

  /**
   * The motion at these rates. Inflow that does not fit into a full stock is lost, and so is demand that finds a
   * stock with a `lost_sale_cost` empty. `upkeep` must be `withinCrews`.
   */
  motionUnder(running: Running, upkeep: number[]): Motion {
    const { now, levels } = this;
    const drifts = levels.map((level, stock) =>
      Math.min(
        driftOf(now, stock, this.regimes, running.rates),
        level < this.model.ceilings[stock]! ? Infinity : 0,
      ),
    );
    let lost: number[] | null = null;
    for (let stock = 0; stock < levels.length; stock++) {
      if (levels[stock]! > 0 || drifts[stock]! >= 0) continue;
      if (now.stocks[stock]!.lostSaleCost === undefined) continue;
      (lost ??= levels.map(() => 0))[stock] = -drifts[stock]!;
      drifts[stock] = 0;
    }
    const jumpRates = this.model.jumps.map((jump) => jumpRate(now, this, jump, running, upkeep));
    return motionIn(now, this, { drifts, jumpRates, rates: running.rates, lost });
  }

  /**
   * The longest that a motion can last: until some stock runs empty or full, or the slot of the week ends. A stock that
   * is already at the limit does not count.
   */
  timeToLimit({ drifts }: Motion): number {
    const { floors, ceilings, hasLimits } = this.model;
    let soonest = this.slotEndsAt - this.time;
    for (let stock = 0; hasLimits && stock < drifts.length; stock++) {
      const drift = drifts[stock]!;
      const room = (drift > 0 ? ceilings[stock]! : floors[stock]!) - this.levels[stock]!;
      if (drift !== 0 && room !== 0) soonest = Math.min(soonest, room / drift);
    }
    return soonest;
  }

  /**
   * Moves on by `duration`, which is at most `timeToLimit`, or to the first jump before that. Returns that jump or
   * `NO_EVENT`; the caller must `take` it.
   */
  advance(motion: Motion, duration: number): number {
    const { drifts } = motion;
    const elapsed = this.#clocks.run(motion, duration, this.now);
    const endsSlot = elapsed >= this.slotEndsAt - this.time;
    this.time += elapsed;
    if (endsSlot || this.time >= this.slotEndsAt) this.#turn();
    const { floors, ceilings, hasLimits } = this.model;
    for (let stock = 0; stock < drifts.length; stock++) {
      const drift = drifts[stock]!;
      const limit = drift > 0 ? ceilings[stock]! : floors[stock]!;
      // A level that reaches a limit is put exactly on it, which rounding could miss to either side.
      const isAtLimit =
        hasLimits && drift !== 0 && (limit - this.levels[stock]!) / drift <= elapsed;
      this.levels[stock] = isAtLimit ? limit : this.levels[stock]! + drift * elapsed;
    }
    return this.#clocks.due;
  }

  #turn(): void {
    this.time = this.slotEndsAt;
    const next = (this.slot + 1) % this.model.slots.length;
    if (next === 0) this.#weeks++;
    this.#enter(next);
  }

  /** For a machine that has just failed: the square of its repair time, less the mean of that. 0 without a spread. */
  excessOfRepair(machine: number): number {
    const law = failureLawOf(this.plant.machines[machine]!, this.machines[machine]!.failure);
    const spread = repairSpreadOf(law, this.model.realism);
    if (!spread) return 0;
    return (this.#clocks.left[machine]! ** 2 - 1 - spread ** 2) / law.repairs[0]!.rate ** 2;
  }

  hazardsLeft(): number[] {
    return [...this.#clocks.left];
  }

  /**
   * Repeats the last `period`, before which `hazardsLeft` were `earlier`, as often as fits before the next jump,
   * the end of the slot and `end`. Returns how often.
   */
  repeatSince(earlier: number[], period: number, end: number): number {
    if (!this.#clocks.isSteady) return 0;
    const { left } = this.#clocks;
    const used = left.map((own, jump) => earlier[jump]! - own);
    const fitting = used.map((own, jump) => (own > 0 ? left[jump]! / own : Infinity));
    const times = Math.floor(
      Math.min((Math.min(end, this.slotEndsAt) - this.time) / period, ...fitting),
    );
    used.forEach((own, jump) => (left[jump] = Math.max(0, left[jump]! - times * own)));
    this.time = Math.min(this.time + times * period, this.slotEndsAt);
    return times;
  }

  take(jump: number): Transition | null {
    const transition = applyJump(this.plant, this, this.model.jumps[jump]!);
    this.#clocks.restart(jump, transition);
    return transition;
  }
}
