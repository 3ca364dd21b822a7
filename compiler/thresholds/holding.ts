// Where the zones on both sides push the stock toward a threshold, the stock stays on it (a sliding
// mode). This file finds the cheapest way to hold it there: steady rates where they are as good,
// and otherwise a swing, in which a machine switches back and forth between two rates.
import { effectOn } from '../../model/plant/flows.js';
import { ceilingOf, floorOf } from '../../model/plant/physics.js';
import { choiceOn, zoneAt, type Line } from '../../model/policy/tables/regions.js';
import { largest } from '../../model/support/numbers.js';
import { switchingMachines } from '../chain/starts.js';
import { cutLineAt, extendLine, type Envelope } from './envelope.js';

const TIE = 1e-9;

function driftOf({ hamiltonian, choices }: Envelope, axis: 0 | 1, choice: number): number {
  return hamiltonian.chain.problem.transitions.drifts[axis][choices.first + choice]!;
}

/** Whether a choice starts or stops a machine with a start cost. The next mode's table then takes over at once. */
function switches({ hamiltonian, choices }: Envelope, choice: number): boolean {
  const { plant, transitions } = hamiltonian.chain.problem;
  const end = (choices.first + choice + 1) * transitions.jumpsPerMode;
  return transitions.jumpRates
    .subarray(end - switchingMachines(plant).length, end)
    .some((rate) => rate > 0);
}

function attracts(envelope: Envelope, axis: 0 | 1, below: number, above: number): boolean {
  return driftOf(envelope, axis, below) > 0 && driftOf(envelope, axis, above) < 0;
}

/**
 * The cheapest choice that keeps the stocks of `axes` still. In a tie, steady rates beat a swing.
 */
function cheapestHold(envelope: Envelope, costs: number[], axes: (0 | 1)[]): number | null {
  const tie = TIE * largest(costs.filter(Number.isFinite).map(Math.abs));
  // Steady candidates come before those that swing.
  return costs.reduce<number | null>((best, cost, choice) => {
    const holds = axes.every((axis) => driftOf(envelope, axis, choice) === 0);
    return holds && cost < (best === null ? Infinity : costs[best]! - tie) ? choice : best;
  }, null);
}

/**
 * `costs`, with Infinity for each choice that would keep the stock from a start or a stop that one side calls for. Only
 * a machine that is to stop may instead slow down and hold it.
 */
function withoutDodges(envelope: Envelope, costs: number[], sides: [number, number]): number[] {
  if (!sides.some((side) => switches(envelope, side))) return costs;
  const { candidates } = envelope.hamiltonian.chain.problem.transitions.modes[envelope.mode]!;
  const [one, other] = [candidates[sides[0]]!.rates, candidates[sides[1]]!.rates];
  const keepsTheRest = (choice: number): boolean =>
    candidates[choice]!.rates.every((rate, at) => one[at] !== other[at] || rate === one[at]);
  return costs.map((cost, choice) =>
    sides.includes(choice) || (keepsTheRest(choice) && !switches(envelope, choice))
      ? cost
      : Infinity,
  );
}

/**
 * `costs`, with Infinity for each choice that does not move the other stock the same way as
 * alternating between `below` and `above` does. Thresholds are extrapolated and costs are not, so
 * near a threshold the two can disagree about that direction.
 */
function inLineWith(
  envelope: Envelope,
  costs: number[],
  axis: 0 | 1,
  below: number,
  above: number,
): number[] {
  const other = axis === 0 ? 1 : 0;
  const rising = driftOf(envelope, axis, below) * driftOf(envelope, other, above);
  const falling = driftOf(envelope, axis, above) * driftOf(envelope, other, below);
  const way = Math.abs(rising - falling) > TIE * Math.abs(rising) ? rising - falling : 0;
  return withoutDodges(envelope, costs, [below, above]).map((cost, choice) => {
    const drift = driftOf(envelope, other, choice);
    return choice === below || choice === above || Math.sign(drift) === Math.sign(way)
      ? cost
      : Infinity;
  });
}

/**
 * The choice that holds the first stock on a threshold, or null to alternate between the zones
 * `below` and `above`. A tie goes to steady rates first, then to alternating. At level 0, though, a
 * swing wins the tie with alternating, as a live swing can stay on the side with no backlog.
 */
