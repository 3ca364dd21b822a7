// Cuts a stock's range into slices, each with one conduct for every mode.
import { failureLawOf } from '../../model/plant/failures.js';
import { ceilingOf, floorOf, topFlowOf } from '../../model/plant/physics.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { largest, sum } from '../../model/support/numbers.js';
import { chatters, conductAt, conductOn, isSwitch, type Conduct } from './conduct.js';
import type { HiddenChain } from './hidden-chain.js';
import { thresholdLevelsOf } from './moved-tables.js';
import type { Slice } from './sweep.js';

/** The range reaches this many times as far as the exponential plant's, or as the flow during the longest repair. */
const REACH = 8;
const THIN = 1 / 6;
const LEAN = 0.45;

export interface Spacing {
  /** The share by which each cell is wider than the last. */
  growth: number;
  /** Between thresholds, cells stop growing at about this share of their span away from them. */
  widest: number;
}

/** Many phases to a mean make a sharp front, which needs narrower cells. */
export function spacingFor(phases: number): Spacing {
  const bluntness = Math.min(1, 64 / phases);
  return { growth: 0.35 * bluntness ** (1 / 8), widest: bluntness ** (5 / 8) / 12 };
}

/** The shortest distance in which something happens to a moving stock. */
function shortestRun({ states }: HiddenChain, conducts: Conduct[]): number {
  let shortest = Infinity;
  for (const { mode, moves } of states) {
    const conduct = conducts[mode]!;
    if (isSwitch(conduct) || conduct.drift === 0) continue;
    let rate = 0;
    for (const { jump, pace } of moves) rate += pace * conduct.hazards[jump]!;
    shortest = Math.min(shortest, Math.abs(conduct.drift) / rate);
  }
  return shortest;
}

function reachOf({ plant, axes }: Policy, { laws }: HiddenChain): number {
  const longest = plant.machines.flatMap((machine, index) =>
    laws[index]!.repairs.flatMap((phases, failure) =>
      failureLawOf(machine, failure).repairs.map(
        (repair) => sum(phases.map(({ rate }) => 1 / rate)) / repair.rate,
      ),
    ),
  );
  return REACH * Math.max(axes[0]!.to - axes[0]!.from, topFlowOf(plant, 0) * largest(longest));
}

/**
 * The distances from a threshold of the faces between cells, below `length`. Cells grow geometrically, since the
 * quicker a change, the nearer to a threshold it dies out. Only the last cell depends on `length`, so that the cost is
 * continuous in the thresholds.
 */
function distancesUpTo(length: number, run: number, widest: number, growth: number): number[] {
  const distances: number[] = [];
  const widthAt = (distance: number): number => growth / (1 / (run + distance) + 1 / widest);
  for (let distance = 0; ;) {
    distance += widthAt(distance + widthAt(distance) / 2);
    if (distance >= length * (1 - 1e-6)) return distances;
    distances.push(distance);
  }
}

/**
 * What dies out within a small part of a cell, the trapezoid rule carries on as a ripple. Far out, where a backlog is
 * dear, that would count. A thin cell that leans inward damps it, and changes little else (Rannacher's steps).
 */
function damping(cell: Slice, outward: number): Slice[] {
  const [from, thin] = [cell.level - cell.width / 2, THIN * cell.width];
  return [
    { ...cell, level: from + thin / 2, width: thin, lean: 1 / 2 - LEAN * outward },
    { ...cell, level: cell.level + thin / 2, width: cell.width - thin },
  ];
}

/** Null if machines would start and stop without end. `read` is set on each of `levels`. */
export function slicesOf(
  policy: Policy,
  chain: HiddenChain,
  { growth, widest: share }: Spacing,
  { levels, read }: { levels: number[]; read: number[] },
): Slice[] | null {
  const stock = policy.plant.stocks[0]!;
  const [floor, ceiling] = [floorOf(stock), ceilingOf(stock)];
  const within = (all: number[]): number[] =>
    [...new Set(all)].filter((level) => level >= floor && level <= ceiling).sort((a, b) => a - b);
  const kinks = within([0, ...thresholdLevelsOf(policy)]);
  const reach = reachOf(policy, chain);
  const [lowest, highest] = [Math.min(kinks[0]!, ...levels), Math.max(kinks.at(-1)!, ...levels)];
  const ends = within([
    ...kinks,
    Math.max(floor, lowest - reach),
    Math.min(ceiling, highest + reach),
  ]);
  const widest = share * (kinks.at(-1)! - kinks[0]! || reach);
  const conductsAt = (level: number): Conduct[] =>
    chain.modes.map((_, mode) => conductAt(policy, chain, mode, level));
  const zones = ends.slice(1).map((to, zone) => conductsAt((ends[zone]! + to) / 2));
  const levelSlice = (
    level: number,
    on: Conduct[],
    below?: Conduct[],
    above?: Conduct[],
  ): Slice => ({
    level,
    width: 0,
    lean: 0,
    conducts: on.map((own, mode) => conductOn(own, below?.[mode], above?.[mode])),
    ...(above && { above }),
    ...(levels.includes(level) && { read }),
    isEdge: (!below && level > floor) || (!above && level < ceiling),
  });

  const slices = ends.flatMap((from, zone): Slice[] => {
    const [conducts, to = from] = [zones[zone], ends[zone + 1]];
    const first = levelSlice(from, conductsAt(from), zones[zone - 1], conducts);
    if (!conducts) return [first];
    // The way out of the range, if the zone lies beyond all thresholds, and has no end of its own.
    const outward = first.isEdge ? -1 : to > kinks.at(-1)! && to < ceiling ? 1 : 0;
    const isEntered =
      outward === 0 ||
      levels.some((level) => level > from && level < to) ||
      conducts.some((conduct) => !isSwitch(conduct) && conduct.drift * outward > 0);
    const run = Math.min(shortestRun(chain, conducts), reach);
    const length = (to - from) / (outward === 0 ? 2 : 1);
    const distances = isEntered
      ? distancesUpTo(length, run, to <= kinks.at(-1)! && outward === 0 ? widest : Infinity, growth)
      : [];
    const faces = within([
      from,
      ...(outward >= 0 ? distances.map((distance) => from + distance) : []),
      ...(outward === 0 ? [from + length] : []),
      ...(outward <= 0 ? distances.map((distance) => to - distance) : []),
      ...levels.filter((level) => level > from && level < to),
      to,
    ]);
    const cells = faces.slice(0, -1).flatMap((face, cell): Slice[] => {
      const width = faces[cell + 1]! - face;
      const own = { level: face + width / 2, width, lean: 1 / 2, conducts };
      const count = outward > 0 ? cell : faces.length - 2 - cell;
      const damps =
        outward !== 0 &&
        (own.level < lowest || own.level > highest) &&
        (count + 1) % Math.round(1 / growth) === 0;
      return [
        ...(cell > 0 && levels.includes(face)
          ? [levelSlice(face, conducts, conducts, conducts)]
          : []),
        ...(damps ? damping(own, outward) : [own]),
      ];
    });
    return [first, ...cells];
  });
  return [...new Set(slices.map(({ conducts }) => conducts))].some(chatters) ? null : slices;
}
