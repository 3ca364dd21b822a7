// The levels that a plant visits under its tables. Only words depend on this: the tables answer at every level.
import { floorOf } from '../../../plant/physics.js';
import type { Stock } from '../../../plant/plant.js';
import type { Policy } from '../policy.js';
import { highestReachable } from './reach.js';
import { INITIAL_MODE, samplePath, type SamplePath } from './sample-path.js';

/** The plant practically never visits levels beyond which it spends less than this share of its time. */
const NEVER = 1e-6;
/** A tail starts where about this share of the time lies further out. */
const TAIL_SHARE = 0.1;
/** Fewer points of the path may all belong to one excursion, and say little of a tail. */
const FEWEST_POINTS = 30;
const FEWEST_POINTS_IN_A_STRIP = 300;

export type Span = [lowest: number, highest: number];

/**
 * The level beyond which the share `NEVER` of the time is spent, upward (`sign` 1) or downward (-1). A stock's tails
 * are exponential, and an exponential tail's scale is its mean excess over any level. That is measured ever further
 * out, because a rare long stop gives a longer tail than the bulk shows, and the furthest answer counts.
 */
function tailEnd(
  levels: number[],
  durations: number[],
  points: number[],
  sign: number,
  start: number,
): number {
  let total = 0;
  for (const duration of durations) total += duration;
  let [end, centre, root] = [-Infinity, 0, 0];
  for (let beyond = points, from = -Infinity; beyond.length >= FEWEST_POINTS;) {
    let [time, moment] = [0, 0];
    for (const point of beyond) {
      time += durations[point]!;
      moment += durations[point]! * sign * levels[point]!;
    }
    const mean = moment / time;
    if (from === -Infinity) centre = mean;
    else end = Math.max(end, from + (mean - from) * Math.log(time / total / NEVER));
    if (time > TAIL_SHARE * total) root = mean;
    const further = beyond.filter((point) => sign * levels[point]! > mean);
    if (further.length === beyond.length) break;
    [beyond, from] = [further, mean];
  }
  // A short path may show little of a longer tail, so the end is at least twice as far into it as the path went.
  for (const point of points) end = Math.max(end, 2 * sign * levels[point]! - root);
  // The start comes only once, so half the tail's length from there is enough.
  return sign * Math.max(end, sign * start + (end - centre) / 2);
}

/** Each answer is worked out when it is first needed, so that the words for a simple policy cost nothing. */
export class Visits {
  #path: SamplePath | null | undefined;
  readonly #reach: number[] = [];
  readonly #spans = new Map<string, Span>();

  constructor(private readonly policy: Policy) {}

  /** Whether the plant visits a level of an axis, at any level of the other axis or near the level `other`. */
  has(axis: number, level: number, other?: number): boolean {
    if (level > this.reachOf(axis)) return false;
    const [low, high] = this.coreOf(axis);
    if (level >= low && level <= high) return true;
    const [lowest, highest] = this.spanOf(axis, other);
    return level >= lowest && level <= highest;
  }

  /** The levels that `has` accepts. They include the initial level. */
  spanOf(axis: number, other?: number): Span {
    const strip = other === undefined ? -1 : this.#stripOf(1 - axis, other);
    const key = `${axis} ${strip}`;
    if (!this.#spans.has(key)) this.#spans.set(key, this.#estimate(axis, strip));
    return this.#spans.get(key)!;
  }

  /** Whether the plant comes to a mode of `lumpedSpaceOf` at least once in some thousands of stops. */
  isUsual(mode: number): boolean {
    return mode === INITIAL_MODE || (this.#sample()?.modes.has(mode) ?? true);
  }

  #sample(): SamplePath | null {
    return this.#path === undefined ? (this.#path = samplePath(this.policy)) : this.#path;
  }

  #stockOf(axis: number): Stock {
    return this.policy.plant.stocks[this.policy.axes[axis]!.stock]!;
  }

  /** The highest level that the stock can come to at all. */
  reachOf(axis: number): number {
    return (this.#reach[axis] ??= highestReachable(this.policy, axis));
  }

  /**
   * The levels that count as visited without a path: the initial level, and the landmarks, which are a stop or two
   * from 0. A single stock also rises to its highest hedging point, unless an inflow can lift it further.
   */
  coreOf(axis: number): Span {
    const { axes } = this.policy;
    const levels = [this.#stockOf(axis).initial, ...axes[axis]!.landmarks];
    const reach = this.reachOf(axis);
    const isReached = axes.length === 1 && reach < Infinity;
    return [Math.min(...levels), isReached ? reach : Math.min(reach, Math.max(...levels))];
  }

  /** A strip is the levels of an axis that are nearest to one of its landmarks; -1 if there is no such axis. */
  #stripOf(axis: number, level: number): number {
    const landmarks = this.policy.axes[axis]?.landmarks ?? [];
    return landmarks.findIndex((own, at) => level <= (own + (landmarks[at + 1] ?? Infinity)) / 2);
  }

  #estimate(axis: number, strip: number): Span {
    const stock = this.#stockOf(axis);
    const [lowest, highest] = strip < 0 ? [floorOf(stock), this.reachOf(axis)] : this.spanOf(axis);
    const path = this.#sample();
    if (!path) return [lowest, highest];
    const { levels, durations } = path;
    const points = [...durations.keys()].filter(
      (point) => strip < 0 || this.#stripOf(1 - axis, levels[1 - axis]![point]!) === strip,
    );
    if (points.length < FEWEST_POINTS_IN_A_STRIP) return [lowest, highest];
    // Live, a machine switches up to a deadband later than on the path.
    const endTo = (sign: number): number =>
      tailEnd(levels[axis]!, durations, points, sign, stock.initial) + sign * (stock.deadband ?? 0);
    const [low, high] = this.coreOf(axis);
    return [
      low === lowest ? low : Math.max(lowest, Math.min(endTo(-1), low)),
      high === highest ? high : Math.min(highest, Math.max(endTo(1), high)),
    ];
  }
}

const KNOWN = new WeakMap<Policy, Visits>();

export function visitsOf(policy: Policy): Visits {
  if (!KNOWN.has(policy)) KNOWN.set(policy, new Visits(policy));
  return KNOWN.get(policy)!;
}
