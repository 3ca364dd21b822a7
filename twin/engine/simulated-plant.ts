// A plant in memory. Between events the stocks move in straight lines, so there is no time step.
import {
  MACHINE_STATUSES,
  produces,
  rankOf,
  type MachineEvent,
  type Transition,
} from '../../model/plant/automaton.js';
import {
  applyJump,
  jumpRate,
  jumpsOf,
  transitionOf,
  type Jump,
  type Running,
} from '../../model/plant/jumps.js';
import type { MachineCondition, PlantState } from '../../model/plant/modes.js';
import { ceilingOf, driftOf, floorOf, topRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { Ageing } from './ageing.js';
import { keyOf, type RandomStreams, type Stream } from './random.js';
import { DEFAULT_REPAIR_SPREAD, type Realism } from './realism.js';

/** How the plant moves while its mode and its setpoints stay as they are. */
export interface Motion {
  /** By stock. */
  drifts: number[];
  /** By jump: its hazard rate. */
  jumpRates: number[];
}

export const NO_EVENT = -1;

/** Names a jump's random stream. Changing a name changes every seeded result. */
function streamNameOf({ stocks, machines }: Plant, { kind, index, interruption }: Jump): string {
  if (kind === 'regime') return `regime ${stocks[index]!.name}`;
  return `${interruption?.event ?? 'status'} ${machines[index]!.name}`;
}

/** What all runs of a plant share. */
export class PlantModel {
  readonly jumps: Jump[];
  readonly keys: number[];
  readonly floors: number[];
  readonly ceilings: number[];
  /** Whether any stock can run empty or full. */
  readonly hasLimits: boolean;

  constructor(
    readonly plant: Plant,
    readonly realism: Realism = {},
  ) {
    this.jumps = jumpsOf(plant);
    this.keys = this.jumps.map((jump) => keyOf(streamNameOf(plant, jump)));
    this.floors = plant.stocks.map(floorOf);
    this.ceilings = plant.stocks.map(ceilingOf);
    this.hasLimits = [...this.floors, ...this.ceilings].some(Number.isFinite);
  }
}

export class SimulatedPlant implements PlantState {
  time = 0;
  readonly plant: Plant;
  readonly levels: number[];
  readonly machines: MachineCondition[];
  readonly regimes: number[];
  /**
   * By jump: the cumulative hazard left until it next happens. That is used up at the jump's present rate, so
   * a change of speed or of repair moves the event without a new random draw.
   */
  readonly #hazardLeft: number[];
  readonly #streams: (Stream | undefined)[] = [];
  /** By machine; null unless some have true Weibull lives. */
  readonly #ageing: (Ageing | null)[] | null;

  constructor(
    readonly model: PlantModel,
    private readonly random: RandomStreams,
    start: PlantState,
  ) {
    const { plant, jumps, realism } = model;
    this.plant = plant;
    this.levels = [...start.levels];
    this.machines = start.machines.map(({ status, wear }) => ({ status, wear }));
    this.regimes = [...start.regimes];
    this.#hazardLeft = jumps.map((_, jump) => this.#draw(jump));
    this.#ageing =
      realism.lifetimes === 'weibull'
        ? plant.machines.map(
            ({ wear }, machine) => wear && new Ageing(wear, this.machines[machine]!.wear),
          )
        : null;
  }

  #draw(jump: number): number {
    const { keys, realism } = this.model;
    // Each state of a machine has a stream of its own, so that its n-th repair is as long under every policy.
    const own = jump < this.machines.length ? rankOf(this.machines[jump]!.status) : 0;
    const stream = (this.#streams[MACHINE_STATUSES.length * jump + own] ??= this.random.streamFor(
      keys[jump]! + own,
    ));
    if ((realism.repairs ?? 'exponential') === 'exponential' || this.eventOf(jump) !== 'repaired')
      return stream.exponential();
    return realism.repairs === 'fixed'
      ? 1
      : stream.lognormal(realism.repairSpread ?? DEFAULT_REPAIR_SPREAD);
  }

  /** What a jump would now do to its machine; undefined for a change of regime. */
  eventOf(jump: number): MachineEvent | undefined {
    return transitionOf(this, this.model.jumps[jump]!)?.event;
  }

  /** What machines would do at these setpoints, if their stocks let them. */
  ratesAt(setpoints: number[]): number[] {
    return this.plant.machines.map((machine, index) =>
      produces(this.machines[index]!.status) ? Math.min(setpoints[index]!, topRate(machine)) : 0,
    );
  }

  /** The motion at these rates. A full stock does not rise: inflow that does not fit is lost. */
  motionUnder(running: Running, upkeep: number[]): Motion {
    const { plant } = this;
    return {
      drifts: this.levels.map((level, stock) =>
        Math.min(
          driftOf(plant, stock, this.regimes, running.rates),
          level < this.model.ceilings[stock]! ? Infinity : 0,
        ),
      ),
      jumpRates: this.model.jumps.map((jump) => jumpRate(plant, this, jump, running, upkeep)),
    };
  }

  /** The time until some stock runs empty or full. A stock that is already at the limit does not count. */
  timeToLimit({ drifts }: Motion): number {
    const { floors, ceilings, hasLimits } = this.model;
    let soonest = Infinity;
    for (let stock = 0; hasLimits && stock < drifts.length; stock++) {
      const drift = drifts[stock]!;
      const room = (drift > 0 ? ceilings[stock]! : floors[stock]!) - this.levels[stock]!;
      if (drift !== 0 && room !== 0) soonest = Math.min(soonest, room / drift);
    }
    return soonest;
  }

  #ageingOf(jump: number): Ageing | null {
    return this.#ageing !== null && this.eventOf(jump) === 'failure' ? this.#ageing[jump]! : null;
  }

  /**
   * Moves on by `duration`, or to the first jump before that. Returns that jump or `NO_EVENT`; the caller
   * must `take` it.
   */
  advance({ drifts, jumpRates }: Motion, duration: number): number {
    const hazardLeft = this.#hazardLeft;
    let due = NO_EVENT;
    let elapsed = duration;
    for (let jump = 0; jump < hazardLeft.length; jump++) {
      const ageing = this.#ageingOf(jump);
      const wait = ageing
        ? ageing.timeToAccumulate(hazardLeft[jump]!, jumpRates[jump]!)
        : hazardLeft[jump]! / jumpRates[jump]!;
      if (wait < elapsed) {
        elapsed = wait;
        due = jump;
      }
    }
    for (let jump = 0; jump < hazardLeft.length; jump++) {
      const ageing = this.#ageingOf(jump);
      const used = ageing ? ageing.runFor(elapsed, jumpRates[jump]!) : jumpRates[jump]! * elapsed;
      hazardLeft[jump] = used < hazardLeft[jump]! ? hazardLeft[jump]! - used : 0;
    }
    this.time += elapsed;
    const { floors, ceilings, hasLimits } = this.model;
    for (let stock = 0; stock < drifts.length; stock++) {
      const drift = drifts[stock]!;
      const limit = drift > 0 ? ceilings[stock]! : floors[stock]!;
      // A level that reaches a limit is put exactly on it, which rounding could miss to either side.
      const isAtLimit =
        hasLimits && drift !== 0 && (limit - this.levels[stock]!) / drift <= elapsed;
      this.levels[stock] = isAtLimit ? limit : this.levels[stock]! + drift * elapsed;
    }
    return due;
  }

  hazardsLeft(): number[] {
    return [...this.#hazardLeft];
  }

  /**
   * Repeats the last `period`, before which `hazardsLeft` were `earlier`, as often as fits before the next jump
   * and before `end`. Returns how often. Under Weibull lives no two periods use up the same hazard.
   */
  repeatSince(earlier: number[], period: number, end: number): number {
    if (this.#ageing) return 0;
    const used = this.#hazardLeft.map((left, jump) => earlier[jump]! - left);
    const fitting = used.map((own, jump) => (own > 0 ? this.#hazardLeft[jump]! / own : Infinity));
    const times = Math.floor(Math.min((end - this.time) / period, ...fitting));
    used.forEach(
      (own, jump) => (this.#hazardLeft[jump] = Math.max(0, this.#hazardLeft[jump]! - times * own)),
    );
    this.time += times * period;
    return times;
  }

  take(jump: number): Transition | null {
    const transition = applyJump(this.plant, this, this.model.jumps[jump]!);
    this.#hazardLeft[jump] = this.#draw(jump);
    this.#ageingOf(jump)?.comeUp(this.machines[jump]!.wear);
    return transition;
  }
}
