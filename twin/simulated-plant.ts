// A plant in memory. Between events the stocks move in straight lines, so there is no time step.
import { limitToFlow } from '../model/flow.js';
import { applyJump, jumpRate, jumpsOf, type Jump } from '../model/jumps.js';
import { initialState, type MachineCondition, type PlantState } from '../model/modes.js';
import { ceilingOf, driftOf, floorOf, topRate } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import type { Stream } from './random.js';

/** How the plant moves while its mode and its setpoints stay as they are. */
export interface Motion {
  /** By stock. */
  drifts: number[];
  /** By jump: how fast it draws near. */
  jumpRates: number[];
}

export const NO_EVENT = -1;

export class SimulatedPlant implements PlantState {
  time = 0;
  readonly levels: number[];
  readonly machines: MachineCondition[];
  readonly regimes: number[];
  readonly jumps: Jump[];
  readonly #floors: number[];
  readonly #ceilings: number[];
  /**
   * By jump: the hazard left before it next happens. It is used up at the jump's rate, so a change of
   * speed, or of repair, changes when that is without a new draw.
   */
  readonly #hazardLeft: number[];

  constructor(
    readonly plant: Plant,
    private readonly streams: Stream[],
  ) {
    ({ levels: this.levels, machines: this.machines, regimes: this.regimes } = initialState(plant));
    this.jumps = jumpsOf(plant);
    this.#floors = plant.stocks.map(floorOf);
    this.#ceilings = plant.stocks.map(ceilingOf);
    this.#hazardLeft = streams.map((draw) => draw());
  }

  /** Machines follow their setpoints as far as they can, and as far as their stocks let them. */
  motionUnder(setpoints: number[], upkeep: number[]): Motion {
    const { plant } = this;
    const wanted = plant.machines.map((machine, index) =>
      this.machines[index]!.status === 'up' ? Math.min(setpoints[index]!, topRate(machine)) : 0,
    );
    const action = { rates: limitToFlow(plant, this, wanted), holds: [], swings: [] };
    return {
      drifts: plant.stocks.map((_, stock) => driftOf(plant, stock, this.regimes, action.rates)),
      jumpRates: this.jumps.map((jump) => jumpRate(plant, this, jump, action, upkeep)),
    };
  }

  /** Until some stock runs empty or full. */
  timeToLimit({ drifts }: Motion): number {
    let soonest = Infinity;
    for (let stock = 0; stock < drifts.length; stock++) {
      soonest = Math.min(soonest, this.#timeToLimitOf(stock, drifts[stock]!));
    }
    return soonest;
  }

  /** A stock that is full stays so, and loses its inflow. */
  #timeToLimitOf(stock: number, drift: number): number {
    const room = (drift > 0 ? this.#ceilings[stock]! : this.#floors[stock]!) - this.levels[stock]!;
    return drift === 0 || room === 0 ? Infinity : room / drift;
  }

  /** Moves on by `duration`, or to the first jump before that, whose number it returns. It does not apply it. */
  advance({ drifts, jumpRates }: Motion, duration: number): number {
    const hazardLeft = this.#hazardLeft;
    let due = NO_EVENT;
    let elapsed = duration;
    for (let jump = 0; jump < hazardLeft.length; jump++) {
      const wait = hazardLeft[jump]! / jumpRates[jump]!;
      if (wait < elapsed) {
        elapsed = wait;
        due = jump;
      }
    }
    for (let jump = 0; jump < hazardLeft.length; jump++) {
      hazardLeft[jump] = Math.max(0, hazardLeft[jump]! - jumpRates[jump]! * elapsed);
    }
    this.time += elapsed;
    for (let stock = 0; stock < drifts.length; stock++) {
      const drift = drifts[stock]!;
      const limit = drift > 0 ? this.#ceilings[stock]! : this.#floors[stock]!;
      // Rounding must not leave a level a hair to either side of the limit that it reached.
      const isAtLimit = drift !== 0 && (limit - this.levels[stock]!) / drift <= elapsed;
      this.levels[stock] = isAtLimit ? limit : this.levels[stock]! + drift * elapsed;
    }
    return due;
  }

  take(jump: number): void {
    applyJump(this.plant, this, this.jumps[jump]!);
    this.#hazardLeft[jump] = this.streams[jump]!();
  }
}