function holdBetween(
  envelope: Envelope,
  costs: number[],
  below: number,
  above: number,
  isAtZero: boolean,
): number | null {
  const hold = cheapestHold(envelope, costs, [0]);
  if (hold === null) return null;
  const [rise, fall] = [driftOf(envelope, 0, below), -driftOf(envelope, 0, above)];
  const alternating = (fall * costs[below]! + rise * costs[above]!) / (rise + fall);
  const tie = TIE * largest(costs.filter(Number.isFinite).map(Math.abs));
  const { candidates } = envelope.hamiltonian.chain.problem.transitions.modes[envelope.mode]!;
  const isSteady = candidates[hold]!.swings.length === 0;
  return costs[hold]! <= alternating + (isSteady || isAtZero ? tie : -tie) ? hold : null;
}

/** The cost has a kink at 0, so a hedging point within one step of 0 is moved onto 0. */
export function snappedToZero(envelope: Envelope, along: Line): Line {
  const { levels } = envelope.hamiltonian.chain.axes[0];
  const zero = levels.indexOf(0);
  if (zero < 1 || zero > levels.length - 2) return along;
  const [low, high] = [levels[zero - 1]!, levels[zero + 1]!];
  const [below, above] = [along.zones[zoneAt(along, low)]!, along.zones[zoneAt(along, high)]!];
  if (driftOf(envelope, 0, below) < 0 || driftOf(envelope, 0, above) >= 0) return along;
  const snapped: Line = { thresholds: [], zones: [along.zones[0]!] };
  along.thresholds.forEach(({ level }, index) =>
    extendLine(snapped, level > low && level <= high ? 0 : level, along.zones[index + 1]!),
  );
  return snapped;
}

/**
 * The costs on the grid's last node, with Infinity for each choice that starts the machines that work on the second stock
 * alone: where they stop was extrapolated, and costs are not. `kept` also bars stopping them, unless nothing else is left.
 */
function costsAtCapacity(envelope: Envelope, below: number): { allowed: number[]; kept: number[] } {
  const { problem, nodeCount } = envelope.hamiltonian.chain;
  const runs = (choice: number): boolean =>
    problem.transitions.modes[envelope.mode]!.candidates[choice]!.rates.some(
      (rate, at) => rate > 0 && effectOn(0, problem.plant.machines[at]!) === 0,
    );
  const allowed = envelope
    .costsAtNode(nodeCount - 1)
    .map((cost, choice) => (runs(choice) && !runs(below) ? Infinity : cost));
  const kept = allowed.map((cost, choice) => (runs(choice) === runs(below) ? cost : Infinity));
  return { allowed, kept: kept.some(Number.isFinite) ? kept : allowed };
}

/**
 * Adds a threshold at the stock's capacity, where needed. At the capacity the cheapest feasible
 * action applies, and above it the action that lowers the stock fastest.
 */
function endAtCapacity(envelope: Envelope, along: Line): void {
  const { axes, problem } = envelope.hamiltonian.chain;
  const { levels } = axes[0];
  const level = ceilingOf(problem.plant.stocks[0]!);
  if (levels.at(-1)! < level) return;
  // Extrapolation can carry a threshold up to the capacity, where the one added here takes its place.
  cutLineAt(along, level);
  const below = along.zones.at(-1)!;
  const { allowed, kept: costs } = costsAtCapacity(envelope, below);
  if (costs[below]! < Infinity && driftOf(envelope, 0, below) < 0) return;
  const possible = allowed.flatMap((cost, choice) => (cost < Infinity ? [choice] : []));
  const byCost = (a: number, b: number): number =>
    costs[a]! - costs[b]! || allowed[a]! - allowed[b]!;
  const [cheapest] = possible.toSorted(byCost);
  if (switches(envelope, cheapest!)) {
    extendLine(along, level, cheapest!);
    return;
  }
  // A stop that costs a start is not made only to come down sooner.
  const lowering = possible.filter(
    (choice) => !switches(envelope, choice) && driftOf(envelope, 0, choice) <= 0,
  );
  const [steepest] = (lowering.length > 0 ? lowering : possible).toSorted(
    (a, b) => driftOf(envelope, 0, a) - driftOf(envelope, 0, b) || byCost(a, b),
  );
  const on = driftOf(envelope, 0, cheapest!) > 0 ? cheapest! : cheapestHold(envelope, costs, [0]);
  if (below === steepest && (on ?? below) === below) return;
  along.thresholds.push({ level, on });
  along.zones.push(steepest!);
}

/**
 * Adds a threshold at the floor of a stock that loses sales, where needed. A machine that is too dear to build up stock
 * may still be worth running there.
 */
