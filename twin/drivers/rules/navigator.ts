// The legs that a rule gives. On a level that it switches back and forth at, it stays in one leg, at the
// mix of the two sides' rates.
import { MACHINE_STATUSES } from '../../../model/plant/automaton.js';
import { balanceFlows } from '../../../model/plant/flow-limits.js';
import type { Running } from '../../../model/plant/jumps.js';
import type { Mode } from '../../../model/plant/modes.js';
import { ceilingOf, demandInAStop, floorOf } from '../../../model/plant/physics.js';
import { RuleLogic, type Switch } from '../../../model/policy/rules/logic.js';
import type { RulePolicy } from '../../../model/policy/rules/policy.js';
import type { SimulatedPlant } from '../../engine/simulated-plant.js';
import { positionAmong, type Navigator, type Segment } from '../segment-driver.js';

/** A min and a max nearer than this share of a stop's demand would mean endless tiny legs, and are one level. */
const LEAST_GAP = 0.02;
const MAX_KNOWN_SEGMENTS = 50_000;

/** A tree with one storey for each thing that a leg depends on. */
interface Known {
  next: (Known | undefined)[];
  segment: Segment | null;
}

/** What all runs of a rule share. */
class RuleCache {
  readonly logic: RuleLogic;
  readonly switches: Switch[];
  /** The numbers of the switches that have a memory. */
  readonly latching: number[];
  /** By stock, ascending: every level at which something can change. */
  readonly marks: Float64Array[];
  #known: Known = { next: [], segment: null };
  knownCount = 0;

  constructor({ plant, rule }: RulePolicy) {
    this.logic = new RuleLogic(plant, rule);
    this.switches = this.logic.switches.map(({ stock, level, reset }) =>
      reset !== null && level - reset < LEAST_GAP * demandInAStop(plant)
        ? { stock, level: (level + reset) / 2, reset: null }
        : { stock, level, reset },
    );
    this.latching = this.switches.flatMap(({ reset }, index) => (reset === null ? [] : index));
    this.marks = plant.stocks.map((stock, index) => {
      const own = this.switches.flatMap(({ level, reset, ...rest }) =>
        rest.stock === index ? [level, reset ?? level] : [],
      );
      return Float64Array.from(new Set([...own, floorOf(stock), ceilingOf(stock)]))
        .filter(Number.isFinite)
        .sort();
    });
  }

  /** A large plant has more legs than would fit, so they are now and then forgotten. */
  branchFor({ machines, regimes }: Mode): Known {
    if (this.knownCount > MAX_KNOWN_SEGMENTS)
      [this.#known, this.knownCount] = [{ next: [], segment: null }, 0];
    let known = this.#known;
    for (const { status, wear } of machines) {
      known = branchOf(
        known,
        MACHINE_STATUSES.length * (wear - 1) + MACHINE_STATUSES.indexOf(status),
      );
    }
    for (const regime of regimes) known = branchOf(known, regime);
    return known;
  }
}

function branchOf(known: Known, branch: number): Known {
  return (known.next[branch] ??= { next: [], segment: null });
}

class RuleNavigator implements Navigator {
  /** By switch; only those that latch are kept up. */
  readonly #latched: boolean[];
  /** The branch of the present mode. */
  #inMode: Known;

  constructor(
    private readonly cache: RuleCache,
    private readonly twin: SimulatedPlant,
  ) {
    this.#latched = cache.switches.map(() => false);
    this.#inMode = cache.branchFor(twin);
  }

  jumped(): void {
    this.#inMode = this.cache.branchFor(this.twin);
  }

  segment(): Segment {
    const { latching, switches, marks } = this.cache;
    const { levels, model } = this.twin;
    let known = this.#inMode;
    for (const index of latching) {
      const { stock, level, reset } = switches[index]!;
      // It has to get under the reset level, which it cannot if that is the stock's floor.
      const isReset = levels[stock]! <= reset! && reset! > model.floors[stock]!;
      const isHigh = (this.#latched[index] =
        levels[stock]! >= level || (this.#latched[index]! && !isReset));
      known = branchOf(known, isHigh ? 1 : 0);
    }
    for (let stock = 0; stock < levels.length; stock++) {
      known = branchOf(known, positionAmong(marks[stock]!, levels[stock]!));
    }
    return (known.segment ??= this.#workOutSegment());
  }

  /** By switch, for levels that are a hair above those on a mark, or else a hair below. */
  #highs(isAbove: (stock: number) => boolean): boolean[] {
    return this.cache.switches.map(({ stock, level, reset }, index) => {
      if (reset !== null) return this.#latched[index]!;
      const here = this.twin.levels[stock]!;
      return here === level ? isAbove(stock) : here > level;
    });
  }

  #workOutSegment(): Segment {
    const { twin, cache } = this;
    const { plant, levels } = twin;
    const [below, above] = [false, true].map((side) =>
      cache.logic.rates(
        twin,
        this.#highs((stock) => side || levels[stock]! <= twin.model.floors[stock]!),
      ),
    ) as [number[], number[]];
    const { rates, isSetByOutput } = balanceFlows(plant, twin, below, above);
    const swings = rates.flatMap((rate, machine): Running['swings'] => {
      const [low, high] = [
        Math.min(below[machine]!, above[machine]!),
        Math.max(below[machine]!, above[machine]!),
      ];
      return isSetByOutput[machine] && rate > low && rate < high ? [{ machine, low, high }] : [];
    });
    const running = { rates, swings };
    const { drifts } = twin.motionUnder(
      running,
      rates.map(() => 0),
    );
    const upkeep = cache.logic.upkeep(
      twin,
      this.#highs((stock) => drifts[stock]! >= 0),
    );
    const targets = cache.marks.map((marks, stock) =>
      drifts[stock]! > 0
        ? (marks.find((mark) => mark > levels[stock]!) ?? Infinity)
        : (marks.findLast((mark) => mark < levels[stock]!) ?? -Infinity),
    );
    cache.knownCount++;
    return { motion: twin.motionUnder(running, upkeep), setpoints: rates, upkeep, targets };
  }
}

/** Makes a navigator for each run. All share one cache. */
export function ruleNavigators(policy: RulePolicy): (twin: SimulatedPlant) => Navigator {
  const cache = new RuleCache(policy);
  return (twin) => new RuleNavigator(cache, twin);
}
