// The motions that a policy's tables give. They are computed once for all runs, and only for the modes that
// runs reach.
import { upkeepChoices } from '../../../model/plant/automaton.js';
import { withinCrews } from '../../../model/plant/crews.js';
import { limitToFlow } from '../../../model/plant/flow-limits.js';
import { jumpRate, jumpsOf, transitionOf, type Jump } from '../../../model/plant/jumps.js';
import { ModeSpace } from '../../../model/plant/mode-space.js';
import type { Mode } from '../../../model/plant/modes.js';
import { ceilingOf, driftOf, floorOf } from '../../../model/plant/physics.js';
import type { Plant } from '../../../model/plant/plant.js';
import { plantAt } from '../../../model/plant/week.js';
import { choiceAheadIn, SegmentEnd } from '../../../model/policy/tables/ahead.js';
import { tableIn } from '../../../model/policy/tables/mode-tables.js';
import type { Action, Policy, Table } from '../../../model/policy/tables/policy.js';
import type { Regions } from '../../../model/policy/tables/regions.js';
import { motionIn } from '../../engine/motion.js';
import type { Segment } from '../segment-driver.js';
import { roughTable, withRates } from './rough-table.js';
import type { TableMotion } from './sliding.js';

/** The part of a segment that does not depend on where the segment ends. */
type Dynamics = Pick<Segment, 'motion' | 'upkeep'>;

export class ModeMotions {
  readonly rates: Regions;
  /** The motion under each action of the mode's table. */
  readonly motions: TableMotion[];
  /** Used with one stock: every threshold, and the segments computed so far, indexed by `positionAmong`. */
  readonly breakpoints: Float64Array;
  readonly segments: (Segment | undefined)[];
  readonly #segmentEnd = new SegmentEnd();
  /** For each machine that has a choice of upkeep. */
  readonly #upkeep: { machine: number; regions: Regions; count: number }[];
  /** The plant in the mode's slot of the week. */
  readonly #now: Plant;
  readonly #jumps: Jump[];
  /** By axis: the stock's floor if demand is lost there. */
  readonly #lossLevels: number[];
  /** A cache of what becomes of a motion that pushes against the first floor, the second, or both. */
  readonly #onFloors = new WeakMap<TableMotion, (TableMotion | undefined)[]>();
  readonly #anyAction: Action;
  readonly #chosenUpkeep: number[];
  /** A cache by motion, then by all machines' upkeep encoded as one number. */
  readonly #dynamics = new WeakMap<TableMotion, (Dynamics | undefined)[]>();
  /** A cache for `at`, by which stocks are empty or full. */
  readonly #atLimits: (ModeMotions | undefined)[] = [];