function startAtFloor(envelope: Envelope, along: Line): void {
  const level = floorOf(envelope.hamiltonian.chain.problem.plant.stocks[0]!);
  if (level === -Infinity) return;
  const passed = zoneAt(along, level);
  along.thresholds.splice(0, passed);
  along.zones.splice(0, passed);
  const [above, costs] = [along.zones[0]!, envelope.costsAtNode(0)];
  const cheapest = costs.indexOf(Math.min(...costs));
  if (
    costs[above]! - costs[cheapest]! <= TIE * Math.abs(costs[cheapest]!) ||
    driftOf(envelope, 0, above) > 0
  )
    return;
  const stays = attracts(envelope, 0, cheapest, above) && !switches(envelope, cheapest);
  const on = stays ? (cheapestHold(envelope, costs, [0]) ?? cheapest) : cheapest;
  if (on === above) return;
  along.thresholds.unshift({ level, on });
  along.zones.unshift(on);
}

/** Completes a traced line of the machines' rates with the choices exactly on its thresholds. */
export function withHolds(envelope: Envelope, along: Line): Line {
  along.thresholds.forEach((threshold, index) => {
    const [below, above] = [along.zones[index]!, along.zones[index + 1]!];
    if (!attracts(envelope, 0, below, above)) return;
    const costs = envelope.costsAt(threshold.level);
    // Snapping to 0 may have swallowed zones between these two, so at 0 no choice is ruled out.
    const fitting = threshold.level === 0 ? costs : inLineWith(envelope, costs, 0, below, above);
    threshold.on = holdBetween(envelope, fitting, below, above, threshold.level === 0);
  });
  startAtFloor(envelope, along);
  endAtCapacity(envelope, along);
  return along;
}

/**
 * The choice exactly at `level`. Where the line alternates between two zones on a threshold there,
 * this is the cheapest single choice that holds the first stock instead.
 */
function choiceExactlyOn(envelope: Envelope, along: Line, level: number): number {
  const zone = zoneAt(along, level);
  const threshold = along.thresholds[zone - 1];
  const alternates =
    threshold?.level === level &&
    threshold.on === null &&
    attracts(envelope, 0, along.zones[zone - 1]!, along.zones[zone]!);
  return (
    (alternates ? cheapestHold(envelope, envelope.costsAt(level), [0]) : null) ??
    choiceOn(along, level)
  );
}

/**
 * The choices exactly on the border between two lines: those of `upper`, except that the second
 * stock is held wherever both lines push it toward the border. Null if it is held nowhere.
 * `envelope` may be either line's.
 */
export function borderLine(envelope: Envelope, lower: Line, upper: Line): Line | null {
  const levels = [...new Set([...lower.thresholds, ...upper.thresholds].map(({ level }) => level))];
  levels.sort((a, b) => a - b);

  const heldZones = [-Infinity, ...levels].map((from, zone) => {
    const [below, above] = [lower, upper].map((along) => along.zones[zoneAt(along, from)]!);
    const ends = [from, levels[zone] ?? Infinity].filter(Number.isFinite);
    const middle = ends.reduce((total, end) => total + end / ends.length, 0);
    if (!attracts(envelope, 1, below!, above!)) return null;
    return cheapestHold(
      envelope,
      inLineWith(envelope, envelope.costsAt(middle), 1, below!, above!),
      [1],
    );
  });
  const zones = heldZones.map(
    (held, zone) => held ?? upper.zones[zoneAt(upper, levels[zone - 1] ?? -Infinity)]!,
  );

  let holdsAny = heldZones.some((held) => held !== null);
  const border: Line = { thresholds: [], zones: [zones[0]!] };
  levels.forEach((level, index) => {
    const [left, right] = [zones[index]!, zones[index + 1]!];
    const [below, above] = [lower, upper].map((along) =>
      choiceExactlyOn(envelope, along, level),
    ) as [number, number];
    let on = upper.thresholds.find((threshold) => threshold.level === level)?.on ?? null;
    // Where a threshold meets the border, both stocks are held only if neither line leads away.
    if (attracts(envelope, 0, left, right)) {
      if (driftOf(envelope, 1, above) > 0) on = above;
      else if (driftOf(envelope, 1, below) < 0) on = below;
      else
        on =
          cheapestHold(
            envelope,
            withoutDodges(envelope, envelope.costsAt(level), [left, right]),
            [0, 1],
          ) ?? on;
      holdsAny ||= on !== above && on !== below && on !== null;
    }
    if (left === right && on === null) return;
    border.thresholds.push({ level, on });
    border.zones.push(right);
  });
  return holdsAny ? border : null;
}
