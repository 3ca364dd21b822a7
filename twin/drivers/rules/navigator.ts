// The segments of the stocks' path under a rule. Where the rule would switch back and forth at one level, the
// path slides there in a single segment, at a mix of the rates on both sides.
import { MACHINE_STATUSES, rankOf } from '../../../model/plant/automaton.js';
import { ceilingOf, floorOf } from '../../../model/plant/physics.js';
import { demandInAStop } from '../../../model/plant/stops.js';
import { RuleLogic, type Switch } from '../../../model/policy/rules/logic.js';
import type { RulePolicy } from '../../../model/policy/rules/policy.js';
import type { SimulatedPlant } from '../../engine/simulated-plant.js';
import { positionAmong, type Navigator, type Segment } from '../segment-driver.js';
import { runningBetween } from './sliding.js';

/**
 * A stop level and a restart level closer than this share of `demandInAStop` are merged into one level, as
 * they would give endless tiny segments.
 */
const LEAST_GAP = 0.02;
const MAX_KNOWN_SEGMENTS = 50_000;

/** A node of the tree that caches segments. The tree branches once for each thing that a segment depends on. */
interface CacheNode {
  next: (CacheNode | undefined)[];
  segment: Segment | null;
}

/** What all runs of a rule share. */
class RuleCache {
  readonly logic: RuleLogic;
  readonly switches: Switch[];
  /** The indexes of the switches that have hysteresis. */
  readonly latching: number[];
  /** By stock, ascending: every level at which something can change. */
  readonly breakpoints: Float64Array[];
  #known: CacheNode = { next: [], segment: null };
  knownCount = 0;

  constructor({ plant, rule }: RulePolicy) {
    this.logic = new RuleLogic(plant, rule);
    this.switches = this.logic.switches.map((own) =>
      own.reset !== null && own.level - own.reset < LEAST_GAP * demandInAStop(plant)
        ? { ...own, level: (own.level + own.reset) / 2, reset: null }
        : own,
    );
    this.latching = this.switches.flatMap(({ reset }, index) => (reset === null ? [] : index));
    this.breakpoints = plant.stocks.map((stock, index) => {
      const own = this.switches.flatMap(({ level, reset, ...rest }) =>
        rest.stock === index ? [level, reset ?? level] : [],
      );
      return Float64Array.from(new Set([...own, floorOf(stock), ceilingOf(stock)]))
        .filter(Number.isFinite)
        .sort();
    });
  }

  /** The subtree for a mode in a slot of the week. A large plant has too many segments to keep, so a full cache is emptied. */
  branchFor({ machines, regimes, slot }: SimulatedPlant): CacheNode {
    if (this.knownCount > MAX_KNOWN_SEGMENTS)
      [this.#known, this.knownCount] = [{ next: [], segment: null }, 0];
    let known = branchOf(this.#known, slot);
    for (const { status, wear, failure } of machines) {
      known = branchOf(
        known,
        (MACHINE_STATUSES.length + 1) * (wear - 1) +
          (failure ? MACHINE_STATUSES.length : rankOf(status)),
      );
      if (failure) known = branchOf(known, failure);
    }
    for (const regime of regimes) known = branchOf(known, regime);
    return known;
  }
}

function branchOf(known: CacheNode, branch: number): CacheNode {
  return (known.next[branch] ??= { next: [], segment: null });
}

class RuleNavigator implements Navigator {
  /** By switch: whether it is high. Only the switches with hysteresis are kept up to date. */
  readonly #latched: boolean[];
  /** The branch of the present mode. */
  #inMode: CacheNode;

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
    const { latching, switches, breakpoints } = this.cache;
    const { levels, model } = this.twin;
    let known = this.#inMode;
    for (const index of latching) {
      const { stock, level, reset, clearsAt } = switches[index]!;
      // A reset needs the level to go below the reset level, which is impossible if that is the stock's
      // floor.
      const isReset =
        levels[stock]! <= reset! && (reset! > model.floors[stock]! || levels[stock]! <= clearsAt);

      const isHigh = (this.#latched[index] =
        levels[stock]! >= level || (this.#latched[index]! && !isReset));
      known = branchOf(known, isHigh ? 1 : 0);
    }
    for (let stock = 0; stock < levels.length; stock++) {
      known = branchOf(known, positionAmong(breakpoints[stock]!, levels[stock]!));
    }
    return (known.segment ??= this.#workOutSegment());
  }

  /** By switch: whether it is high. For a level exactly on a switch, `isAbove` says which side it counts as. */
  #highs(isAbove: (stock: number) => boolean): boolean[] {
    return this.cache.switches.map(({ stock, level, reset }, index) => {
      if (reset !== null) return this.#latched[index]!;
      const here = this.twin.levels[stock]!;
      return here === level ? isAbove(stock) : here > level;
    });
  }

  #workOutSegment(): Segment {
    const { twin, cache } = this;
    const { levels, machines, regimes, slotStart } = twin;
    const mode = { machines, regimes, time: slotStart };
    const [below, above] = [false, true].map((side) =>
      cache.logic.rates(
        mode,
        this.#highs((stock) => side || levels[stock]! <= twin.model.floors[stock]!),
      ),
    ) as [number[], number[]];
    const running = runningBetween(twin.now, twin, below, above);
    const { rates } = running;
    const { drifts } = twin.motionUnder(
      running,
      rates.map(() => 0),
    );
    const upkeep = cache.logic.upkeep(
      mode,
      this.#highs((stock) => drifts[stock]! >= 0),
    );
    const targets = cache.breakpoints.map((breakpoints, stock) =>
      drifts[stock]! > 0
        ? (breakpoints.find((breakpoint) => breakpoint > levels[stock]!) ?? Infinity)
        : (breakpoints.findLast((breakpoint) => breakpoint < levels[stock]!) ?? -Infinity),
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