  constructor(
    private readonly policy: Policy,
    private readonly surrogate: Plant | undefined,
    private readonly mode: Mode,
    private readonly table: Table,
  ) {
    const { axes } = policy;
    const plant = (this.#now = plantAt(surrogate ?? policy.plant, mode));
    this.#lossLevels = [0, 1].map((axis) =>
      axes[axis] && plant.stocks[axes[axis].stock]!.lostSaleCost !== undefined ? 0 : -Infinity,
    );
    const none = plant.machines.map(() => 0);
    this.#chosenUpkeep = [...none];
    this.#jumps = jumpsOf(plant);
    this.#anyAction = table.actions[0]!;
    this.rates = table.rates;
    this.motions = table.actions.map((action) => {
      const [along = 0, across = 0] = axes.map(({ stock }) =>
        driftOf(plant, stock, mode.regimes, action.rates),
      );
      const failureRates = this.#jumps.map((jump) =>
        this.#isFailure(jump) ? jumpRate(plant, mode, jump, action, none) : 0,
      );
      return { along, across, rates: action.rates, failureRates };
    });
    this.#upkeep = table.upkeep.flatMap((regions, machine) =>
      regions
        ? [
            {
              machine,
              regions,
              count: upkeepChoices(plant.machines[machine]!, {
                ...mode.machines[machine]!,
                wear: undefined,
              }),
            },
          ]
        : [],
    );
    const levels = [table.rates, ...table.upkeep].flatMap(
      (regions) => regions?.lines[0]!.thresholds.map(({ level }) => level) ?? [],
    );
    this.breakpoints = Float64Array.from(new Set([...levels, this.#lossLevels[0]!]))
      .filter(Number.isFinite)
      .sort();
    this.segments = Array.from({ length: 2 * this.breakpoints.length + 1 }, () => undefined);
  }

  #isFailure(jump: Jump): boolean {
    return transitionOf(this.mode, jump)?.event === 'failure';
  }

  /** The motions at these levels. A surrogate's rough table does not itself heed empty and full stocks. */
  at(levels: number[]): ModeMotions {
    const { policy, surrogate: plant, mode } = this;
    if (!plant) return this;
    let limits = 0;
    for (let index = 0; index < levels.length; index++) {
      const stock = plant.stocks[index]!;
      const level = levels[index]!;
      limits = 3 * limits + (level <= floorOf(stock) ? 1 : level >= ceilingOf(stock) ? 2 : 0);
    }
    return (this.#atLimits[limits] ??= new ModeMotions(
      policy,
      plant,
      mode,
      withRates(this.table, (rates) => limitToFlow(plant, { ...mode, levels }, rates)),
    ));
  }

  /** The segment from these levels to where the rates, or any machine's upkeep, next change. */
  segmentFrom(first: number, second: number, free: TableMotion): Segment {
    const floors =
      (first <= this.#lossLevels[0]! && free.along < 0 ? 1 : 0) +
      (second <= this.#lossLevels[1]! && free.across < 0 ? 2 : 0);
    const motion = floors === 0 ? free : this.#heldOn(floors, free);
    const end = this.#segmentEnd;
    let key = 0;
    end.clear(motion);
    end.limitBy(this.rates, first, second, motion);
    for (const { machine, regions, count } of this.#upkeep) {
      const choice = choiceAheadIn(regions, first, second, motion);
      this.#chosenUpkeep[machine] = choice;
      key = key * count + choice;
      end.limitBy(regions, first, second, motion);
    }
    let byUpkeep = this.#dynamics.get(motion);
    if (!byUpkeep) this.#dynamics.set(motion, (byUpkeep = []));
    const dynamics = (byUpkeep[key] ??= this.#dynamicsOf(motion, free));
    return {
      motion: dynamics.motion,
      setpoints: motion.rates,
      upkeep: dynamics.upkeep,
      targets: this.#byStock(end.first, end.second),
    };
  }

  /** `floors` has a bit for each axis. */
  #heldOn(floors: number, free: TableMotion): TableMotion {
    let held = this.#onFloors.get(free);
    if (!held) this.#onFloors.set(free, (held = []));
    return (held[floors] ??= {
      ...free,
      along: floors & 1 ? 0 : free.along,
      across: floors & 2 ? 0 : free.across,
    });
  }

  #byStock(ofFirst: number, ofSecond: number): number[] {
    const { axes } = this.policy;
    if (axes.length === 1) return [ofFirst];
    return axes[0]!.stock === 0 ? [ofFirst, ofSecond] : [ofSecond, ofFirst];
  }

  #dynamicsOf({ along, across, rates, failureRates }: TableMotion, free: TableMotion): Dynamics {
    const upkeep = withinCrews(this.#now, this.mode, [...this.#chosenUpkeep]);
    const jumpRates = this.#jumps.map((jump, number) =>
      this.#isFailure(jump)
        ? failureRates[number]!
        : jumpRate(this.#now, this.mode, jump, this.#anyAction, upkeep),
    );
    const drifts = this.#byStock(along, across);
    const lost = this.#byStock(along - free.along, across - free.across);
    return {
      motion: motionIn(this.#now, this.mode, {
        drifts,
        jumpRates,
        rates,
        lost: lost.some(Boolean) ? lost : null,
      }),
      upkeep,
    };
  }
}

/** The cache is emptied at this size: a plant with many identical machines has too many modes to keep. */
const MOST_MODES = 20_000;

export class MotionCache {
  readonly #space: ModeSpace;
  #byMode: (ModeMotions | undefined)[] = [];
  #count = 0;

  constructor(
    readonly policy: Policy,
    private readonly slots: number[],
    private readonly surrogate?: Plant,
  ) {
    this.#space = new ModeSpace(policy.plant);
  }

  motionsIn(mode: Mode, slot: number): ModeMotions {
    const index = this.#space.indexOf(mode) * this.slots.length + slot;
    return this.#byMode[index] ?? this.#add(index);
  }

  #add(index: number): ModeMotions {
    if (++this.#count % MOST_MODES === 0) this.#byMode = [];
    const { policy, slots, surrogate } = this;
    const mode = {
      ...this.#space.modeAt(Math.floor(index / slots.length)),
      time: slots[index % slots.length],
    };
    const solved = tableIn(policy, mode);
    const table = surrogate
      ? roughTable(solved, plantAt(policy.plant, mode), plantAt(surrogate, mode))
      : solved;
    return (this.#byMode[index] = new ModeMotions(policy, surrogate, mode, table));
  }
}
