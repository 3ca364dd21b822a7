// Holds traced thresholds to the order that an optimal policy is known to have (Veatch and Wein, 1994).
// A machine that is stopped stays stopped with more of any stock, except the stock that it takes from; one that
// disposes of items keeps running with more of any stock.
// The tracing alone can break that order where two actions all but tie, as at an empty buffer, or where
// the steps along one stock dwarf the whole of the other.
import { disposes, effectOn } from '../../model/plant/flows.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import type { Action } from '../../model/policy/tables/policy.js';
import { zoneAt, type Line } from '../../model/policy/tables/regions.js';
import { countAtOrBelow, largest, sum } from '../../model/support/numbers.js';
import type { Levels, Range } from '../chain/grid.js';
import { switchingMachines } from '../chain/starts.js';
import { runsFreely, slowestRateOf, surelyRunsBelow } from './dominance.js';
import { extendLine, type Envelope } from './envelope.js';
import { furtherStops, type StopCurve } from './stop-curves.js';

/** Machines that move the stocks in the same direction, and the level on each line at which the last stops. */
interface Group {
  machines: number[];
  /** 1 if the group runs below its level of the first stock, and -1 if above. */
  side: number;
  /** By line: the level, times `side`. */
  stops: number[];
}

const runs = (machines: number[], { rates }: Action): boolean =>
  machines.some((machine) => rates[machine]! > 0);

const bandTopOf = ({ speeds }: Machine, rate: number): number =>
  speeds.find(({ upTo }) => upTo >= rate)?.upTo ?? rate;

const sideOf = ({ machines }: Plant, group: number[], axis: number): number =>
  effectOn(axis, machines[group[0]!]!) < 0 || disposes(machines[group[0]!]!) ? -1 : 1;

/**
 * The one level, times `side`, that best divides a line into running and stopped: that which contradicts
 * the fewest nodes. `running` is by zone.
 */
function stopLevelOf(
  { thresholds }: Line,
  running: boolean[],
  side: number,
  levels: Levels,
): number {
  const ends = [-Infinity, ...thresholds.map(({ level }) => level), Infinity];
  const zones = running.map((isRunning, zone) => ({
    isRunning,
    end: side > 0 ? ends[zone + 1]! : -ends[zone]!,
    // A zone between two nodes still counts for a little.
    nodes: countAtOrBelow(levels, ends[zone + 1]!) - countAtOrBelow(levels, ends[zone]!) + 0.5,
  }));
  let [best, bestScore, score] = [-Infinity, 0, 0];
  for (const { isRunning, end, nodes } of side > 0 ? zones : zones.toReversed()) {
    score += isRunning ? nodes : -nodes;
    if (score > bestScore) [best, bestScore] = [end, score];
  }
  return best;
}

/** The ascending values nearest to `values`, by pooling neighbours that are out of order at their median. */
function ascending(values: number[]): number[] {
  const pools: number[][] = [];
  const medianOf = (pool: number[]): number => pool[pool.length >> 1]!;
  for (const value of values) {
    let pool = [value];
    while (pools.length > 0 && medianOf(pools.at(-1)!) > medianOf(pool))
      pool = [...pools.pop()!, ...pool].sort((a, b) => (a < b ? -1 : Number(a > b)));
    pools.push(pool);
  }
  return pools.flatMap((pool) => pool.map(() => medianOf(pool)));
}

/** What the groups are to do in one zone. */
interface Orders {
  /** The groups that may run, and those of them that must reach the top of their slowest band if they can. */
  allowed: Group[];
  urged: Group[];
}

/** The choice that meets the orders best. A tie goes to the fewest changes from `traced`, and then to the cost. */
function choiceFor(
  envelope: Envelope,
  level: number,
  traced: Action,
  { allowed, urged }: Orders,
): number {
  const { plant, transitions } = envelope.hamiltonian.chain.problem;
  const { candidates } = transitions.modes[envelope.mode]!;
  // No machine takes on more risk of failing than it was traced to, unless its group would otherwise stand still.
  const most = plant.machines.map((machine, index) => {
    const group = allowed.find(({ machines }) => machines.includes(index));
    if (!group) return 0;
    const isNeeded =
      !runs(group.machines, traced) &&
      !group.machines.some((member) => runsFreely(plant.machines[member]!));
    const mayRun = runsFreely(machine) || isNeeded || traced.rates[index]! > 0;
    return mayRun ? Math.max(slowestRateOf(machine), bandTopOf(machine, traced.rates[index]!)) : 0;
  });
  // Of the machines that fail more for running, one is enough.
  const effortOf = ({ machines }: Group, rates: number[]): number => {
    const effortsOf = (members: number[]): number[] =>
      members.map((machine) =>
        Math.min(1, rates[machine]! / slowestRateOf(plant.machines[machine]!)),
      );
    const free = machines.filter((machine) => runsFreely(plant.machines[machine]!));
    return free.length > 0 ? sum(effortsOf(free)) : largest(effortsOf(machines));
  };
  const options = envelope.costsAt(level).flatMap((cost, choice) => {
    const { rates } = candidates[choice]!;
    if (cost === Infinity || rates.some((rate, machine) => rate > most[machine]!)) return [];
    const effort = sum(urged.map((group) => effortOf(group, rates)));
    const changes = rates.filter((rate, machine) => rate !== traced.rates[machine]).length;
    return [{ choice, cost, effort, changes }];
  });
  options.sort((a, b) => b.effort - a.effort || a.changes - b.changes || a.cost - b.cost);
  return options[0]?.choice ?? 0;
}

