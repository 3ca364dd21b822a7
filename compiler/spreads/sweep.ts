// The expected totals from each state and level, under fixed tables. The stock's range is cut into slices: cells, and
// the levels between zones. In a cell the equations are taken by the trapezoid rule, which adds no noise to the stock.
//
// The sweep runs upward. At each face between slices, it knows the totals of the falling states in terms of those of
// the rising ones. At the top nothing rises, and the totals are read on the way back down.
import { stockCostRate } from '../../model/plant/physics.js';
import { isSwitch, type Conduct } from './conduct.js';
import { Elimination, subtract } from './elimination.js';
import type { HiddenChain } from './hidden-chain.js';

export interface Slice {
  /** The middle of a cell, or else the level itself, whose `width` is 0. */
  level: number;
  width: number;
  /** In a cell: the weight of the upper face in a mean. It is a half, but in cells that damp. On a level it is 0. */
  lean: number;
  /** By mode. */
  conducts: Conduct[];
  /** By mode: the conduct just above the slice. */
  above?: Conduct[];
  /** Set on a level at which the range ends, although the stock could go on. */
  isEdge?: boolean;
  /** The states whose totals are wanted here. */
  read?: number[];
}

/** What is totalled: cost, demand that is not met at once, backlog, time at an edge, and time. */
const TOTALS = ['cost', 'unmet', 'backlog', 'atEdge', 'time'] as const;
export type Totals = Record<(typeof TOTALS)[number], number>;

/** The states in the order of elimination, with those that rise last, and each state's place in it. */
interface Order {
  states: number[];
  places: Int32Array;
  sparseCount: number;
  risingCount: number;
}

function orderFor({ states }: HiddenChain, conducts: Conduct[] = []): Order {
  const rises = conducts.map((conduct) => !isSwitch(conduct) && conduct.drift > 0);
  const where = (isRising: boolean): number[] =>
    [...states.keys()].filter((state) => (rises[states[state]!.mode] ?? false) === isRising);
  const [others, rising] = [where(false), where(true)];
  const order = [...others, ...rising];
  const places = new Int32Array(order.length);
  order.forEach((state, place) => (places[state] = place));
  return { states: order, places, sparseCount: others.length, risingCount: rising.length };
}

/** By place in `rows`: a state's totals, as weights on those of the states that rise in `order`, and then constants. */
interface Face {
  order: Order;
  rows: Int32Array;
  weights: Float64Array;
}

/** Fills in and eliminates the equation of each state's mean totals in a slice. */
function addEquations(
  system: Elimination,
  chain: HiddenChain,
  { level, width, lean, conducts, isEdge }: Slice,
  below: Face,
  above: Order,
  discount: number,
): void {
  const { sparse, dense } = system;
  const { states, places, sparseCount, risingCount } = below.order;
  const constants = risingCount + above.risingCount;
  const stockCost = stockCostRate(chain.plant.stocks[0]!, level);
  let [first, last] = [0, 0];
  const add = (state: number, entry: number): void => {
    const place = places[state]!;
    if (place >= sparseCount) return void (dense[place - sparseCount]! += entry);
    sparse[place]! += entry;
    if (place < first) first = place;
    if (place > last) last = place;
  };
  for (const state of states) {
    first = sparseCount;
    last = -1;
    const { mode, ages, moves } = chain.states[state]!;
    const conduct = conducts[mode]!;
    let leaving = 0;
    if (isSwitch(conduct)) {
      leaving = 1;
      add(chain.numberOf(conduct.to, ages), -1);
      dense[constants] = conduct.cost;
    } else {
      const { drift, hazards, charges } = conduct;
      if (width > 0 || drift === 0) {
        leaving = discount;
        dense[constants] = stockCost + conduct.costRate;
        for (const { jump, pace, target, isJump } of moves) {
          leaving += pace * hazards[jump]!;
          add(target, -pace * hazards[jump]!);
          if (isJump) dense[constants] += pace * charges[jump]!;
        }
        dense[constants + 1] = conduct.unmet;
        dense[constants + 2] = Math.max(-level, 0);
        dense[constants + 3] = isEdge ? 1 : 0;
        dense[constants + 4] = 1;
      }
      const toExit = width * (drift > 0 ? 1 - lean : lean);
      const crossing = drift === 0 ? 0 : width > 0 ? Math.abs(drift) / toExit : 1;
      leaving += crossing;
      if (drift > 0) dense[risingCount + above.places[state]! - above.sparseCount] = crossing;
      if (drift < 0) addFall(dense, below, state, crossing, lean, constants);
    }
    add(state, leaving);
    system.push(first, last);
  }
}

