// One run of a simulated plant. A driver plans its motion, segment by segment, and the run records costs and
// totals.
import { produces, type MachineEvent } from '../../model/plant/automaton.js';
import { flowsIn } from '../../model/plant/physics.js';
import { CostMeter, MAINTENANCE, REPAIR } from './cost-meter.js';
import { LapSkipper, type Cyclic } from './limit-cycle.js';
import { NO_EVENT, type Motion, type SimulatedPlant } from './simulated-plant.js';
import { tallyPiece, type Tally } from './tally.js';

/** Applies a policy to a simulated plant. A segment is a straight piece of the stocks' path. */
export interface Driver {
  /**
   * The motion, setpoints and upkeep of the segment that was last planned. Setpoints and upkeep are by
   * machine.
   */
  readonly motion: Motion;
  readonly setpoints: number[];
  readonly upkeep: number[];
  /** True if the driver tallies the demand itself, part by part. */
  readonly countsDemand?: boolean;
  /** Set if the driver can go round a limit cycle whose laps may be skipped. */
  readonly cyclic?: Cyclic | null;
  /** Plans a segment, and returns the longest that it may last. */
  plan: () => number;
  /**
   * Called after a segment, before any jump is taken. `isWhole` says that the segment lasted as long as
   * planned.
   */
  moved: (elapsed: number, isWhole: boolean, tally: Tally | null) => void;
  jumped: () => void;
}

const COST_PART_OF: Record<MachineEvent, number> = {
  failure: REPAIR,
  repaired: REPAIR,
  maintenance: MAINTENANCE,
  maintained: MAINTENANCE,
};

export class Run {
  steps = 0;
  /** Costs are metered, and totals tallied, only while these are set. */
  meter: CostMeter | null = null;
  tally: Tally | null = null;
  readonly #from: number[];
  #setpoints: number[];

  constructor(
    readonly twin: SimulatedPlant,
    readonly driver: Driver,
  ) {
    this.#from = [...twin.levels];
    this.#setpoints = [];
  }

  meterCost(): CostMeter {
    const { stocks, discount } = this.twin.plant;
    return (this.meter = new CostMeter(stocks, discount ?? 0));
  }

  /** `goesOn` is called after each segment, and can end the run early. */
  runUntil(end: number, goesOn?: () => boolean): void {
    const { twin, driver } = this;
    const skipper = driver.cyclic && new LapSkipper(twin, driver.cyclic, this.tally, this.meter);
    while (twin.time < end) {
      if (this.go(driver.plan(), end) === NO_EVENT) skipper?.note(end);
      else skipper?.restart();
      if (goesOn?.() === false) return;
    }
  }

  /**
   * Runs the segment that was just planned, but not past `end`. Returns the jump that ended it, or
   * `NO_EVENT`.
   */
  go(longest: number, end: number): number {
    const { twin, driver } = this;
    const { levels, time } = twin;
    const from = this.#from;
    for (let stock = 0; stock < levels.length; stock++) from[stock] = levels[stock]!;
    const duration = Math.min(longest, end - time, twin.timeToLimit(driver.motion));
    const jump = twin.advance(driver.motion, duration);
    const elapsed = jump === NO_EVENT ? duration : twin.time - time;
    if (jump === NO_EVENT && duration === end - time) twin.time = end;
    this.steps++;
    this.meter?.move(from, levels, elapsed);
    if (this.tally) this.#tallySegment(this.tally, elapsed);
    driver.moved(elapsed, jump === NO_EVENT && duration === longest, this.tally);
    if (jump !== NO_EVENT) this.#take(jump);
    return jump;
  }

  #tallySegment(tally: Tally, elapsed: number): void {
    const { plant, levels, machines, regimes } = this.twin;
    const { setpoints, countsDemand } = this.driver;
    tally.time += elapsed;
    for (let stock = 0; stock < levels.length; stock++) {
      const inStock = tallyPiece(tally, stock, this.#from[stock]!, levels[stock]!, elapsed);
      if (countsDemand) continue;
      const { demand } = flowsIn(plant.stocks[stock]!, regimes[stock]!);
      tally.demanded[stock]! += demand * elapsed;
      tally.filled[stock]! += demand * inStock;
    }
    const before = this.#setpoints.length > 0 ? this.#setpoints : setpoints;
    for (let machine = 0; machine < machines.length; machine++) {
      if (produces(machines[machine]!.status)) tally.upTime[machine]! += elapsed;
      const setpoint = setpoints[machine]!;
      if (Math.abs(setpoint - before[machine]!) > 1e-9 * setpoint) tally.changes[machine]!++;
    }
    this.#setpoints = setpoints;
  }

  #pay(part: number, cost: number): void {
    this.meter?.pay(part, cost);
    if (this.tally) this.tally.paid[part]! += cost;
  }

  #take(number: number): void {
    const { twin, tally } = this;
    const jump = twin.model.jumps[number]!;
    const transition = twin.take(number);
    if (transition) {
      const cost = transition.cost(
        twin.plant.machines[jump.index]!,
        this.driver.upkeep[jump.index]!,
      );
      if (cost > 0) this.#pay(COST_PART_OF[transition.event], cost);
      if (tally && transition.event === 'failure') tally.failures[jump.index]!++;
    } else if (tally) {
      tally.regimeChanges++;
    }
    this.driver.jumped();
  }
}
