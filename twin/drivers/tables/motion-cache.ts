// The motions that a policy's tables give. They are computed once for all runs, and only for the modes that
// runs reach.
import { produces, upkeepChoices } from '../../../model/plant/automaton.js';
import { limitToFlow } from '../../../model/plant/flow-limits.js';
import { jumpRate, jumpsOf, type Jump } from '../../../model/plant/jumps.js';
import { ModeSpace } from '../../../model/plant/mode-space.js';
import type { Mode } from '../../../model/plant/modes.js';
import { ceilingOf, driftOf, floorOf } from '../../../model/plant/physics.js';
import type { Plant } from '../../../model/plant/plant.js';
import { choiceAheadIn, SegmentEnd } from '../../../model/policy/tables/ahead.js';
import { tableIn } from '../../../model/policy/tables/mode-tables.js';
import type { Action, Policy, Table } from '../../../model/policy/tables/policy.js';
import type { Regions } from '../../../model/policy/tables/regions.js';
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
  readonly #jumps: Jump[];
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
    const plant = surrogate ?? policy.plant;
    const none = plant.machines.map(() => 0);
    this.#chosenUpkeep = [...none];
    this.#jumps = jumpsOf(plant);
    this.#anyAction = table.actions[0]!;
    this.rates = table.rates;
    this.motions = table.actions.map((action) => {
      const [along = 0, across = 0] = axes.map(({ stock }) =>
        driftOf(plant, stock, mode.regimes, action.rates),
      );
      const failureRates = mode.machines.map(({ status }, machine) =>
        produces(status) ? jumpRate(plant, mode, this.#jumps[machine]!, action, none) : 0,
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
    this.breakpoints = Float64Array.from(new Set(levels)).sort();
    this.segments = Array.from({ length: 2 * this.breakpoints.length + 1 }, () => undefined);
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
  segmentFrom(first: number, second: number, motion: TableMotion): Segment {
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
    const dynamics = (byUpkeep[key] ??= this.#dynamicsOf(motion, [...this.#chosenUpkeep]));
    return {
      motion: dynamics.motion,
      setpoints: motion.rates,
      upkeep: dynamics.upkeep,
      targets: this.#byStock(end.first, end.second),
    };
  }

  #byStock(ofFirst: number, ofSecond: number): number[] {
    const { axes } = this.policy;
    if (axes.length === 1) return [ofFirst];
    return axes[0]!.stock === 0 ? [ofFirst, ofSecond] : [ofSecond, ofFirst];
  }

  #dynamicsOf(motion: TableMotion, upkeep: number[]): Dynamics {
    const jumpRates = this.#jumps.map((jump) =>
      jump.kind === 'end' && produces(this.mode.machines[jump.index]!.status)
        ? motion.failureRates[jump.index]!
        : jumpRate(this.surrogate ?? this.policy.plant, this.mode, jump, this.#anyAction, upkeep),
    );
    return { motion: { drifts: this.#byStock(motion.along, motion.across), jumpRates }, upkeep };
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
    private readonly surrogate?: Plant,
  ) {
    this.#space = new ModeSpace(policy.plant);
  }

  motionsIn(mode: Mode): ModeMotions {
    const index = this.#space.indexOf(mode);
    return this.#byMode[index] ?? this.#add(index);
  }

  #add(index: number): ModeMotions {
    if (++this.#count % MOST_MODES === 0) this.#byMode = [];
    const mode = this.#space.modeAt(index);
    const { policy, surrogate } = this;
    const solved = tableIn(policy, mode);
    const table = surrogate ? roughTable(solved, policy.plant, surrogate) : solved;
    return (this.#byMode[index] = new ModeMotions(policy, surrogate, mode, table));
  }
}
