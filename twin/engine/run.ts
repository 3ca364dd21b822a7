// One run of a simulated plant. A driver plans its motion, segment by segment, and the run records costs and
// totals.
import type { MachineEvent } from '../../model/plant/automaton.js';
import { itemCostRate } from '../../model/plant/physics.js';
import type { PlantState } from '../../model/plant/modes.js';
import type { Plant } from '../../model/plant/plant.js';
import { CostMeter, ITEMS, LOST_SALES, MAINTENANCE, REPAIR, STARTS } from './cost-meter.js';
import { LapSkipper, type Cyclic } from './limit-cycle.js';
import type { Motion } from './motion.js';
import { NO_EVENT, type SimulatedPlant } from './simulated-plant.js';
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
  moved: (elapsed: number, isWhole: boolean, books: Books) => void;
  /** Called after a jump, and when a new slot of the week begins. */
  jumped: () => void;
}

/** Where a run's costs and totals go. */
export interface Books {
  readonly tally: Tally | null;
  pay: (part: number, cost: number) => void;
}

const COST_PART_OF: Record<MachineEvent, number> = {
  failure: REPAIR,
  repaired: REPAIR,
  maintenance: MAINTENANCE,
  maintained: MAINTENANCE,
};

export class Run implements Books {
  steps = 0;
  /** Costs are metered, and totals tallied, only while these are set. */
  meter: CostMeter | null = null;
  tally: Tally | null = null;
  readonly #from: number[];
  #setpoints: number[];
  /** By machine: whether it worked in the last segment that took any time. */
  readonly #isRunning: boolean[];

  constructor(
    readonly twin: SimulatedPlant,
    readonly driver: Driver,
    start: PlantState,
  ) {
    this.#isRunning = start.machines.map(({ isRunning = false }) => isRunning);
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
      const { slot } = twin;
      if (this.go(driver.plan(), end) === NO_EVENT && twin.slot === slot) skipper?.note(end);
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
    const { levels, time, now, slot } = twin;
    const from = this.#from;
    for (let stock = 0; stock < levels.length; stock++) from[stock] = levels[stock]!;
    const duration = Math.min(longest, end - time, twin.timeToLimit(driver.motion));
    const jump = twin.advance(driver.motion, duration);
    const elapsed = jump === NO_EVENT ? duration : twin.time - time;
    if (jump === NO_EVENT && duration === end - time) twin.time = end;
    this.steps++;
    if (twin.model.hasRunningCosts && elapsed > 0) this.#payForRunning(now, elapsed);
    this.meter?.move(from, levels, elapsed);
    if (this.tally) this.#tallySegment(this.tally, elapsed);
    driver.moved(elapsed, jump === NO_EVENT && duration === longest, this);
    if (jump !== NO_EVENT) this.#take(jump);
    else if (twin.slot !== slot) driver.jumped();
    return jump;
  }

  /** Pays for the starts, items and lost sales of a segment. `now` is the plant as it was during it. */
  #payForRunning(now: Plant, elapsed: number): void {
    const { rates, lost } = this.driver.motion;
    for (let machine = 0; machine < rates.length; machine++) {
      const isRunning = rates[machine]! > 0;
      if (isRunning && !this.#isRunning[machine])
        this.pay(STARTS, now.machines[machine]!.startCost ?? 0);
      this.#isRunning[machine] = isRunning;
    }
    this.#payOver(ITEMS, itemCostRate(now, rates), elapsed);
    lost?.forEach((rate, stock) =>
      this.#payOver(LOST_SALES, rate * (now.stocks[stock]!.lostSaleCost ?? 0), elapsed),
    );
  }

  #tallySegment(tally: Tally, elapsed: number): void {
    const { levels } = this.twin;
    const { setpoints, countsDemand, motion } = this.driver;
    const { demands, lost, available } = motion;
    tally.time += elapsed;
    for (let stock = 0; stock < levels.length; stock++) {
      const inStock = tallyPiece(tally, stock, this.#from[stock]!, levels[stock]!, elapsed);
      if (countsDemand) continue;
      const demand = demands[stock]!;
      tally.demanded[stock]! += demand * elapsed;
      tally.filled[stock]! += (lost ? demand - lost[stock]! : demand) * inStock;
    }
    for (let at = 0; at < available.length; at++) tally.upTime[available[at]!]! += elapsed;
    const before = this.#setpoints;
    for (let machine = 0; machine < before.length; machine++) {
      const setpoint = setpoints[machine]!;
      if (Math.abs(setpoint - before[machine]!) > 1e-9 * setpoint) tally.changes[machine]!++;
    }
    this.#setpoints = setpoints;
  }

  #payOver(part: number, rate: number, duration: number): void {
    this.meter?.payOver(part, rate, duration);
    if (this.tally) this.tally.paid[part]! += rate * duration;
  }

  pay(part: number, cost: number): void {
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
      if (cost > 0) this.pay(COST_PART_OF[transition.event], cost);
      if (tally && transition.event === 'failure') {
        tally.failures[jump.index]!++;
        if (twin.model.hasLongRepairs)
          tally.longRepairs[jump.index]! += twin.excessOfRepair(jump.index);
      }
    } else if (tally) {
      tally.regimeChanges++;
    }
    this.driver.jumped();
  }
}