/** A rising state's totals on the lower face follow from its mean, and from those on the upper face. */
function addFall(
  dense: Float64Array,
  { order: { risingCount }, rows, weights }: Face,
  state: number,
  crossing: number,
  lean: number,
  constants: number,
): void {
  const start = rows[state]! * (risingCount + TOTALS.length);
  for (let rising = 0; rising < risingCount; rising++) {
    const weight = (crossing * weights[start + rising]!) / (1 - lean);
    dense[rising]! -= weight;
    if (lean > 0) dense[risingCount + rising]! -= lean * weight;
  }
  for (let total = 0; total < TOTALS.length; total++)
    dense[constants + total]! += crossing * weights[start + risingCount + total]!;
}

/**
 * Turns a cell's means, in place, into the totals that enter it: the rising states' on its lower face, and the falling
 * states' on its upper face. Returns the work done.
 */
function toFaces(
  means: Float64Array,
  below: Face,
  lean: number,
  falls: (state: number) => boolean,
): number {
  const { states, sparseCount, risingCount } = below.order;
  const sides = risingCount + TOTALS.length;
  const odds = (1 - lean) / lean;
  let work = 0;
  for (let at = 0; at < means.length; at++)
    means[at]! /= at < sparseCount * sides ? lean : 1 - lean;
  for (let rising = 0; rising < risingCount; rising++)
    means[(sparseCount + rising) * sides + rising]! -= lean / (1 - lean);
  for (let place = 0; place < sparseCount; place++) {
    if (!falls(states[place]!)) continue;
    const [own, known] = [place * sides, below.rows[states[place]!]! * sides];
    for (let rising = 0; rising < risingCount; rising++) {
      const weight = odds * below.weights[known + rising]!;
      work += subtract(means, own, weight, means, (sparseCount + rising) * sides, sides);
    }
    for (let side = risingCount; side < sides; side++)
      means[own + side]! -= odds * below.weights[known + side]!;
  }
  return work;
}

/** The value of each row of `weights`. `rising` has the totals of the rising states, one after another. */
function weighted(weights: Float64Array, rising: number[][]): number[][] {
  const sides = rising.length + TOTALS.length;
  return Array.from({ length: weights.length / sides }, (_, row) =>
    TOTALS.map((_name, total) =>
      rising.reduce(
        (value, own, at) => value + weights[row * sides + at]! * own[total]!,
        weights[row * sides + rising.length + total]!,
      ),
    ),
  );
}

/** By slice: the discounted totals from each state that it `read`s. `work` is about how many multiplications it took. */
export function sweep(
  chain: HiddenChain,
  slices: Slice[],
  discount: number,
): { totals: Totals[][]; work: number } {
  let face: Face = { order: orderFor(chain), rows: new Int32Array(), weights: new Float64Array() };
  let [room, work] = [new Float64Array(), 0];
  const kept = slices.map((slice) => {
    const { order } = face;
    const above = slice.width > 0 ? order : orderFor(chain, slice.above);
    const sides = above.risingCount + TOTALS.length;
    const size = chain.states.length * (order.risingCount + sides);
    if (room.length < size) room = new Float64Array(size);
    const system = new Elimination(order.sparseCount, order.risingCount, sides, room);
    addEquations(system, chain, slice, face, above, discount);
    const weights = system.solve();
    work += system.work;
    if (slice.width > 0) {
      work += toFaces(weights, face, slice.lean, (state) => {
        const conduct = slice.conducts[chain.states[state]!.mode]!;
        return !isSwitch(conduct) && conduct.drift < 0;
      });
    }
    face = { order: above, rows: order.places, weights };
    const rowOf = (state: number): Float64Array =>
      weights.slice(order.places[state]! * sides, (order.places[state]! + 1) * sides);
    return { rising: weights.slice(order.sparseCount * sides), read: slice.read?.map(rowOf) ?? [] };
  });

  const totals: Totals[][] = slices.map(() => []);
  const lowest = slices.findIndex(({ read }) => read);
  for (let slice = slices.length - 1, rising: number[][] = []; slice >= lowest; slice--) {
    totals[slice] = kept[slice]!.read.map((row) => {
      const [values] = weighted(row, rising);
      return Object.fromEntries(TOTALS.map((name, at) => [name, values![at]!])) as Totals;
    });
    rising = weighted(kept[slice]!.rising, rising);
  }
  return { totals, work };
}