function lineWith(
  envelope: Envelope,
  traced: Line,
  groups: Group[],
  index: number,
  sound: Range,
): Line {
  const { axes, problem } = envelope.hamiltonian.chain;
  const { candidates } = problem.transitions.modes[envelope.mode]!;
  // On the second stock's floor or capacity, a group may be throttled to hold the stock there, unless it runs on
  // the next line inward too.
  const inward = axes[1].limits[envelope.line] ? (index === 0 ? 1 : index - 1) : index;
  const stops = groups.flatMap(({ side, stops }) => [side * stops[index]!, side * stops[inward]!]);
  const levels = [...new Set([...traced.thresholds.map(({ level }) => level), ...stops])]
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  // A group that runs on this line alone is not forced to, so once it has stopped it must stay stopped.
  const [started, stopped] = [new Set<Group>(), new Set<Group>()];
  const choiceIn = (from: number, to = Infinity): number => {
    const runningOn = (line: number): Group[] =>
      groups.filter(({ side, stops }) => (side > 0 ? from < stops[line]! : -from <= stops[line]!));
    const choice = traced.zones[zoneAt(traced, from)]!;
    const action = candidates[choice]!;
    for (const group of groups) {
      const isFree = group.side > 0 && inward !== index && !runningOn(inward).includes(group);
      if (runs(group.machines, action)) started.add(group);
      else if (isFree && started.has(group)) stopped.add(group);
    }
    const allowed = runningOn(index).filter((group) => !stopped.has(group));
    const isInOrder = groups.every(
      (group) => runs(group.machines, action) === allowed.includes(group),
    );
    if (isInOrder && (inward === index || action.holds.length === 0)) return choice;
    const urged = runningOn(inward).filter((group) => allowed.includes(group));
    const middle = (Math.max(from, sound.from) + Math.min(to, sound.to)) / 2;
    return choiceFor(envelope, middle, action, { allowed, urged });
  };
  const along: Line = { thresholds: [], zones: [choiceIn(-Infinity, levels[0])] };
  levels.forEach((level, at) => extendLine(along, level, choiceIn(level, levels[at + 1])));
  return along;
}

/** Consecutive lines of one mode, and their levels of the second stock. */
export interface Sheet {
  levels: Levels;
  lines: Line[];
}

/** The lines as two grids gave them, before extrapolation, and the share of their move that is still to come. */
export interface Unmoved {
  fine: Sheet;
  coarse: Sheet;
  share: number;
}

/**
 * The lines `traced`, changed where they break the order. They are consecutive lines of one mode, each with
 * its envelope; `members` are the machines of each group.
 */
export function monotoneLines(
  envelopes: Envelope[],
  traced: Line[],
  members: number[][],
  sound: Range,
  unmoved: Unmoved | null,
): Line[] {
  const { problem, axes } = envelopes[0]!.hamiltonian.chain;
  // A start is worth its cost only if the run will be long, which follows no such order.
  if (switchingMachines(problem.plant).length > 0) return traced;
  const { candidates } = problem.transitions.modes[envelopes[0]!.mode]!;
  const groups = members.map((machines): Group => {
    const [side, across] = [0, 1].map((axis) => sideOf(problem.plant, machines, axis)) as [
      number,
      number,
    ];
    const least = surelyRunsBelow(problem, machines, sound);
    const stopOf = (along: Line): number => {
      const running = along.zones.map((choice) => runs(machines, candidates[choice]!));
      // Where the group surely runs, the tracing has no say.
      const lowest = zoneAt(along, least);
      const rest = { thresholds: along.thresholds.slice(lowest), zones: along.zones.slice(lowest) };
      const nodes = axes[0].levels.subarray(countAtOrBelow(axes[0].levels, least));
      return Math.max(least, stopLevelOf(rest, running.slice(lowest), side, nodes));
    };
    const inOrder = (stops: number[]): number[] =>
      across < 0 ? ascending(stops) : ascending(stops.toReversed()).reverse();
    const stops = inOrder(traced.map(stopOf));
    if (!unmoved || effectOn(1, problem.plant.machines[machines[0]!]!) <= 0)
      return { machines, side, stops };
    const curveOf = ({ levels, lines }: Sheet): StopCurve => ({
      levels,
      stops: inOrder(lines.map(stopOf)),
    });
    const nodes = axes[0].levels
      .filter((level) => level >= sound.from && level <= sound.to)
      .map((level) => side * level)
      .sort();
    const moved = furtherStops(
      stops,
      curveOf(unmoved.fine),
      curveOf(unmoved.coarse),
      unmoved.share,
      nodes,
    );
    return { machines, side, stops: inOrder(moved.map((stop) => Math.max(least, stop))) };
  });
  return traced.map((along, index) => lineWith(envelopes[index]!, along, groups, index, sound));
}
